package daemon

import (
	"context"
	"errors"
	"math"
	"net"
	"sync/atomic"

	"github.com/eravd/eravd/internal/audio"
	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/can"
	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/gnss"
	"github.com/eravd/eravd/internal/image"
	"github.com/eravd/eravd/internal/link"
	"github.com/eravd/eravd/internal/modbus"
	"github.com/eravd/eravd/internal/modem"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/power"
	"github.com/eravd/eravd/internal/prompt"
	"github.com/eravd/eravd/internal/store"
	"github.com/eravd/eravd/internal/update"
)

// actors are those that are asked for more than core's actions. One whose device
// is absent is nil; the atomic ones are replaced while other goroutines use them.
type actors struct {
	store  *store.Actor
	bus    *bus.Actor
	link   *link.Link
	update *update.Actor
	modem  *modem.Modem
	dialer atomic.Pointer[link.Dialer]
	audio  atomic.Pointer[audio.Actor]
	pins   atomic.Pointer[pins.Actor]
	modbus atomic.Pointer[modbus.Actor]
}

func forget(faults ...core.Fault) core.Event { return core.FaultsForgotten{Faults: faults} }

func (d *daemon) posts() []post {
	type c = config.Config
	return []post{
		{name: "store", hire: d.hireStore},
		{
			name: "audio", device: true, hire: d.hireAudio,
			madeOf: func(c c) []any {
				return []any{c.Line, c.Cabin, c.AudioBaud, c.Prompts, c.TablesFile, soundConfig(c)}
			},
			farewell: []core.Event{forget(core.FaultLineAudio, core.FaultCabinAudio, core.FaultMicrophone, core.FaultSpeaker, core.FaultPrompts)},
		},
		{
			name: "lines", device: true, hire: d.hireLines,
			madeOf: func(c c) []any { return []any{c.Pins, c.PinPort, c.WiredPins, c.GPIO, c.Buses} },
			farewell: []core.Event{
				core.InputsLost{Inputs: math.MaxUint8}, core.Passengers{},
				forget(core.FaultPins, core.FaultCAN, core.FaultModbus, core.FaultStuckSOS, core.FaultStuckCrash, core.FaultStuckRollover),
			},
		},
		{
			name: "modem", device: true, hire: d.hireModem,
			madeOf: func(c c) []any {
				c.Modem.APN, c.Modem.SIMPIN = "", "" // the actor takes these as it runs
				return []any{modemConfig(c), c.ModemPort, c.ModemSecondPort, c.Wired(pins.ModemReset), c.Line.Device.IsZero()}
			},
			farewell: []core.Event{core.ModemLost{}, forget(core.FaultModem, core.FaultSIM, core.FaultModemAntenna)},
		},
		{
			name: "sensor", device: true, hire: d.hireSensor, madeOf: func(c c) []any { return []any{c.Motion, c.Sensor} },
			farewell: []core.Event{forget(core.FaultCrashSensor)},
		},
		{
			name: "gnss", device: true, hire: d.hireGNSS, madeOf: func(c c) []any { return []any{c.GNSS, c.GNSSPort} },
			farewell: []core.Event{forget(core.FaultGNSS, core.FaultGNSSAntenna, core.FaultRAIM)},
		},
		{
			name: "power", device: true, hire: d.hirePower, madeOf: func(c c) []any { return []any{c.Power, c.PowerDir} },
			farewell: []core.Event{
				core.PowerChanged{External: true, Battery: core.BatteryUnknown}, forget(core.FaultPower, core.FaultBattery, core.FaultBatteryLow),
			},
		},
		{
			name: "image", device: true, hire: d.hireImage, madeOf: func(c c) []any { return []any{c.ImageSums} },
			farewell: []core.Event{forget(core.FaultImage)},
		},
		{name: "update", hire: d.hireUpdate},
		{name: "network", hire: d.hireDialer, madeOf: func(c c) []any { return []any{c.Link().Interface} }},
		{name: "link", hire: d.hireLink},
		{name: "bus", hire: d.hireBus},
	}
}

func (d *daemon) hireStore(_ config.Config, devices Devices) (t team) {
	d.store = store.New(devices.Disk, d.Stored, func() (core.Now, store.Boot) { return d.now(), devices.Boot() }, d.inbox.put)
	t.add(service{"store", core.FaultStore, otherBackoff, d.store.Run}, takes(d.store.Do))
	return t
}

func soundConfig(c config.Config) audio.Config {
	return audio.Config{
		ProbeLine: c.ProbeLine, Voice: c.Voice, CheckMicrophone: c.CheckMicrophone, CheckSpeaker: c.CheckSpeaker,
		RealtimePriority: c.RealtimePriority,
	}
}

func (d *daemon) hireAudio(c config.Config, devices Devices) (t team) {
	library := prompt.NewLibrary(c.Prompts)
	if !c.Cabin.Device.IsZero() {
		loader := prompt.NewLoader(library, d.inbox.put)
		t.add(service{"prompts", core.FaultPrompts, otherBackoff, loader.Run}, on[core.SelfTest](loader.SelfTest))
	}
	sound := soundConfig(c)
	sound.Tables, sound.Prompts = d.Plan.Tables, library.Sound
	a := audio.New(sound, devices.Line, devices.Cabin, d.inbox.put, d.callLog.Named("audio"))
	d.audio.Store(a)
	t.add(service{"audio", core.FaultLineAudio, vitalBackoff, a.Run}, takes(a.Do), takes(a.Play), on[core.SelfTest](a.SelfTest))
	return t
}

