package config

import (
	"strings"
	"time"

	"go.uber.org/zap/zapcore"

	"github.com/eravd/eravd/internal/logging"
	"github.com/eravd/eravd/internal/modem"
	"github.com/eravd/eravd/internal/modem/dialect"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/pins"
)

func baud(field *int) value { return integer[int]{field, 1200, 4_000_000} }

var modemParameters = []parameter{
	{Key: "modem.port", FileOnly: true,
		Doc:   "The module's AT port. Name it by a stable link, such as one in /dev/serial/by-id.",
		value: func(c *Config) value { return textOf(&c.ModemPort.Address, portSyntax) }},
	{Key: "modem.second_port", FileOnly: true,
		Doc:   "Another AT port of the module, which a call uses while a slow command holds the first.",
		value: func(c *Config) value { return textOf(&c.ModemSecondPort, portSyntax) }},
	{Key: "modem.baud", Doc: "The speed of both, in bit/s.",
		value: func(c *Config) value { return baud(&c.ModemPort.Baud) }},
	{Key: "modem.dialect", Doc: "The maker's commands.",
		value: func(c *Config) value { return textOf(&c.Modem.Dialect, named(dialect.Names()...)) }},
	{Key: "modem.msd",
		Doc: "Who sends the MSD in the call: eravd's in-band modem on the call's PCM, or the module's own.",
		value: func(c *Config) value {
			return textOf(&c.Modem.Sender, oneOf(dialect.Sender.String, dialect.Host, dialect.Module))
		}},
	{Key: "modem.silence",
		Doc: "How the unit stays off the network until it is needed.",
		value: func(c *Config) value {
			return textOf(&c.Modem.Silence,
				oneOf(modem.Silence.String, modem.RadioOff, modem.ECallOnlySIM, modem.Deregister, modem.StayRegistered))
		}},
	{Key: "modem.reset_after_call",
		Doc:   "Restart the module after each answered call, for one that passes sound in its first call only.",
		value: func(c *Config) value { return boolean{&c.Modem.ResetAfterCall} }},
	{Key: "modem.antenna_sense",
		Doc:   "The antenna has a sense resistor, so a Telit or u-blox module can check it.",
		value: func(c *Config) value { return boolean{&c.Modem.AntennaSense} }},
	{Key: "modem.route_pcm_at",
		Doc: "When the call's PCM is routed to the host. Some modules stay mute if that comes before registration.",
		value: func(c *Config) value {
			return textOf(&c.Modem.RouteAt,
				oneOf(dialect.Moment.String, dialect.DefaultMoment, dialect.AtStartup, dialect.OnceRegistered, dialect.OnceConnected))
		}},
}

func commandParameters() (parameters []parameter) {
	line := syntax[string]{"a line of text", func(s string) (string, error) { return s, nil }, same}
	for _, key := range dialect.Keys {
		parameters = append(parameters, parameter{
			Key: "modem.commands." + key.Name, Override: true,
			Doc:   strings.ToUpper(key.Doc[:1]) + key.Doc[1:] + ".",
			value: func(c *Config) value { return commands{list{key.Field(&c.Modem.Overrides), line}, key} },
		})
	}
	return parameters
}

