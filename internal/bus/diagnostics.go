package bus

import (
	"context"
	"encoding/json"

	"github.com/godbus/dbus/v5"

	"github.com/eravd/eravd/internal/core"
)

// Parameter is a configuration parameter in force.
type Parameter struct {
	Key         string `json:"key"`
	Value       string `json:"value"`
	Source      string `json:"source"`
	Description string `json:"description"`
}

// Memory is [core.Memory] as the JSON document of ReadMemory.
type Memory struct {
	Records   []core.Record    `json:"records"`
	CrashData []core.CrashData `json:"crash_data"`
	State     core.UnitState   `json:"state"`
}

// maxPDU is from the Modbus Application Protocol Specification, 4.1.
const maxPDU = 253

func (o *object) listParameters() ([]Parameter, *dbus.Error) {
	var mended []Parameter
	for _, p := range o.unit.Parameters() {
		mended = append(mended, Parameter{mend(p.Key), mend(p.Value), mend(p.Source), mend(p.Description)})
	}
	return mended, nil
}

func (o *object) setParameter(sender dbus.Sender, key, value string) *dbus.Error {
	if max(len(key), len(value)) > maxText {
		return newError(invalidArgsError, "a key or a value has %d bytes at most", maxText)
	}
	return o.ask(sender, "SetParameter", func(ctx context.Context) error { return o.unit.SetParameter(ctx, key, value) })
}

func (o *object) unsetParameter(sender dbus.Sender, key string) *dbus.Error {
	if len(key) > maxText {
		return newError(invalidArgsError, "a key has %d bytes at most", maxText)
	}
	return o.ask(sender, "UnsetParameter", func(ctx context.Context) error { return o.unit.UnsetParameter(ctx, key) })
}

func (o *object) readMemory(sender dbus.Sender) (string, *dbus.Error) {
	var document []byte
	failure := o.ask(sender, "ReadMemory", func(ctx context.Context) error {
		m, err := o.unit.Memory(ctx)
		if err == nil {
			document, err = json.Marshal(Memory{listOf(m.Records), listOf(m.CrashData), m.State})
		}
		return err
	})
	return string(document), failure
}

func (o *object) setTransportsOff(sender dbus.Sender, names []Transport) *dbus.Error {
	var off core.Transports
	for _, name := range names {
		flag := name.in(&off)
		if flag == nil {
			return newError(invalidArgsError, "no transport %q; want one of %q", name, AllTransports)
		}
		*flag = true
	}
	return o.request(sender, "SetTransportsOff", core.TransportsSwitched{Off: off})
}

func (o *object) exchangeModbus(sender dbus.Sender, address uint8, request []byte) (answer []byte, failure *dbus.Error) {
	if len(request) == 0 || len(request) > maxPDU {
		return nil, newError(invalidArgsError, "the request has %d bytes; want 1 to %d", len(request), maxPDU)
	}
	failure = o.ask(sender, "ExchangeModbus", func(ctx context.Context) (err error) {
		answer, err = o.unit.ExchangeModbus(ctx, address, request)
		return err
	})
	return answer, failure
}
