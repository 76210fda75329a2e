package doctor

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/eravd/eravd/internal/audio"
	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/stream"
)

// A part is one device, or one thing that a device proves.
type part struct {
	name   string
	fitted bool
	// faults are its own. The first, when cleared, shows that it works.
	faults []core.Fault
	// ports are its ttys, and leaveOut keeps them from being opened.
	ports    []string
	leaveOut func(*daemon.Devices)
	describe func(observed) Finding
	// silence is the advice for a part that gave no verdict.
	silence string
}

func (p part) ifSilent() string { return cmp.Or(p.silence, "Give it longer with --wait.") }

func ttys(addresses ...stream.Address) (paths []string) {
	for _, a := range addresses {
		if strings.HasPrefix(a.String(), "/") {
			paths = append(paths, a.String())
		}
	}
	return paths
}

func partsOf(c config.Config) []part {
	type faults = []core.Fault
	type devices = *daemon.Devices
	modem, cabin := !c.ModemPort.Address.IsZero(), !c.Cabin.Device.IsZero()
	var anyPin, anyInput bool
	for pin := pins.SOS; pin <= pins.ModemReset; pin++ {
		anyPin, anyInput = anyPin || c.OnPins(pin), anyInput || pin.IsInput() && c.Wired(pin)
	}
	rs485 := part{name: "modbus", faults: faults{core.FaultModbus}, leaveOut: func(d devices) { d.Modbus = nil }}
	if path := c.Buses.RS485.Path; path != "" {
		rs485.fitted, rs485.ports = true, []string{path}
	}
	return []part{
		{
			name: "modem", fitted: modem, faults: faults{core.FaultModem, core.FaultModemAntenna}, describe: describeModule,
			ports: ttys(c.ModemPort.Address, c.ModemSecondPort), leaveOut: func(d devices) { d.Modem = nil },
			silence: "It has not answered. " + advice[core.FaultModem],
		},
		{name: "sim", fitted: modem, faults: faults{core.FaultSIM}, silence: "It is read once the modem answers."},
		{
			name: "line", fitted: !c.Line.Device.IsZero(), faults: faults{core.FaultLineAudio},
			ports: ttys(c.Line.Device.Stream), leaveOut: func(d devices) { d.Line = audio.Device{} },
			silence: "Unless audio.probe_line is on, only a call opens it. Set test.number and run eravctl test start.",
		},
		{
			name: "cabin", fitted: cabin, faults: faults{core.FaultCabinAudio},
			ports: ttys(c.Cabin.Device.Stream), leaveOut: func(d devices) { d.Cabin = audio.Device{} },
		},
		{name: "microphone", fitted: cabin && c.CheckMicrophone, faults: faults{core.FaultMicrophone}, silence: needsCabin},
		{name: "speaker", fitted: cabin && c.CheckSpeaker, faults: faults{core.FaultSpeaker}, silence: needsCabin},
		{name: "prompts", fitted: cabin, faults: faults{core.FaultPrompts}},
		{
			name: "gnss", fitted: !c.GNSSPort.Address.IsZero(), faults: faults{core.FaultGNSS, core.FaultGNSSAntenna, core.FaultRAIM},
			ports: ttys(c.GNSSPort.Address), leaveOut: func(d devices) { d.GNSS = nil }, describe: describeReceiver,
		},
		{name: "sensor", fitted: c.Sensor.Name != "", faults: faults{core.FaultCrashSensor}, describe: describeSensor},
		{name: "pins", fitted: anyPin, faults: faults{core.FaultPins}, ports: ttys(c.PinPort.Address), leaveOut: func(d devices) { d.Pins = nil }},
		{name: "can", fitted: c.Buses.CANInterface != "", faults: faults{core.FaultCAN}},
		rs485,
		{name: "inputs", fitted: anyInput, faults: faults{core.FaultStuckSOS, core.FaultStuckCrash, core.FaultStuckRollover}, describe: describeInputs, silence: "No input has been read."},
		{
			name: "power", fitted: c.Power.External != "" || c.Power.Battery != "", describe: describePower,
			faults: faults{core.FaultPower, core.FaultBattery, core.FaultBatteryLow},
		},
		{name: "image", fitted: c.ImageSums != "", faults: faults{core.FaultImage}},
	}
}

const needsCabin = "It is tried once the cabin's card works, in a quiet cabin."

func describeModule(o observed) Finding {
	return Finding{Verdict: Sound, Detail: words("it answers", o.module.Maker, o.module.Model, o.module.Revision)}
}

func describeReceiver(o observed) Finding {
	if o.fix == nil {
		return Finding{
			Verdict: Warning, Detail: words("it sends NMEA, and has no fix", o.receiver.Hardware, o.receiver.Software),
			Advice: "Give the antenna open sky. A first fix can take a minute or more.",
		}
	}
	return Finding{Verdict: Sound, Detail: words("it has a fix", o.receiver.Hardware, o.receiver.Software)}
}

func describeSensor(observed) Finding {
	return Finding{Verdict: Sound, Detail: "it gives live samples", Advice: "Once it is fitted in the vehicle, run eravd --calibrate."}
}

func describeInputs(o observed) Finding {
	var levels []string
	for input, name := range inputNames {
		if active, read := o.inputs[core.Input(input)]; read {
			levels = append(levels, name+map[bool]string{false: " off", true: " on"}[active])
		}
	}
	return Finding{Verdict: Sound, Detail: strings.Join(levels, ", "), Advice: "If one of these is the wrong way round, change its active_low."}
}

func describePower(o observed) Finding {
	return Finding{Verdict: Sound, Detail: fmt.Sprintf("external power is %s, and the battery is %s",
		map[bool]string{false: "off", true: "on"}[o.power.External], o.power.Battery)}
}
