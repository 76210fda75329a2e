package bus

import (
	"context"
	"io"

	"github.com/eravd/eravd/internal/core"
)

// Unit is the daemon as the API needs it. Its methods are called from several
// goroutines, a bounded number at once, and must return soon after ctx ends.
// The text of an error goes to the client.
type Unit interface {
	// Request hands an event to core, and returns [RefusalIn] what core did about
	// it, once the new status has gone to [Actor.SetStatus].
	Request(ctx context.Context, event core.Event) error
	// Parameters lists the configuration in force, without secrets.
	Parameters() []Parameter
	// SetParameter checks, stores and applies a value above that of the file.
	// The value is as a person typed it: TOML, or a string with no quotes.
	SetParameter(ctx context.Context, key, value string) error
	// UnsetParameter goes back to the value of the file, or to the default.
	UnsetParameter(ctx context.Context, key string) error
	// Memory returns what core keeps.
	Memory(ctx context.Context) (core.Memory, error)
	// Identity returns what the parts last said of themselves.
	Identity(ctx context.Context) (Identity, error)
	// ImportImage reads an image to its end, and returns once it is staged or
	// refused. If reading fails, the image is discarded.
	ImportImage(ctx context.Context, image io.Reader) error
	// ExchangeModbus sends a PDU (function code and data) to a peripheral, and
	// returns the PDU that answers it, an exception too. A broadcast has none.
	ExchangeModbus(ctx context.Context, address uint8, request []byte) ([]byte, error)
}

// Identity is what the unit's parts say of themselves; empty until they have.
type Identity struct {
	Modem    core.ModemIdentified
	Receiver core.ReceiverIdentified
}

// A Refusal is the reason why the unit will not do something in its present
// state. The [Client] returns it too.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// RefusalIn returns the [Refusal] among core's actions on one event, or nil.
func RefusalIn(actions []core.Action) error {
	for _, action := range actions {
		if r, ok := action.(core.Report); ok && (r.Step == core.StepRefused || r.Step == core.StepIgnored) {
			return Refusal(r.Detail)
		}
	}
	return nil
}
