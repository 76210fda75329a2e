// Package config reads and checks the daemon's TOML file. One table of
// parameters feeds the parser, the checks, D-Bus, the operator's commands and
// the reference page.
package config

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap/zapcore"

	"github.com/eravd/eravd/internal/audio/alsa"
	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/gnss"
	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/internal/link"
	"github.com/eravd/eravd/internal/logging"
	"github.com/eravd/eravd/internal/modem"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/motion/iio"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/power"
	"github.com/eravd/eravd/internal/prompt"
	"github.com/eravd/eravd/internal/stream"
	"github.com/eravd/eravd/internal/textfile"
	"github.com/eravd/eravd/internal/update"
)

// MaxFileSize is the size of the largest configuration file, in bytes.
const MaxFileSize = 256 << 10

// Config is the configuration in force. Treat it as a value: no slice or map in
// it is ever changed in place.
type Config struct {
	// Rules lacks what follows from the devices: see [Config.Settings].
	Rules core.Settings

	Modem           modem.Config
	ModemPort       Port
	ModemSecondPort stream.Address

	// platform lacks what other keys give: see [Config.Link].
	platform link.Config

	TablesFile string
	FarEnd     FarEnd

	GNSSPort Port
	GNSS     gnss.Config
	Motion   motion.Config
	Sensor   iio.Config

	Pins      pins.Config
	PinPort   Port
	WiredPins []string
	// GPIO is ownLines, with the outputs that were moved to the connector.
	GPIO, ownLines [pins.ModemReset + 1]pins.Line
	connector      connector
	Buses          Buses

	Line, Cabin      Sound
	AudioBaud        int
	ProbeLine        bool
	RealtimePriority int

	Power           power.Config
	PowerDir        string
	ImageSums       string
	Prompts         prompt.Config
	Voice           handsfree.Config
	CheckMicrophone bool
	CheckSpeaker    bool

	// Update may lack its Dir, which is then the caller's to fill in.
	Update update.Config

	Bus       Bus
	LogLevel  zapcore.Level
	LogFormat logging.Format

	// Text is the file, as UTF-8.
	Text    string
	sources map[string]Source
}

// Port is a serial port or a socket.
type Port struct {
	Address stream.Address
	Baud    int
}

// Opener returns the port's opener, or nil if there is no port.
func (p Port) Opener() stream.Opener {
	if p.Address.IsZero() {
		return nil
	}
	return p.Address.Opener(p.Baud)
}

// Sound is an ALSA device or a stream of raw PCM.
type Sound struct {
	Device SoundDevice
	// Playback is set where a card plays on another device than it records on.
	Playback alsa.Address
}

// SoundDevice has one of its addresses set, or neither.
type SoundDevice struct {
	Card   alsa.Address
	Stream stream.Address
}

// IsZero reports whether d is no device.
func (d SoundDevice) IsZero() bool { return d.Card.IsZero() && d.Stream.IsZero() }

// Bus is a D-Bus bus, or none.
type Bus struct {
	Address bus.Address
	Off     bool
}

// Opener returns the bus's opener, or nil if there is to be no bus.
func (b Bus) Opener() stream.Opener {
	if b.Off {
		return nil
	}
	return b.Address.Opener()
}

// FarEnd is who answers the unit's calls.
type FarEnd string

// The far ends.
const (
	RealPSAP FarEnd = "psap"
	Lab      FarEnd = "lab"
)

// Source is where a parameter's value came from.
type Source string

// The sources, each overriding the one before.
const (
	FromDefault     Source = "default"
	FromFile        Source = "file"
	FromOperator    Source = "operator"
	FromDiagnostics Source = "diagnostics"
)

