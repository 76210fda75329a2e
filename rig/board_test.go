//go:build rig

package rig

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"go.einride.tech/can"
	"go.einride.tech/can/pkg/socketcan"

	"github.com/eravd/eravd/internal/lab/world"
)

// The board's GPIO lines, by the names that the chip gives them.
const (
	sosLine       = "SOS_BTN"
	ignitionLine  = "IGNITION"
	radioMuteLine = "RADIO_MUTE"
	ecallModeLine = "ECALL_MODE"
)

var lines = []string{sosLine, ignitionLine, radioMuteLine, ecallModeLine}

// The module is a USB gadget with Quectel's vendor ID, plugged into the guest itself.
const (
	modemPort, labModemPort = "/dev/serial/by-id/usb-eravd_rig-if00", "/dev/ttyGS0"
	gnssPort, labGNSSPort   = "/dev/serial/by-id/usb-eravd_rig-if02", "/dev/ttyGS1"
)

const airbagFrame = 0x050

var boardSettings = world.Settings{
	"modem.port": `"` + modemPort + `"`, "gnss.port": `"` + gnssPort + `"`,
	"audio.line": `"hw:Line,0"`, "audio.cabin": `"hw:Cabin,0"`, "audio.realtime_priority": "20",
	"sensor.name":   `"accel_3d"`,
	"gpio.sos":      `{ line = "` + sosLine + `", active_low = true, bias = "pull-up" }`,
	"gpio.ignition": `{ line = "` + ignitionLine + `" }`, "gpio.radio_mute": `{ line = "` + radioMuteLine + `" }`,
	"gpio.ecall_mode": `{ line = "` + ecallModeLine + `" }`,
	"can.interface":   `"vcan0"`, "trigger.crash_signal": "true",
	"can.crash":   fmt.Sprintf("{ id = %d, start = 8, length = 2, active = [1], only_when_active = true }", airbagFrame),
	"bus.address": `"system"`,
}

// powerBoard loads the drivers and makes the devices, unless that is done.
func powerBoard(t *testing.T) {
	if exists(labModemPort) {
		return
	}
	run(t, "modprobe", "-a", "gpio-sim", "uhid", "hid-sensor-hub", "hid-sensor-accel-3d", "vcan", "dummy_hcd", "usb_f_acm")
	run(t, "modprobe", "snd-aloop", "enable=1,1", "id=Line,Cabin", "pcm_substreams=1,1")
	run(t, "ip", "link", "add", "vcan0", "up", "type", "vcan")
	await(t, "configfs", func() bool { return exists("/sys/kernel/config/gpio-sim") })
	makeGPIOChip(t)
	plugModule(t)
	run(t, "udevadm", "settle")
}

func makeGPIOChip(t *testing.T) {
	const chip = "/sys/kernel/config/gpio-sim/board/"
	write(t, chip+"bank0/num_lines", fmt.Sprint(len(lines)))
	for i, name := range lines {
		write(t, fmt.Sprintf("%sbank0/line%d/name", chip, i), name)
	}
	write(t, chip+"live", "1")
}

func lineFile(name, attribute string) string {
	return fmt.Sprintf("/sys/devices/platform/gpio-sim.0/gpiochip0/sim_gpio%d/%s", slices.Index(lines, name), attribute)
}

func drive(t *testing.T, line string, high bool) {
	t.Helper()
	write(t, lineFile(line, "pull"), map[bool]string{true: "pull-up", false: "pull-down"}[high])
}

func isHigh(t *testing.T, line string) bool {
	t.Helper()
	return read(t, lineFile(line, "value")) == "1"
}

func plugModule(t *testing.T) {
	const gadget = "/sys/kernel/config/usb_gadget/module/"
	write(t, gadget+"idVendor", "0x2c7c")
	write(t, gadget+"idProduct", "0xfffe") // of no real module, so that no maker's driver takes it
	write(t, gadget+"strings/0x409/manufacturer", "eravd")
	write(t, gadget+"strings/0x409/product", "rig")
	write(t, gadget+"configs/c.1/MaxPower", "100")
	for _, port := range []string{"acm.at", "acm.nmea"} {
		must(t, os.Mkdir(gadget+"functions/"+port, 0o755))
		must(t, os.Symlink(gadget+"functions/"+port, gadget+"configs/c.1/"+port))
	}
	write(t, gadget+"UDC", "dummy_udc.0")
	await(t, "the module's ports", func() bool { return exists(modemPort) && exists(gnssPort) })
}

// fireAirbag sends what an airbag controller does in a crash.
func fireAirbag(t *testing.T) {
	conn, err := socketcan.DialContext(t.Context(), "can", "vcan0")
	must(t, err)
	defer conn.Close()
	sender := socketcan.NewTransmitter(conn)
	for range 5 {
		must(t, sender.TransmitFrame(t.Context(), can.Frame{ID: airbagFrame, Length: 8, Data: can.Data{1: 1}}))
	}
}