// hireLines makes the three sources of the vehicle's lines, of which CAN hears
// the other two.
func (d *daemon) hireLines(c config.Config, devices Devices) (t team) {
	emit := core.Emit(d.inbox.put)
	d.modbus.Store(nil)
	d.pins.Store(nil)
	if devices.CAN != nil {
		a := can.New(c.CAN(), devices.CAN, emit)
		emit = a.Overhear(emit)
		t.add(service{"can", core.FaultCAN, vitalBackoff, a.Run}, takes(a.Do))
	}
	if devices.Modbus != nil {
		a := modbus.New(c.Modbus(), devices.Modbus, emit)
		d.modbus.Store(a)
		t.add(service{"modbus", core.FaultModbus, vitalBackoff, a.Run}, takes(a.Do))
	}
	if devices.Pins != nil {
		a := pins.New(c.Pins, devices.Pins, emit, d.callLog.Named("pins"))
		d.pins.Store(a)
		t.add(service{"pins", core.FaultPins, vitalBackoff, a.Run}, takes(a.Do))
	}
	return t
}

func modemConfig(c config.Config) modem.Config {
	m := c.Modem
	m.TransferTime, m.CallTime = c.Rules.Timers.TransferLimit, c.Rules.Timers.CallLimit
	return m
}

func (d *daemon) hireModem(c config.Config, devices Devices) (t team) {
	if d.modem = nil; devices.Modem == nil {
		return t
	}
	m := modemConfig(c)
	m.SecondPort = devices.SecondModem
	if devices.Pins != nil && c.Wired(pins.ModemReset) {
		m.Reset = d.pulseModemReset
	}
	if !c.Line.Device.IsZero() {
		m.PCMAlive = func() bool { return d.audio.Load().LineAlive() }
	}
	a := modem.New(m, devices.Modem, d.inbox.put, d.callLog.Named("modem"))
	d.modem = a
	t.add(service{"modem", core.FaultModem, vitalBackoff, a.Run}, takes(a.Do), on[core.SelfTest](a.SelfTest))
	return t
}

func (d *daemon) pulseModemReset(ctx context.Context) error {
	if lines := d.pins.Load(); lines != nil {
		return lines.PulseModemReset(ctx)
	}
	return errors.New("the reset line is not wired")
}

func (d *daemon) hireSensor(c config.Config, devices Devices) (t team) {
	if devices.Sensor != nil {
		a := motion.New(c.Motion, devices.Sensor, d.inbox.put, d.callLog.Named("sensor"))
		t.add(service{"sensor", core.FaultCrashSensor, vitalBackoff, a.Run}, takes(a.Do))
	}
	return t
}

func (d *daemon) hireGNSS(c config.Config, devices Devices) (t team) {
	if devices.GNSS != nil {
		a := gnss.New(c.GNSS, devices.GNSS, d.inbox.put, d.callLog.Named("gnss"))
		t.add(service{"gnss", core.FaultGNSS, otherBackoff, a.Run}, takes(a.Do), on[core.ColdStart](a.ColdStart))
	}
	return t
}

func (d *daemon) hirePower(c config.Config, devices Devices) (t team) {
	if devices.Supplies != nil {
		a := power.New(c.Power, devices.Supplies, d.inbox.put, d.callLog.Named("power"))
		t.add(service{"power", core.FaultPower, otherBackoff, a.Run}, takes(a.Do))
	}
	return t
}

func (d *daemon) hireImage(c config.Config, _ Devices) (t team) {
	if c.ImageSums != "" {
		a := image.New(c.ImageSums, d.inbox.put, d.callLog.Named("image"))
		t.add(service{"image", core.FaultImage, otherBackoff, a.Run}, takes(a.Do))
	}
	return t
}

// hireUpdate serves without an updater too: configuration files come the same way.
func (d *daemon) hireUpdate(c config.Config, devices Devices) (t team) {
	d.update = update.New(c.Update, devices.Update, d.inbox.put, d.callLog.Named("update"))
	t.add(service{"update", core.FaultUpdate, otherBackoff, d.update.Run}, takes(d.update.Do))
	return t
}

func (d *daemon) hireDialer(_ config.Config, devices Devices) (t team) {
	d.dialer.Store(&devices.Link)
	return t
}

// hireLink makes the one link of the daemon's life, which takes new settings itself.
func (d *daemon) hireLink(c config.Config, devices Devices) (t team) {
	if devices.Link != nil {
		dial := func(ctx context.Context, address string) (net.Conn, error) {
			return (*d.dialer.Load())(ctx, address)
		}
		d.link = link.New(c.Link(), dial, d.update, d.inbox.put, d.callLog.Named("link"))
		t.add(service{"link", "", otherBackoff, d.link.Run}, takes(d.link.Do))
	}
	return t
}

func (d *daemon) hireBus(c config.Config, devices Devices) (t team) {
	if devices.Bus != nil {
		d.bus = bus.New(bus.Config{Facts: facts(c, d.Plan), Unit: unit{d}}, devices.Bus, d.inbox.put, d.callLog.Named("bus"))
		t.add(service{"bus", core.FaultBus, otherBackoff, d.bus.Run}, takes(d.bus.Report))
	}
	return t
}
