package doctor

import (
	"strings"

	"github.com/eravd/eravd/internal/core"
)

const stuckLine = "If nothing holds it, the line is the wrong way round or floats: change its active_low or bias."

var advice = map[core.Fault]string{
	core.FaultModem:         "Check that the module has power, that modem.port is its AT port and not its NMEA or debug port, and modem.baud.",
	core.FaultSIM:           "Seat the SIM, and switch its PIN off or set modem.sim_pin. Without a SIM a call may go out, but no SMS or call-back.",
	core.FaultModemAntenna:  "Check the cellular antenna and its cable.",
	core.FaultPlainCall:     "The module refused the eCall command. Check modem.dialect, and that its firmware has eCall.",
	core.FaultLineAudio:     "Check audio.line. If the module has its PCM device only in a call, switch audio.probe_line off.",
	core.FaultCabinAudio:    "Check audio.cabin. The device must be free of PulseAudio and PipeWire, and take S16_LE at 8, 16, 32 or 48 kHz.",
	core.FaultMicrophone:    "Unmute the capture channel (alsamixer) and check the microphone's bias. If a DSP gives digital silence, switch voice.check_microphone off.",
	core.FaultSpeaker:       "Unmute the playback channel (alsamixer), and check the amplifier and the loudspeaker.",
	core.FaultPrompts:       "Replace the file with a plain WAV, or remove it to have its tone.",
	core.FaultGNSS:          "Check gnss.port and gnss.baud: 9600, 38400 and 115200 are usual. A module's own receiver may need a command to start.",
	core.FaultGNSSAntenna:   "Check the GNSS antenna and its cable.",
	core.FaultRAIM:          "Give the antenna open sky, away from transmitters.",
	core.FaultCrashSensor:   "Check sensor.name, and that the device tree gives the chip its interrupt line, or name a trigger in sensor.trigger.",
	core.FaultPins:          "gpioinfo lists the lines' names, and who holds each. On pins.port, the microcontroller must answer with its inputs' levels.",
	core.FaultStuckSOS:      stuckLine,
	core.FaultStuckCrash:    stuckLine,
	core.FaultStuckRollover: stuckLine,
	core.FaultCAN:           "Bring the interface up (ip link set can0 up type can bitrate 500000), and look for the mapped frames with candump.",
	core.FaultModbus:        "Check the A and B wires, modbus.baud, the parity and the peripheral's number; eravlab modbus sends one request.",
	core.FaultPower:         "power.external and power.battery are names in /sys/class/power_supply.",
	core.FaultBattery:       "Connect or replace the backup battery.",
	core.FaultBatteryLow:    "Let the backup battery charge, with the ignition on.",
	core.FaultImage:         "Install the software again, or make its list of sums anew.",
	core.FaultConfig:        "Mend the file, check it with eravd --check, then systemctl reload eravd.",
	core.FaultInbandTables:  "Make the file anew with eravlab inband tables import.",
	core.FaultStore:         "The state directory must be writable by the service, on a disk with room.",
	core.FaultStoreDamaged:  "The other records are kept. If it happens again, check the disk.",
	core.FaultUpdate:        "Check that the updater runs (rauc status), and that the disk has room for an image.",
}

// candidates are the names that a faulty device's key could have been given.
var candidates = map[core.Fault]struct{ what, pattern string }{
	core.FaultLineAudio:  {"Sound devices", "dev/snd/pcm*"},
	core.FaultCabinAudio: {"Sound devices", "dev/snd/pcm*"},
	core.FaultPins:       {"GPIO chips", "dev/gpiochip*"},
	core.FaultCAN:        {"Interfaces", "sys/class/net/*"},
	core.FaultPower:      {"Supplies", "sys/class/power_supply/*"},
}

func adviseOn(fault core.Fault, detail string, host Host) string {
	if strings.Contains(detail, "permission denied") {
		return "Run this as root. If the service says so, a udev rule must give the device to the group eravd."
	}
	if c, has := candidates[fault]; has {
		return advice[fault] + " " + host.present(c.what, c.pattern)
	}
	return advice[fault]
}
