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
		unitInterface:           {"SOS": a.sos, "Cancel": a.cancel},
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
	if a.properties().Mode == core.ModePassive {
		return newError(passiveError, "the unit is passive and places no calls until it is configured")
	}
	a.emit(core.SOSRequested{})
	a.log.Info("SOS requested", zap.String("client", string(sender)))
	return nil
}

func (a *Actor) cancel(sender dbus.Sender) *dbus.Error {
	a.emit(core.CancelRequested{})
	a.log.Info("cancellation requested", zap.String("client", string(sender)))
	return nil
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
