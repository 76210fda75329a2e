package daemon

import (
	"cmp"
	"path/filepath"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/audio"
	"github.com/eravd/eravd/internal/can"
	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/link"
	"github.com/eravd/eravd/internal/modbus"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/motion/iio"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/power"
	"github.com/eravd/eravd/internal/store"
	"github.com/eravd/eravd/internal/stream"
	"github.com/eravd/eravd/internal/update"
)

// Devices is all that the daemon touches. A nil or zero device is absent, but
// for the disk and Boot. A simulation gives its own, in memory.
type Devices struct {
	Modem, SecondModem stream.Opener
	GNSS               stream.Opener
	Sensor             motion.Opener
	Pins               pins.Device
	CAN                can.Opener
	Modbus             modbus.Opener
	Line, Cabin        audio.Device
	Supplies           power.Class
	Bus                stream.Opener
	Link               link.Dialer
	Update             update.Devices
	Disk               store.Disk
	Boot               func() store.Boot
	// Wall is the system's clock; nil is [time.Now].
	Wall func() time.Time
}

// Configured returns the devices that c names. It opens none of them.
func Configured(c config.Config, stateDir string, log *zap.Logger) Devices {
	c.Update.Dir = cmp.Or(c.Update.Dir, filepath.Join(stateDir, "update"))
	d := Devices{
		Modem:       c.ModemPort.Opener(),
		SecondModem: config.Port{Address: c.ModemSecondPort, Baud: c.ModemPort.Baud}.Opener(),
		GNSS:        c.GNSSPort.Opener(),
		Pins:        pinDevice(c),
		Line:        soundDevice(c.Line, c.AudioBaud),
		Cabin:       soundDevice(c.Cabin, c.AudioBaud),
		Bus:         c.Bus.Opener(),
		Link:        link.NewDialer(c.Link().Interface),
		Update:      update.Open(c.Update, c.Bus.Opener()),
		Disk:        store.Directory(stateDir),
		Boot:        store.ThisBoot,
	}
	if c.Power.External != "" || c.Power.Battery != "" {
		d.Supplies = power.Sysfs(c.PowerDir)
	}
	if c.Sensor.Name != "" {
		d.Sensor = iio.Opener(c.Sensor, log.Named("sensor"))
	}
	if c.Buses.CANInterface != "" {
		d.CAN = can.Interface(c.Buses.CANInterface)
	}
	if c.Buses.RS485.Path != "" {
		d.Modbus = c.Buses.RS485.Open
	}
	return d
}

func pinDevice(c config.Config) pins.Device {
	var wired []pins.Pin
	lines := map[pins.Pin]pins.Line{}
	for i, line := range c.GPIO {
		if pin := pins.Pin(i); c.OnPins(pin) {
			wired, lines[pin] = append(wired, pin), line
		}
	}
	switch open := c.PinPort.Opener(); {
	case len(wired) == 0:
		return nil
	case open != nil:
		return pins.Stream(open, wired...)
	}
	return pins.GPIO(lines)
}

func soundDevice(s config.Sound, baud int) audio.Device {
	switch card := s.Device.Card; {
	case s.Device.IsZero():
		return audio.Device{}
	case card.IsZero():
		return audio.Stream(s.Device.Stream.Opener(baud))
	default:
		return audio.ALSA(card, cmp.Or(s.Playback, card))
	}
}
