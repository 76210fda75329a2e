package daemon

import (
	"context"
	"time"

	"github.com/eravd/eravd/internal/audio"
	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/can"
	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/gnss"
	"github.com/eravd/eravd/internal/image"
	"github.com/eravd/eravd/internal/modbus"
	"github.com/eravd/eravd/internal/modem"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/power"
	"github.com/eravd/eravd/internal/prompt"
	"github.com/eravd/eravd/internal/store"
	"github.com/eravd/eravd/internal/version"
	"github.com/eravd/eravd/pkg/inband"
)

// actors are those that take actions. One whose device is absent is nil.
type actors struct {
	store   *store.Actor
	audio   *audio.Actor
	prompts *prompt.Loader
	pins    *pins.Actor
	can     *can.Actor
	modbus  *modbus.Actor
	modem   *modem.Modem
	bus     *bus.Actor
	motion  *motion.Actor
	gnss    *gnss.Actor
	power   *power.Actor
	image   *image.Actor
}

// hire makes an actor for each device, and returns the services to supervise.
func (d *daemon) hire(c config.Config) (services []service) {
	devices, emit, log := d.Devices, d.inbox.put, d.callLog
	add := func(name string, fault core.Fault, backoff time.Duration, run func(context.Context) error) {
		services = append(services, service{name, fault, backoff, run})
	}

	d.store = store.New(devices.Disk, d.Stored, func() (core.Now, store.Boot) { return d.now(), devices.Boot() }, emit)
	add("store", core.FaultStore, otherBackoff, d.store.Run)

	library := prompt.NewLibrary(c.Prompts)
	if !c.Cabin.Device.IsZero() {
		d.prompts = prompt.NewLoader(library, emit)
		add("prompts", core.FaultPrompts, otherBackoff, d.prompts.Run)
	}
	sound := audio.Config{
		Tables: d.Plan.Tables, ProbeLine: c.ProbeLine, Voice: c.Voice, Prompts: library.Sound,
		CheckMicrophone: c.CheckMicrophone, CheckSpeaker: c.CheckSpeaker,
	}
	d.audio = audio.New(sound, devices.Line, devices.Cabin, emit, log.Named("audio"))
	add("audio", core.FaultLineAudio, vitalBackoff, d.audio.Run)

	emitInputs := core.Emit(emit)
	if devices.CAN != nil {
		d.can = can.New(c.CAN(), devices.CAN, emit)
		emitInputs = d.can.Overhear(emit)
		add("can", core.FaultCAN, vitalBackoff, d.can.Run)
	}
	if devices.Modbus != nil {
		d.modbus = modbus.New(c.Modbus(), devices.Modbus, emitInputs)
		add("modbus", core.FaultModbus, vitalBackoff, d.modbus.Run)
	}
	if devices.Pins != nil {
		d.pins = pins.New(c.Pins, devices.Pins, emitInputs, log.Named("pins"))
		add("pins", core.FaultPins, vitalBackoff, d.pins.Run)
	}
	if devices.Modem != nil {
		d.modem = modem.New(d.modemConfig(c), devices.Modem, emit, log.Named("modem"))
		add("modem", core.FaultModem, vitalBackoff, d.modem.Run)
	}
	if devices.Sensor != nil {
		d.motion = motion.New(c.Motion, devices.Sensor, emit, log.Named("sensor"))
		add("sensor", core.FaultCrashSensor, vitalBackoff, d.motion.Run)
	}
	if devices.GNSS != nil {
		d.gnss = gnss.New(c.GNSS, devices.GNSS, emit, log.Named("gnss"))
		add("gnss", core.FaultGNSS, otherBackoff, d.gnss.Run)
	}
	if devices.Supplies != nil {
		d.power = power.New(c.Power, devices.Supplies, emit, log.Named("power"))
		add("power", core.FaultPower, otherBackoff, d.power.Run)
	}
	if c.ImageSums != "" {
		d.image = image.New(c.ImageSums, emit, log.Named("image"))
		add("image", core.FaultImage, otherBackoff, d.image.Run)
	}
	if devices.Bus != nil {
		parameters := func() []bus.Parameter { return d.config.Load().Parameters() }
		d.bus = bus.New(bus.Config{Facts: facts(c, d.Plan), Parameters: parameters}, devices.Bus, emit, log.Named("bus"))
		add("bus", core.FaultBus, otherBackoff, d.bus.Run)
	}
	return services
}

func (d *daemon) modemConfig(c config.Config) modem.Config {
	m, timers := c.Modem, c.Rules.Timers
	m.TransferTime, m.CallTime = timers.TransferLimit, timers.CallLimit
	m.SecondPort = d.Devices.SecondModem
	if d.pins != nil && c.Wired(pins.ModemReset) {
		m.Reset = d.pins.PulseModemReset
	}
	if !c.Line.Device.IsZero() {
		m.PCMAlive = d.audio.LineAlive
	}
	return m
}

func facts(c config.Config, plan config.Plan) bus.Facts {
	way := bus.WayNone
	switch {
	case plan.Way == core.OwnModem:
		way = bus.WayInband
	case plan.Way == core.ModuleModem:
		way = bus.WayModule
	case c.Rules.Profile.SMS:
		way = bus.WaySMS
	}
	return bus.Facts{
		Version: version.Number, Profile: c.Rules.Profile.Name, Kernels: inband.Kernels(),
		InbandTables: bus.InbandTables(plan.Tables.Status()), MSDWay: way, Warnings: plan.Warnings,
	}
}

// perform hands an action to its actor.
func (d *daemon) perform(action core.Action) {
	switch a := action.(type) {
	case core.StoreAction:
		d.store.Do(a)
	case core.AudioAction:
		d.audio.Do(a)
	case core.ModemAction:
		if d.modem != nil {
			d.modem.Do(a)
		}
	case core.SelfTest:
		d.audio.SelfTest()
		if d.prompts != nil {
			d.prompts.SelfTest()
		}
		if d.image != nil {
			d.image.Do(a)
		}
		if d.modem != nil {
			d.modem.SelfTest()
		}
	case core.SetPower:
		if d.motion != nil {
			d.motion.Do(a)
		}
		if d.gnss != nil {
			d.gnss.Do(a)
		}
		if d.power != nil {
			d.power.Do(a)
		}
	case core.SetOutput:
		if d.pins != nil {
			d.pins.Do(a)
		}
		if d.can != nil {
			d.can.Do(a)
		}
		if d.modbus != nil {
			d.modbus.Do(a)
		}
	case core.PlayPrompts:
		d.audio.Play(a)
	case core.Report:
		d.report(a)
	case core.ParameterCommand:
		d.obey(a)
	}
}
