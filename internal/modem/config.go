package modem

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/modem/dialect"
	"github.com/eravd/eravd/internal/stream"
)

// Silence is the way in which the unit stays off the network until needed.
type Silence uint8

// The ways to be silent.
const (
	RadioOff       Silence = iota // +CFUN=4
	ECallOnlySIM                  // the radio listens, and a dial registers
	Deregister                    // +COPS=2
	StayRegistered                // not silent at all
)

// String returns the way as the configuration writes it.
func (s Silence) String() string {
	return [...]string{"radio-off", "ecall-only", "deregister", "none"}[s]
}

// Config describes the module and how it is fitted.
type Config struct {
	// Dialect is one of [dialect.Names].
	Dialect string
	// Sender is who sends the MSD in a call.
	Sender dialect.Sender
	// Overrides replaces lists of the dialect; [dialect.Keys] names them.
	Overrides dialect.Commands
	// RouteAt is when the call's PCM is routed.
	RouteAt dialect.Moment
	Silence Silence
	// ResetAfterCall is for a module known to route PCM in its first call only.
	ResetAfterCall bool
	// AntennaSense says that the antenna has a resistor for the module to measure.
	AntennaSense bool
	// EmergencyNumber is for the commands that dial a number. Empty is 112.
	EmergencyNumber string
	// SIMPIN unlocks a SIM that asks for it: 4 to 8 digits. Empty is none. Any
	// other text is never sent, and is no mistake that would stop the actor.
	SIMPIN string
	// APN is the access point of the module's first packet context. Empty leaves
	// the module's own, and so does a name that no access point can have.
	APN string

	// Core's timers, from which a module that sends the MSD has its own set.
	// Zero is the value in brackets.
	TransferTime time.Duration // the longest in-band transfer (20 s)
	CallTime     time.Duration // the longest call (1 h)
	WindowTime   time.Duration // how long the unit stays registered after it (12 h)

	// SecondPort, if not nil, opens another AT port of the same module. Calls
	// use it while a slow command holds the first.
	SecondPort stream.Opener
	// Reset, if not nil, restarts the module by its reset or power pin, and
	// returns once the pin is released.
	Reset func(context.Context) error
	// PCMAlive, if not nil, reports whether a call's sound is arriving, and must
	// not block. It decides whether a module that stopped answering in a call
	// may be reset, so leave it nil where that sound does not pass the host.
	PCMAlive func() bool
}

// Validate names every mistake in c.
func (c Config) Validate() error {
	_, err := c.resolve()
	return err
}

// SetsCategory reports whether a valid c dials eCalls with their service
// category. If not, every call is a plain emergency call.
func (c Config) SetsCategory() bool {
	d, err := c.resolve()
	return err == nil && d.SetsCategory()
}

func (c Config) resolve() (dialect.Dialect, error) {
	d, err := dialect.Resolve(c.Dialect, c.Sender, c.Overrides)
	d.RouteAt = cmp.Or(c.RouteAt, d.RouteAt)
	if c.EmergencyNumber != "" && !isNumber(c.EmergencyNumber) {
		err = errors.Join(err, errors.New(`emergency number: want 1 to 20 digits, after "+" if international`))
	}
	if min(c.TransferTime, c.CallTime, c.WindowTime) < 0 {
		err = errors.Join(err, errors.New("a timer is negative"))
	}
	return d, err
}

func isNumber(s string) bool {
	return isDigits(strings.TrimPrefix(s, "+"), 1, 20)
}

// values gives the module a minute more than core wherever it is core that
// must act. The transfer time is the same: the module holds the audio so long.
func (c Config) values() dialect.Values {
	return dialect.Values{
		Number:   cmp.Or(c.EmergencyNumber, "112"),
		Transfer: cmp.Or(c.TransferTime, 20*time.Second),
		Call:     cmp.Or(c.CallTime, time.Hour) + time.Minute,
		Window:   cmp.Or(c.WindowTime, 12*time.Hour) + time.Minute,
	}
}
