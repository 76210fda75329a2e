package bus

import (
	"errors"
	"fmt"

	"github.com/godbus/dbus/v5"
	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
)

// methods returns the object's methods by interface and name.
func (a *Actor) methods() map[string]map[string]any {
	return map[string]map[string]any{
		unitInterface: {
			"SOS":         a.sos,
			"Cancel":      a.request("Cancel", core.CancelRequested{}),
			"StartTest":   a.request("StartTest", core.TestRequested{On: true}),
			"StopTest":    a.request("StopTest", core.TestRequested{}),
			"AnswerTest":  a.answerTest,
			"EnterGarage": a.request("EnterGarage", core.GarageRequested{On: true}),
			"LeaveGarage": a.request("LeaveGarage", core.GarageRequested{}),
		},
		diagnosticsInterface:    {"ListParameters": a.listParameters},
		propertiesInterface:     {"Get": a.get, "GetAll": a.getAll, "Set": a.set},
		introspectableInterface: {"Introspect": func() (string, *dbus.Error) { return introspection, nil }},
	}
}

func newError(name, format string, args ...any) *dbus.Error {
	return dbus.NewError(name, []any{mend(fmt.Sprintf(format, args...))})
}

// errorName returns the name of a D-Bus error, and "" for any other.
func errorName(err error) string {
	named, _ := errors.AsType[dbus.Error](err)
	return named.Name
}

func (a *Actor) sos(sender dbus.Sender) *dbus.Error {
	switch a.properties().Mode {
	case core.ModePassive:
		return newError(passiveError, "the unit is passive and places no calls until it is configured")
	case core.ModeOff:
		return newError(offError, "the unit is off and has no power to call on")
	case core.ModeGarage:
		return newError(garageError, "the unit is in Garage mode and places no calls until it leaves it")
	default:
		return a.request("SOS", core.SOSRequested{})(sender)
	}
}

func (a *Actor) answerTest(sender dbus.Sender, yes bool) *dbus.Error {
	return a.request("AnswerTest", core.TestAnswered{Yes: yes})(sender)
}

// request returns a method that hands an event to core, which decides.
func (a *Actor) request(method string, event core.Event) func(dbus.Sender) *dbus.Error {
	return func(sender dbus.Sender) *dbus.Error {
		a.emit(event)
		a.log.Info("request", zap.String("method", method), zap.String("client", string(sender)))
		return nil
	}
}

func (a *Actor) listParameters() ([]Parameter, *dbus.Error) {
	var mended []Parameter
	if a.config.Parameters != nil {
		for _, p := range a.config.Parameters() {
			mended = append(mended, Parameter{mend(p.Key), mend(p.Value), mend(p.Source), mend(p.Description)})
		}
	}
	return mended, nil
}

func (a *Actor) getAll(iface string) (map[string]dbus.Variant, *dbus.Error) {
	if iface == unitInterface || iface == "" {
		return new(a.properties()).variants(), nil
	}
	if a.methods()[iface] == nil {
		return nil, newError(standardError+"UnknownInterface", "no interface %q", iface)
	}
	return nil, nil
}

func (a *Actor) get(iface, name string) (dbus.Variant, *dbus.Error) {
	all, err := a.getAll(iface)
	value, found := all[name]
	if err == nil && !found {
		err = newError(standardError+"UnknownProperty", "no property %q", name)
	}
	return value, err
}

func (a *Actor) set(iface, name string, _ dbus.Variant) *dbus.Error {
	if _, err := a.get(iface, name); err != nil {
		return err
	}
	return newError(standardError+"PropertyReadOnly", "%s is read-only", name)
}