// Default returns the configuration of an empty file in a profile. Where
// GOST R 54620, Annex A, has a default, it is that.
func Default(profile core.Profile) Config {
	const usualBaud = 115200
	return Config{
		Rules: core.Settings{
			Profile: profile, Timers: profile.Timers, Installation: core.Retrofit,
			CrashSensor: true, CrashFollowUp: 4 * time.Hour, SOSHold: 200 * time.Millisecond,
			CanCancel: true, MaxDrops: 20, FixMaxAge: 5 * time.Second,
			SMSNumber: "112", SMSFormat: core.RawMSD, RetryInterval: time.Hour, Retries: 10,
			Operator:       core.Operator{MaySet: true},
			RecordFollowUp: 2 * time.Hour, GNSSOffDelay: 500 * time.Millisecond, GarageDistance: 300,
			Track:        core.TrackSettings{Before: time.Minute, After: 10 * time.Second, Step: time.Second},
			SpeakerLevel: 6, MicrophoneLevel: 8,
			Test: core.TestSettings{Distance: 300, Period: 5 * time.Minute, Window: 2 * time.Minute, Limit: 10 * time.Minute},
		},
		Modem:     modem.Config{Dialect: "3gpp"},
		ModemPort: Port{Baud: usualBaud},
		platform:  link.DefaultConfig(),
		FarEnd:    RealPSAP,
		Prompts:   defaultPrompts(profile),
		GNSSPort:  Port{Baud: 9600},
		Motion:    motion.DefaultConfig(),
		GNSS:      defaultGNSS,
		Power:     power.Default(),
		PowerDir:  string(power.DefaultSysfs),
		Sensor:    iio.Config{SysfsDir: iio.DefaultSysfsDir, DevDir: iio.DefaultDevDir, Rate: iio.DefaultRate},
		Pins:      pins.Config{Debounce: 30 * time.Millisecond, CrashDebounce: 5 * time.Millisecond, ResetPulse: 500 * time.Millisecond},
		PinPort:   Port{Baud: usualBaud},
		Update:    update.DefaultConfig(),
		Buses:     defaultBuses(),
		AudioBaud: 921600,
		LogLevel:  zapcore.InfoLevel,
		LogFormat: logging.Text,

		Voice: handsfree.Default(), CheckMicrophone: true,
	}
}

// Load reads a file. Its mistakes come all at once, as an [*Error].
func Load(path string, stdin io.Reader) (Config, error) {
	text, err := textfile.Read(path, stdin, MaxFileSize)
	if err != nil {
		return Config{}, err
	}
	return Parse(path, text)
}

// Parse is [Load] for UTF-8 text with LF line ends.
func Parse(name string, text []byte) (Config, error) {
	assignments, mistakes := scan(text)
	if len(assignments)+len(mistakes) == 0 {
		// A file cut to nothing must not quietly switch a working unit off.
		mistakes = append(mistakes, Mistake{Problem: "the file sets nothing; at the least, write configured = false under [unit]"})
	}

	// The profile decides the other defaults, wherever in the file it stands.
	c := Default(core.Profiles[0])
	if i := slices.IndexFunc(assignments, func(a assignment) bool { return a.key == profileKey }); i >= 0 {
		_ = lookup(profileKey).value(&c).set(assignments[i].value) // reported below
	}
	c = Default(c.Rules.Profile)
	c.Text, c.sources = string(text), map[string]Source{}

	lines := map[string]int{}
	for _, a := range assignments {
		if len(mistakes) > maxMistakes {
			break
		}
		if problem := c.assign(a, lines); problem != "" {
			mistakes = append(mistakes, Mistake{a.line, a.key, problem})
		}
	}
	c.routeOutputs()
	for _, m := range c.conflicts() {
		// A key that could not be read has caused its conflict.
		if !slices.ContainsFunc(mistakes, func(earlier Mistake) bool { return earlier.Key == m.Key }) {
			m.Line = cmp.Or(lines[m.Key], neighbour(m.Key, assignments), lines[configuredKey])
			mistakes = append(mistakes, m)
		}
	}
	if len(mistakes) > 0 {
		slices.SortStableFunc(mistakes, func(a, b Mistake) int { return cmp.Compare(a.Line, b.Line) })
		return Config{}, &Error{File: name, Mistakes: mistakes}
	}
	return c, nil
}

// neighbour returns the line of the first key of key's table, or 0.
func neighbour(key string, assignments []assignment) int {
	table := key[:strings.LastIndexByte(key, '.')+1]
	if i := slices.IndexFunc(assignments, func(a assignment) bool { return strings.HasPrefix(a.key, table) }); i >= 0 {
		return assignments[i].line
	}
	return 0
}

// assign returns what is wrong with a, or "".
func (c *Config) assign(a assignment, lines map[string]int) string {
	p := lookup(a.key)
	if p == nil {
		return unknownKey(a.key)
	}
	if first, again := lines[a.key]; again {
		return fmt.Sprintf("already set on line %d", first)
	}
	lines[a.key], c.sources[a.key] = a.line, FromFile
	if err := p.value(c).set(a.value); err != nil {
		return err.Error()
	}
	return ""
}

func (c Config) withSource(key string, source Source) Config {
	sources := map[string]Source{}
	maps.Copy(sources, c.sources)
	sources[key] = source
	c.sources = sources
	return c
}
