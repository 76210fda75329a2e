package config

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/link"
	"github.com/eravd/eravd/internal/modbus"
	"github.com/eravd/eravd/internal/update"
	"github.com/eravd/eravd/pkg/msd"
)

func TestKeysAndCodesReachTheirActors(t *testing.T) {
	k := keeper(t, `unit = {id = 9, serial = "S1", hardware_version = "2.10", vendor_id = 8}
vehicle = {vin = "XXXTEST0000000001", type = "N1", propulsion = "diesel"}
prompts.language = "en"
update = {updater = "command", command = "/bin/u", max_size_mb = 4000, dir = "/d", reboot_file = "/r", install_time = "2m"}
[operator]
interface = "wwan0"
bearer_command = ["/bin/b", "a b"]
bearer_timeout = "7s"
tls = true
tls_ca = "/ca"
tls_certificate = "/cert"
tls_key = "/key"
tls_server_name = "name.test"
user = "u"
password = "p"
skip_auth = true
`)
	obeyAll(t, k, setText(0x0203, "apn"), setText(0x0204, "[2001:db8::1]:7"), setInt(0x0411, 11), setInt(0x0412, 0), setInt(0x0413, 13),
		setInt(0x0414, 14), setInt(0x0415, 15), setInt(0x0416, 16), setInt(0x0417, 1), setInt(0x0418, 2),
		setInt(0x025A, 3), setInt(0x025B, 4), setInt(0x025C, 5), setInt(0x0406, 9600), setInt(0x0407, 2), setInt(0x0408, 1))
	c := k.Config()
	got := c.Link()
	want := link.Config{
		Server: "[2001:db8::1]:7", APN: "apn", Interface: "wwan0", BearerCommand: []string{"/bin/b", "a b"}, BearerTimeout: 7 * time.Second,
		TLS:    link.TLS{On: true, CAFile: "/ca", CertFile: "/cert", KeyFile: "/key", ServerName: "name.test"},
		UnitID: 9, HomeDispatcher: 11, SkipAuth: true, ServicesOnRequest: true, User: "u", Password: "p", Language: "eng",
		VIN: "XXXTEST0000000001", VehicleType: msd.VehicleN1, Propulsion: msd.Diesel,
		Vendor: 8, Serial: "S1", Hardware: 0x020A, Software: got.Software,
		ResponseTimeout: 15 * time.Second, ResendAttempts: 16, ReconnectPause: 13 * time.Second, CheckInAttempts: 14,
	}
	if !reflect.DeepEqual(got, want) || got.Software == 0 || got.Validate() != nil {
		t.Errorf("link %+v\nwant %+v", got, want)
	}
	wantUpdate := update.Config{
		Updater: update.Command, Command: "/bin/u", MaxSize: 4000 << 20, Dir: "/d", RebootFile: "/r", InstallTime: 2 * time.Minute,
	}
	if c.Update != wantUpdate || c.Update.Validate() != nil {
		t.Errorf("update %+v", c.Update)
	}
	track := core.TrackSettings{After: 3 * time.Second, Before: 4 * time.Second, Step: 500 * time.Millisecond}
	if r, port := c.Rules, c.Buses.RS485; r.Track != track || r.MicrophoneLevel != 1 || r.SpeakerLevel != 2 ||
		port.Baud != 9600 || port.StopBits != 2 || port.Parity != modbus.OddParity {
		t.Errorf("%+v, %+v", r, port)
	}
}

func TestMistakesOfTheLink(t *testing.T) {
	for line, want := range map[string]string{
		`operator.server = "https://a.test:1"`:  `want "HOST:PORT"`,
		`operator.server = "a.test:0"`:          `want "HOST:PORT"`,
		`operator.bearer_command = "/bin/b up"`: "found one string with spaces",
		`operator.bearer_command = ["ifup"]`:    "want an absolute path",
		`operator.tls_ca = "/ca"`:               "operator.tls: false",
		`operator.tls_key = "/key"`:             "operator.tls_certificate: not set",
		`operator.user = "日本"`:                  "Windows-1251",
		`unit.hardware_version = "1.256"`:       "MAJOR.MINOR",
		`update.updater = "command"`:            "update.command: not set",
		`update.max_size_mb = 0`:                "from 1 to 4000",
		`pins.connector = ["a", "a"]`:           "item 2 is a line that has another use",
	} {
		if _, err := Parse("f", []byte(line)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: %v", line, err)
		}
	}
}
