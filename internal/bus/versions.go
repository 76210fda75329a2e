package bus

import (
	"context"
	"os"
	"runtime"
	"strings"

	"github.com/godbus/dbus/v5"
)

// Version tells of one part of the unit. What is not known is empty.
type Version struct {
	Part     string `json:"part"`
	Hardware string `json:"hardware"`
	Software string `json:"software"`
	Serial   string `json:"serial"`
}

func (o *object) listVersions(sender dbus.Sender) ([]Version, *dbus.Error) {
	var id Identity
	failure := o.ask(sender, "ListVersions", func(ctx context.Context) (err error) {
		id, err = o.unit.Identity(ctx)
		return err
	})
	facts := o.properties().Facts
	return []Version{
		{"processor", words(boardModel(), runtime.GOARCH), words("eravd", facts.Version), ""},
		{"system", "", words(kernelText("/proc/sys/kernel/ostype"), kernelText("/proc/sys/kernel/osrelease")), ""},
		{"modem", words(id.Modem.Maker, id.Modem.Model), words(id.Modem.Revision), words(id.Modem.IMEI)},
		{"gnss-receiver", words(id.Receiver.Hardware), words(id.Receiver.Software), ""},
		inbandVersion(facts, id),
	}, failure
}

func inbandVersion(facts Facts, id Identity) Version {
	v := Version{Part: "inband-modem"}
	switch facts.MSDWay {
	case WayInband:
		v.Hardware, v.Software = words("processor,", facts.Kernels), words("eravd", facts.Version+",", string(facts.InbandTables), "tables")
	case WayModule:
		v.Hardware, v.Software = words(id.Modem.Maker, id.Modem.Model), words(id.Modem.Revision)
	case WaySMS, WayNone:
		v.Hardware = "none"
	}
	return v
}

func boardModel() string {
	if model := kernelText("/sys/firmware/devicetree/base/model"); model != "" {
		return model
	}
	return kernelText("/sys/class/dmi/id/product_name")
}

// kernelText returns a file of the kernel, or nothing if this board has none.
func kernelText(path string) string {
	text, _ := os.ReadFile(path)
	return strings.Trim(string(text), "\x00\n")
}

func words(all ...string) string {
	return mend(strings.Join(strings.Fields(strings.Join(all, " ")), " "))
}
