package update

import (
	"context"

	"github.com/eravd/eravd/internal/core"
)

// maxConfiguration is the largest configuration file that the daemon takes from an operator.
const maxConfiguration = 32 << 10

// A sink takes an object's data, in order.
type sink interface {
	add(ctx context.Context, data []byte, percent uint8) error
	// finish follows the last data, if the checksum is right.
	finish(ctx context.Context) error
	// abandon does nothing to an object that has ended.
	abandon(cause error)
	keepAlive()
	// failure is why the sink has given up between two parts, if it has.
	failure() error
}

// software goes to the disk as it comes.
type software struct{ *download }

func (s software) add(ctx context.Context, data []byte, percent uint8) error {
	s.percent.Store(uint32(percent))
	return s.write(ctx, data)
}

func (s software) abandon(cause error) { s.end(cause) }

func (s software) failure() error { return context.Cause(s.ctx) }

// A configuration stays in memory, and goes to core once it is whole.
type configuration struct {
	actor *Actor
	file  []byte
}

func (c *configuration) add(_ context.Context, data []byte, _ uint8) error {
	if len(c.file)+len(data) > maxConfiguration {
		return tooLarge(maxConfiguration)
	}
	c.file = append(c.file, data...)
	return nil
}

func (c *configuration) finish(ctx context.Context) error {
	answer := c.actor.offers.ask(ctx, func(id core.OfferID) { c.actor.emit(core.ConfigurationOffered{ID: id, File: c.file}) })
	if answer.Result.Failed() {
		return refusal{answer.Result, "the configuration is not taken: " + answer.Result.String()}
	}
	return nil
}

func (*configuration) abandon(error)  {}
func (*configuration) keepAlive()     {}
func (*configuration) failure() error { return nil }
