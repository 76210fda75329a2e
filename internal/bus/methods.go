package bus

import (
	"context"

	"github.com/godbus/dbus/v5"
	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
)

// An object is what one connection exports.
type object struct {
	*Actor
	ctx     context.Context //nolint:containedctx // godbus gives a method none
	waiting waitingRoom
	images  imageDesk
}

// methods returns the object's methods by interface and name.
func (o *object) methods() map[string]map[string]any {
	return map[string]map[string]any{
		unitInterface: {
			"SOS":              o.sos,
			"Cancel":           o.requester("Cancel", core.CancelRequested{}),
			"StartTest":        o.requester("StartTest", core.TestRequested{On: true}),
			"StopTest":         o.requester("StopTest", core.TestRequested{}),
			"AnswerTest":       o.answerTest,
			"EnterGarage":      o.requester("EnterGarage", core.GarageRequested{On: true}),
			"LeaveGarage":      o.requester("LeaveGarage", core.GarageRequested{}),
			"SetVolume":        o.setVolume,
			"SetPassengers":    o.setPassengers,
			"ForgetPassengers": o.requester("ForgetPassengers", core.Passengers{}),
		},
		diagnosticsInterface: {
			"SimulateCrash":    o.requester("SimulateCrash", core.CrashSimulated{}),
			"StartSelfTest":    o.requester("StartSelfTest", core.SelfTestRequested{}),
			"ListParameters":   o.listParameters,
			"SetParameter":     o.setParameter,
			"UnsetParameter":   o.unsetParameter,
			"ReadMemory":       o.readMemory,
			"ClearMemory":      o.requester("ClearMemory", core.MemoryCleared{}),
			"ErasePosition":    o.requester("ErasePosition", core.PositionErased{}),
			"SetTransportsOff": o.setTransportsOff,
			"BeginImage":       o.beginImage,
			"WriteImage":       o.writeImage,
			"FinishImage":      o.finishImage,
			"AbortImage":       o.abortImage,
			"InstallImage":     o.requester("InstallImage", core.InstallRequested{}),
			"Restart":          o.requester("Restart", core.RestartRequested{}),
			"ListVersions":     o.listVersions,
			"ExchangeModbus":   o.exchangeModbus,
		},
		propertiesInterface:     {"Get": o.get, "GetAll": o.getAll, "Set": o.set},
		introspectableInterface: {"Introspect": func() (string, *dbus.Error) { return introspection, nil }},
	}
}

func (o *object) sos(sender dbus.Sender) *dbus.Error {
	switch o.properties().Mode {
	case core.ModePassive:
		return newError(passiveError, "the unit is passive and places no calls until it is configured")
	case core.ModeOff:
		return newError(offError, "the unit is off and has no power to call on")
	case core.ModeGarage:
		return newError(garageError, "the unit is in Garage mode and places no calls until it leaves it")
	default:
		return o.request(sender, "SOS", core.SOSRequested{})
	}
}

func (o *object) answerTest(sender dbus.Sender, yes bool) *dbus.Error {
	return o.request(sender, "AnswerTest", core.TestAnswered{Yes: yes})
}

func (o *object) setVolume(sender dbus.Sender, level core.Level) *dbus.Error {
	if level > core.MaxLevel {
		return newError(invalidArgsError, "the volume is %d; want 0 to %d", level, core.MaxLevel)
	}
	return o.request(sender, "SetVolume", core.VolumeRequested{Level: level})
}

func (o *object) setPassengers(sender dbus.Sender, count uint8) *dbus.Error {
	if count > MaxPassengers {
		return newError(invalidArgsError, "%d passengers; want 0 to %d", count, MaxPassengers)
	}
	return o.request(sender, "SetPassengers", core.Passengers{Count: count, Known: true})
}

func (o *object) requester(method string, event core.Event) func(dbus.Sender) *dbus.Error {
	return func(sender dbus.Sender) *dbus.Error { return o.request(sender, method, event) }
}

// request hands an event to core, which decides.
func (o *object) request(sender dbus.Sender, method string, event core.Event) *dbus.Error {
	return o.ask(sender, method, func(ctx context.Context) error { return o.unit.Request(ctx, event) })
}

// ask lets a client wait for the daemon, if there is room. The log comes last,
// for a stuck one must not hold up a call, and has no argument: it may be a secret.
func (o *object) ask(sender dbus.Sender, method string, do func(context.Context) error) *dbus.Error {
	if !isUrgent(method) {
		if !o.waiting.enter(sender) {
			return errCrowded
		}
		defer o.waiting.leave(sender)
	}
	ctx, cancel := context.WithTimeout(o.ctx, answerLimit)
	defer cancel()
	err := do(ctx)
	o.log.Info("request", zap.String("method", method), zap.String("client", string(sender)), zap.Bool("done", err == nil))
	return toBusError(err)
}

func (o *object) getAll(iface string) (map[string]dbus.Variant, *dbus.Error) {
	if iface == unitInterface || iface == "" {
		return new(o.properties()).variants(), nil
	}
	if o.methods()[iface] == nil {
		return nil, newError(standardError+"UnknownInterface", "no interface %q", iface)
	}
	return nil, nil
}

func (o *object) get(iface, name string) (dbus.Variant, *dbus.Error) {
	all, err := o.getAll(iface)
	value, found := all[name]
	if err == nil && !found {
		err = newError(standardError+"UnknownProperty", "no property %q", name)
	}
	return value, err
}

func (o *object) set(iface, name string, _ dbus.Variant) *dbus.Error {
	if _, err := o.get(iface, name); err != nil {
		return err
	}
	return newError(standardError+"PropertyReadOnly", "%s is read-only", name)
}
