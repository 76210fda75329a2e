// Package dialect holds what differs between cellular modules, as data, and
// reads their replies. It does no I/O.
package dialect

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Sender is who sends the MSD through the voice channel.
type Sender uint8

// The senders.
const (
	Host   Sender = iota // eravd's in-band modem, on the call's PCM
	Module               // the module's own
)

// String returns the sender as the configuration writes it.
func (s Sender) String() string { return [...]string{"host", "module"}[s] }

// Moment is when the call's PCM is routed.
type Moment uint8

// The moments of routing. PCM not routed earlier is routed once connected.
const (
	DefaultMoment Moment = iota // the dialect's own
	AtStartup
	OnceRegistered
	OnceConnected
)

// String returns the moment as the configuration writes it.
func (m Moment) String() string {
	return [...]string{"default", "startup", "registered", "connected"}[m]
}

// Commands is what a dialect is made of. Each field is a list, and [Keys]
// describes them. As an override, a nil list keeps the dialect's own and an
// empty one removes it.
type Commands struct {
	Init          []string
	ECallOnly     []string
	DialManual    []string
	DialAutomatic []string
	DialPlain     []string
	DialTest      []string
	HangUp        []string
	DTMF          []string
	RoutePCM      []string
	RawAudio      []string
	UnroutePCM    []string
	BarLTE        []string
	AllowLTE      []string
	CheckAntenna  []string
	Reset         []string
	LoadMSD       []string
	PushMSD       []string
	UpdateMSD     []string

	// These are not commands but the lines by which a module reports its
	// transfer. See [Commands.Transfer].
	OnStarted   []string
	OnLinkAck   []string
	OnAppAck    []string
	OnClearDown []string
	OnFailed    []string
	OnVoiceFree []string
}

// A Dialect is a built-in one with its overrides applied.
type Dialect struct {
	Commands
	RouteAt Moment
}

// SetsCategory reports whether an eCall is dialled in another way than a plain
// emergency call. If not, no call carries the eCall service category.
func (d Dialect) SetsCategory() bool {
	return !slices.Equal(d.DialManual, d.DialPlain) && !slices.Equal(d.DialAutomatic, d.DialPlain)
}

// Names lists the built-in dialects.
func Names() []string {
	names := make([]string, len(builtins))
	for i, b := range builtins {
		names[i] = b.name
	}
	return names
}

// Resolve returns the named dialect in its form for sender, with overrides
// applied. The error names every mistake.
func Resolve(name string, sender Sender, overrides Commands) (Dialect, error) {
	i := slices.IndexFunc(builtins, func(b builtin) bool { return strings.EqualFold(b.name, name) })
	if i < 0 {
		return Dialect{}, fmt.Errorf("unknown dialect %q; want one of %s", name, strings.Join(Names(), ", "))
	}
	b := builtins[i]
	d := Dialect{RouteAt: b.routeAt}
	d.apply(common)
	d.apply(b.both)
	d.apply(b.forms[sender])

	var errs []error
	for _, key := range Keys {
		if list := *key.Field(&overrides); list != nil {
			*key.Field(&d.Commands) = slices.Clone(list)
			if err := key.Check(list); err != nil {
				errs = append(errs, fmt.Errorf("%s: %w", key.Name, err))
			}
		}
	}
	switch loads := len(d.LoadMSD) > 0; {
	case sender == Module && !loads:
		errs = append(errs, fmt.Errorf(
			"dialect %s has no command that gives the module an MSD; let the host send it, choose telit or ublox, or set load_msd", b.name))
	case sender == Host && loads:
		errs = append(errs, errors.New("load_msd is set but the host sends the MSD; let the module send it, or remove load_msd"))
	}
	return d, errors.Join(errs...)
}

func (c *Commands) apply(t table) {
	for _, key := range Keys {
		entries, ok := t[key.Name]
		if !ok {
			continue
		}
		list := make([]string, len(entries))
		for i, e := range entries {
			list[i] = e.text
		}
		*key.Field(c) = list
	}
}
