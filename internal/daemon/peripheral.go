package daemon

import (
	"context"
	"errors"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modbus"
	"github.com/eravd/eravd/pkg/egts"
)

func (u unit) ExchangeModbus(ctx context.Context, address uint8, request []byte) ([]byte, error) {
	master := u.modbus.Load()
	if master == nil {
		return nil, errors.New("modbus.port is not set")
	}
	return master.Exchange(ctx, modbus.Unit(address), request)
}

// passToPeripheral does not wait: the master bounds how many requests do, and for how long.
func (d *daemon) passToPeripheral(command core.ParameterCommand) {
	master := d.modbus.Load()
	if master == nil {
		d.inbox.put(core.ParameterDone{Command: command, Answer: command.Data().Confirm(egts.OutcomeIllegal)})
		return
	}
	go func() {
		d.inbox.put(core.ParameterDone{Command: command, Answer: master.Relay(d.crew.ctx, command.Data())})
	}()
}
