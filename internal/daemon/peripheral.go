package daemon

import (
	"context"
	"errors"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

func (u unit) ExchangeModbus(context.Context, uint8, []byte) ([]byte, error) {
	return nil, errors.ErrUnsupported
}

func (d *daemon) passToPeripheral(command core.ParameterCommand) {
	d.inbox.put(core.ParameterDone{Command: command, Answer: command.Data().Confirm(egts.OutcomeIllegal)})
}