var deviceParameters = []parameter{
	{Key: "audio.line", FileOnly: true,
		Doc:   "The call's PCM: a sound card, or raw 8 kHz mono S16LE on a tty or socket.",
		value: func(c *Config) value { return textOf(&c.Line.Device, soundSyntax) }},
	{Key: "audio.line_playback", FileOnly: true,
		Doc:   "The card's device that plays to the line, if it is not the one that records.",
		value: func(c *Config) value { return textOf(&c.Line.Playback, cardSyntax) }},
	{Key: "audio.probe_line",
		Doc:   "Try the line between calls, to find a fault early. Leave it off if the device exists only in a call.",
		value: func(c *Config) value { return boolean{&c.ProbeLine} }},
	{Key: "audio.cabin", FileOnly: true, Doc: "The microphone and loudspeaker.",
		value: func(c *Config) value { return textOf(&c.Cabin.Device, soundSyntax) }},
	{Key: "audio.cabin_playback", FileOnly: true,
		Doc:   "The loudspeaker's device, if it is not the microphone's.",
		value: func(c *Config) value { return textOf(&c.Cabin.Playback, cardSyntax) }},
	{Key: "audio.baud", Doc: "The speed of PCM on a tty, in bit/s. A USB port ignores it.",
		value: func(c *Config) value { return baud(&c.AudioBaud) }},
	{Key: "audio.realtime_priority", FileOnly: true,
		Doc:   "The SCHED_FIFO priority of the threads that move sound; 0 is ordinary scheduling. A refusal is only logged.",
		value: func(c *Config) value { return integer[int]{&c.RealtimePriority, 0, 99} }},

	{Key: "gnss.port", FileOnly: true, Doc: "Where the receiver sends NMEA 0183.",
		value: func(c *Config) value { return textOf(&c.GNSSPort.Address, portSyntax) }},
	{Key: "gnss.baud", Doc: "Its speed, in bit/s.",
		value: func(c *Config) value { return baud(&c.GNSSPort.Baud) }},
	{Key: "gnss.power_off_time", Standard: "GNSS_POWER_OFF_TIME", Code: 0x0301, Settable: true,
		Doc:   "How long the receiver stays powered after the ignition goes off.",
		value: func(c *Config) value { return counted(&c.Rules.GNSSOffDelay, 0, time.Millisecond) }},
	{Key: "gnss.max_fix_age", Doc: "An older position is sent as untrusted.",
		value: func(c *Config) value { return duration{&c.Rules.FixMaxAge, time.Second, time.Minute, time.Second} }},

	{Key: "sensor.name", FileOnly: true, Doc: "The accelerometer's IIO name or label.",
		value: func(c *Config) value { return textOf(&c.Sensor.Name, wordsSyntax) }},
	{Key: "sensor.rate", Doc: "Samples a second to ask for. The device's next higher rate is taken.",
		value: func(c *Config) value { return number[motion.Hertz]{&c.Sensor.Rate, 100, 12500} }},
	{Key: "sensor.range",
		Doc:   "Where the chip clips, in g, if that is before its driver's numbers run out; 0 believes the driver.",
		value: func(c *Config) value { return number[motion.G]{&c.Motion.Range, 0, 2000} }},
	{Key: "sensor.mounting",
		Doc:   "The vehicle's forward, left and up, each in the board's x, y and z.",
		value: func(c *Config) value { return matrix{&c.Motion.Mounting} }},
	{Key: "sensor.trigger", FileOnly: true, Doc: "The IIO trigger to attach, if not the chip's own.",
		value: func(c *Config) value { return textOf(&c.Sensor.Trigger, wordsSyntax) }},
	{Key: "sensor.sysfs_dir", FileOnly: true, Doc: "Where the IIO devices are listed.",
		value: func(c *Config) value { return textOf(&c.Sensor.SysfsDir, pathSyntax) }},
	{Key: "sensor.dev_dir", FileOnly: true, Doc: "Where their device files are.",
		value: func(c *Config) value { return textOf(&c.Sensor.DevDir, pathSyntax) }},

	{Key: "pins.port", FileOnly: true, Doc: "A microcontroller that has the pins, in place of GPIO.",
		value: func(c *Config) value { return textOf(&c.PinPort.Address, portSyntax) }},
	{Key: "pins.baud", Doc: "Its speed, in bit/s.",
		value: func(c *Config) value { return baud(&c.PinPort.Baud) }},
	{Key: "pins.wired", FileOnly: true, Doc: "The pins that it has.",
		value: func(c *Config) value { return list{&c.WiredPins, pinSyntax} }},
	{Key: "pins.debounce", Doc: "How long SOS, AUX and the ignition must keep a level.",
		value: func(c *Config) value {
			return duration{&c.Pins.Debounce, time.Millisecond, time.Second, time.Millisecond}
		}},
	{Key: "pins.crash_debounce", Doc: "The same for the crash and rollover lines: longer than a glitch, shorter than the vehicle's pulse.",
		value: func(c *Config) value {
			return duration{&c.Pins.CrashDebounce, time.Millisecond, time.Second, time.Millisecond}
		}},
	{Key: "pins.reset_pulse", Doc: "How long modem_reset is held.",
		value: func(c *Config) value {
			return duration{&c.Pins.ResetPulse, time.Millisecond, 20 * time.Second, time.Millisecond}
		}},
}

func gpioParameters() (parameters []parameter) {
	for pin := pins.SOS; pin <= pins.ModemReset; pin++ {
		prefix := gpioTable + pin.String()
		parameters = append(parameters,
			parameter{Key: prefix + ".line", Doc: "The GPIO line, if the pin is wired.",
				value: func(c *Config) value { return textOf(&c.ownLines[pin].Address, lineSyntax) }},
			parameter{Key: prefix + ".active_low", Doc: "Active is the low level.",
				value: func(c *Config) value { return boolean{&c.ownLines[pin].ActiveLow} }},
			parameter{Key: prefix + ".bias", Doc: "The chip's resistor on the line.",
				value: func(c *Config) value {
					return textOf(&c.ownLines[pin].Bias, oneOf(pins.Bias.String, pins.BiasAsIs, pins.BiasNone, pins.BiasPullUp, pins.BiasPullDown))
				}})
	}
	return parameters
}

const gpioTable = "gpio."

var hostParameters = []parameter{
	{Key: "bus.address", FileOnly: true, Doc: "The D-Bus bus. While it is absent the daemon runs on, and keeps trying.",
		value: func(c *Config) value { return textOf(&c.Bus, busSyntax) }},
	{Key: "log.level", FileOnly: true, Doc: "Only debug may show a position, the VIN or a phone number.",
		value: func(c *Config) value {
			return textOf(&c.LogLevel, oneOf(zapcore.Level.String, zapcore.DebugLevel, zapcore.InfoLevel, zapcore.WarnLevel, zapcore.ErrorLevel))
		}},
	{Key: "log.format", FileOnly: true, Doc: "How lines are written to standard error.",
		value: func(c *Config) value { return textOf(&c.LogFormat, named(logging.Text, logging.JSON)) }},
}
