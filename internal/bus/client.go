package bus

import (
	"context"
	"fmt"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/stream"
)

// Client calls the daemon.
type Client struct{ conn *connection }

// Dial joins the bus, until ctx ends at the latest.
func Dial(ctx context.Context, address Address) (*Client, error) {
	client, err := Join(ctx, address.Opener())
	if err != nil {
		return nil, fmt.Errorf("cannot reach the bus %q: %w", address, err)
	}
	return client, nil
}

// Join is [Dial] for the bus that open leads to.
func Join(ctx context.Context, open stream.Opener) (*Client, error) {
	conn, err := connect(ctx, open)
	if err != nil {
		return nil, err
	}
	return &Client{conn}, nil
}

// Close leaves the bus.
func (c *Client) Close() { c.conn.close() }

// call calls a method of the daemon. Its Err is fit to show to a person.
func (c *Client) call(method string, args ...any) *dbus.Call {
	return c.callWithin(patience, method, args...)
}

func (c *Client) callWithin(limit time.Duration, method string, args ...any) (call *dbus.Call) {
	err := c.conn.within(limit, func() error {
		for pause := refusalPause; ; pause *= 2 {
			call = c.conn.Object(Name, objectPath).Call(method, dbus.FlagNoAutoStart, args...)
			if errorName(call.Err) != limitsError || pause > time.Second {
				return call.Err
			}
			time.Sleep(pause)
		}
	})
	return &dbus.Call{Body: call.Body, ResponseSequence: call.ResponseSequence, Err: forPeople(err)}
}

// Properties returns the unit's status.
func (c *Client) Properties() (Properties, error) {
	p, _, err := c.properties()
	return p, err
}

// properties also returns the answer's place among the connection's messages.
func (c *Client) properties() (p Properties, at dbus.Sequence, err error) {
	var variants map[string]dbus.Variant
	call := c.call(propertiesInterface+".GetAll", unitInterface)
	if err = call.Store(&variants); err == nil {
		err = p.update(variants)
	}
	return p, call.ResponseSequence, err
}

// SOS asks for a real emergency call.
func (c *Client) SOS() error { return c.call(unitInterface + ".SOS").Err }

// Cancel asks to cancel a manual call.
func (c *Client) Cancel() error { return c.call(unitInterface + ".Cancel").Err }

// StartTest asks for Test mode.
func (c *Client) StartTest() error { return c.call(unitInterface + ".StartTest").Err }

// StopTest asks to end Test mode.
func (c *Client) StopTest() error { return c.call(unitInterface + ".StopTest").Err }

// AnswerTest answers the question that Test mode is asking.
func (c *Client) AnswerTest(yes bool) error { return c.call(unitInterface+".AnswerTest", yes).Err }

// EnterGarage asks for Garage mode, in which the unit places no calls.
func (c *Client) EnterGarage() error { return c.call(unitInterface + ".EnterGarage").Err }

// LeaveGarage asks to end Garage mode.
func (c *Client) LeaveGarage() error { return c.call(unitInterface + ".LeaveGarage").Err }

// SetVolume sets the loudspeaker's level until a call begins or ends.
func (c *Client) SetVolume(level core.Level) error {
	return c.call(unitInterface+".SetVolume", level).Err
}

// SetPassengers gives the count for the MSD.
func (c *Client) SetPassengers(count uint8) error {
	return c.call(unitInterface+".SetPassengers", count).Err
}

// ForgetPassengers leaves the count out of the MSD.
func (c *Client) ForgetPassengers() error { return c.call(unitInterface + ".ForgetPassengers").Err }
