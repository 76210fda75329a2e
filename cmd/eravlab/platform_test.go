package main

import (
	"bufio"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/desk/desktest"
	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/pkg/egts"
)

// startPlatform runs a command of the platform on a free port, and returns its
// address and the wait for its end.
func startPlatform(t *testing.T, stdin string, args ...string) (address string, wait func() outcome) {
	t.Helper()
	var got outcome
	var stdout strings.Builder
	stderr, sink := io.Pipe()
	go func() {
		defer sink.Close()
		args := append([]string{"platform", args[0], "--listen", "127.0.0.1:0"}, args[1:]...)
		got.status = program().Run(t.Context(), args, &cli.Streams{In: strings.NewReader(stdin), Out: &stdout, Err: sink})
	}()
	lines := bufio.NewReader(stderr)
	first, _ := lines.ReadString('\n')
	_, address, listens := strings.Cut(strings.TrimSpace(first), "waiting for a unit on ")
	if !listens {
		t.Fatal(first)
	}
	rest := make(chan []byte, 1)
	go func() {
		text, _ := io.ReadAll(lines)
		rest <- text
	}()
	return address, func() outcome {
		got.stderr = string(<-rest)
		got.stdout = stdout.String()
		return got
	}
}

// A switchboard is the unit's one server address. It puts each call through to
// the command that runs at the time.
type switchboard struct {
	net.Listener
	t        *testing.T
	commands chan string
}

func newSwitchboard(t *testing.T) *switchboard {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	b := &switchboard{l, t, make(chan string, 1)}
	var calls sync.WaitGroup
	t.Cleanup(func() {
		l.Close()
		calls.Wait()
	})
	calls.Go(func() {
		for unit, err := l.Accept(); err == nil; unit, err = l.Accept() {
			select {
			case address := <-b.commands:
				if server, err := net.Dial("tcp", address); err == nil {
					calls.Go(func() { relay(unit, server) })
					calls.Go(func() { relay(server, unit) })
				}
			default:
				unit.Close()
			}
		}
	})
	return b
}

func relay(to, from net.Conn) {
	_, _ = io.Copy(to, from) // until either hangs up
	to.Close()
}

func (b *switchboard) run(status int, stdin string, args ...string) outcome {
	b.t.Helper()
	address, wait := startPlatform(b.t, stdin, append(args, "--wait", "1m")...)
	b.commands <- address
	got := wait()
	if got.status != status || strings.Contains(got.stderr, "violation") {
		b.t.Fatalf("%q: %+v", args, got)
	}
	return got
}

func TestPlatformAndTheRealDaemon(t *testing.T) {
	if testing.Short() {
		t.Skip("runs in real time")
	}
	t.Parallel()
	operator := newSwitchboard(t)
	d := desktest.Open(t, desktest.Build(t, "eravd"), world.Options{Settings: world.Settings{
		"unit.configured": "false", "unit.id": "0",
		"operator.server": strconv.Quote(operator.Addr().String()), "operator.reconnect_pause": `"1s"`,
	}})
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	want := func(got, want string) {
		t.Helper()
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	must(d.Start(t.Context()))
	time.Sleep(time.Second)
	d.Board.Press(t.Context(), pins.Aux, 300*time.Millisecond)
	want(operator.run(0, "", "configure", "unit-id=7", "TRACK_RECORD_TIME=0").stdout, "unit 7 has taken the configuration\n")

	got := operator.run(1, "\ufeffccft=30\r\nnonsense\r\nCCFT\r\nVIN=X\r\nauth-code=sesame\r\nvin\r\n", "send", "-")
	want(got.stdout, "set CCFT: OK\nCCFT = 30 (min)\nrun SET_AUTH_CODE: OK\nVIN = "+world.VIN+"\n")
	want(got.stderr, "set VIN: the unit answered ILL")

	must(d.Sensor.Play(t.Context(), sensor.FrontalCrash(), func(time.Time) {}))
	if !d.Timeline.Wait(t.Context(), time.Minute, func() bool { return len(d.PSAP.MSDs()) > 0 }) {
		t.Fatal("no MSD")
	}
	must(d.Module.HangUp())
	dir := t.TempDir()
	profile := operator.run(0, "", "crash-data", "--csv", "--quiet", "1s", "--dir", dir, "--auth-code", "sesame").stdout
	var verdict crashReport
	must(json.Unmarshal([]byte(eravlab(t, profile, "crash", "--json", "-").stdout), &verdict))
	if !verdict.Triggered || verdict.ASI15 < 1.8 || *verdict.Impact != "front" {
		t.Errorf("the profile gives %+v", verdict)
	}
	saved, err := os.ReadFile(filepath.Join(dir, "unit-7-event-1-profile.csv"))
	must(err)
	want(string(saved), profile)

	// This unit has no updater.
	want(operator.run(1, "an image", "push", "-").stderr, "the unit refused part 1 of 1")
}

// playUnit authorises, sends its crash data, and takes all that it is sent.
func playUnit(t *testing.T, conn net.Conn, crashData ...egts.Subrecord) (object []byte) {
	t.Helper()
	defer conn.Close()
	number := uint16(0)
	send := func(p egts.Packet) {
		p.ID, p.Records[0].Number, number = number, number, number+1
		wire, _ := p.MarshalBinary()
		if _, err := conn.Write(wire); err != nil {
			t.Error(err)
		}
	}
	send(egts.NewPacket(0, egts.FromUnit(egts.ServiceAuth, 0, &egts.TermIdentity{UnitID: 5})))
	packets := bufio.NewScanner(conn)
	for packets.Split(egts.ScanPackets); packets.Scan(); {
		if p, err := egts.Decode(packets.Bytes()); err == nil && p.Type == egts.PacketData {
			if part, ok := p.Records[0].Subrecords[0].(*egts.PartData); ok {
				object = append(object, part.Data...)
			}
			send(egts.NewResponse(0, p.ID, egts.ResultOK, p.Records[0].Reply(0, &egts.RecordResponse{Number: p.Records[0].Number})))
			if len(crashData) > 0 {
				send(egts.NewPacket(0, egts.FromUnit(egts.ServiceECall, 0, crashData...)))
				crashData = nil
			}
		}
	}
	return object
}

func TestPushOverTLS(t *testing.T) {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	certificate, _ := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, _ := x509.MarshalPKCS8PrivateKey(private)
	both := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	file, trusted := filepath.Join(t.TempDir(), "server.pem"), x509.NewCertPool()
	if err := os.WriteFile(file, both, 0o600); err != nil || !trusted.AppendCertsFromPEM(both) {
		t.Fatal(err)
	}

	image := strings.Repeat("image", 1000)
	address, wait := startPlatform(t, image, "push", "--json", "--tls-cert", file, "--tls-key", file, "--part-size", "100", "--image-version", "2.34", "-")
	conn, err := tls.Dial("tcp", address, &tls.Config{RootCAs: trusted})
	if err != nil {
		t.Fatal(err)
	}
	header, data, _ := egts.CutObjectHeader(playUnit(t, conn))
	got := wait()
	if header.Version != 0x0222 || string(data) != image || !strings.HasPrefix(got.stdout, `{"unit":5,"bytes":5000,"parts":50,`) ||
		strings.Count(got.stderr, "\n") != 11 || !strings.Contains(got.stderr, "#] 100%  part 50 of 50") {
		t.Errorf("%+v, %d bytes: %+v", header, len(data), got)
	}
}

func TestPlatformSaysWhyItHasNoUnit(t *testing.T) {
	address, wait := startPlatform(t, "", "send", "--unit", "1", "--wait", "1s", "VIN")
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	playUnit(t, conn)
	if got := wait(); got.status != 1 || !strings.Contains(got.stderr, "ID_NFOUND") {
		t.Errorf("%+v", got)
	}
}

func TestServeTellsWhatAUnitDoes(t *testing.T) {
	dir := t.TempDir()
	address, wait := startPlatform(t, "", "serve", "--json", "--for", "2s", "--dir", dir)
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	playUnit(t, conn, &egts.AccelData{Samples: []egts.AccelSample{{X: -98}}})
	if got := wait(); got.status != 0 || !strings.Contains(got.stdout, `"kind":"link","text":"unit 5 is authorised"}`) {
		t.Errorf("%+v", got)
	}
	if saved, err := os.ReadFile(filepath.Join(dir, "unit-5-event-0-profile.csv")); string(saved) != "t_s,ax_g,ay_g,az_g\n0.000,-0.999,0.000,0.000\n" {
		t.Errorf("saved %q, %v", saved, err)
	}
}

func TestPlatformSMS(t *testing.T) {
	got := eravlab(t, "", "platform", "sms", "--to", "+7 000 000-00-01", "--first", "3", "deregister")
	if want := "51 0001000B910700000000F1000426" + "0100000B0019000300017E12000300400404330F00500300000000000000000000001601ED9E\n"; got.stdout != want {
		t.Errorf("got %+v, want %s", got, want)
	}
	got = eravlab(t, strings.Repeat("#", 200), "platform", "sms", "--to", "112", "--file", "-")
	if lines := strings.Split(got.stdout, "\n"); len(lines) != 3 || !strings.HasPrefix(lines[0], "149 004100038111F200048C050003010201") {
		t.Errorf("%+v", got)
	}
}

func TestCrashDataForms(t *testing.T) {
	at := platform.Moment{UTC: time.Date(2027, 3, 1, 12, 0, 0, 5e8, time.UTC), Offset: 1500 * time.Millisecond}
	crashes := []platform.Crash{{
		Unit: 7, Event: 2, Profile: []platform.Sample{{Moment: at, X: -98.1}},
		Track: []platform.Fix{{Moment: at, Lat: 55.5, Lon: -37.25, Speed: 54, Course: 90}},
	}}
	text, _ := json.Marshal(reportCrashData(crashes))
	if want := `[{"unit":7,"event":2,"profile":[{"t_s":1.5,"utc":"2027-03-01T12:00:00.5Z","x_ms2":-98.1,"y_ms2":0,"z_ms2":0}],` +
		`"track":[{"t_s":1.5,"utc":"2027-03-01T12:00:00.5Z","lat":55.5,"lon":-37.25,"speed_kmh":54,"course":90}]}]`; string(text) != want {
		t.Errorf("got %s", text)
	}
	if table := strings.Join(strings.Fields(string(tabulateCrashes(crashes))), " "); !strings.Contains(table, "x -10.0 1.500") ||
		!strings.Contains(table, "1.5 55.500000 -37.250000 54.0 90") {
		t.Errorf("got %s", table)
	}
	dir := t.TempDir()
	for range 2 { // the second time, only the track differs
		crashes[0].Track[0].Speed++
		if err := saveCrashes(dir, crashes); err != nil {
			t.Fatal(err)
		}
	}
	if files, _ := os.ReadDir(dir); len(files) != 3 {
		t.Errorf("saved %v", files)
	}
}

func TestPlatformRefusesBeforeItListens(t *testing.T) {
	for _, tt := range []struct {
		args, stdin string
		status      int
		want        string
	}{
		{"send CCFT=1h", "", 1, "in min"},
		{"send reboot", "", 1, "neither a command nor a parameter"},
		{"send call", "", 1, "call=manual|automatic"},
		{"send --password x VIN", "", 2, "--user"},
		{"serve --tls-cert no.pem", "", 2, "--tls-key"},
		{"configure", "", 2, "--file"},
		{"configure restart", "", 2, "PARAMETER=VALUE"},
		{"configure --file -", "", 1, "empty"},
		{"push no-such.raucb", "", 1, "no-such.raucb"},
		{"push -", "", 1, "empty"},
		{"push --part-size 70000 -", "x", 1, "65400"},
		{"push --image-version 1.256 -", "x", 2, "MAJOR.MINOR"},
		{"sms --to 1;ATD restart", "", 1, "not a phone number"},
		{"sms --to 1 --file -", strings.Repeat("#", 1340), 1, "a unit takes 1340"},
	} {
		args := append([]string{"platform"}, strings.Fields(tt.args)...)
		if args[1] != "sms" {
			args = append(args, "--listen", "127.0.0.1:0")
		}
		got := eravlab(t, tt.stdin, args...)
		if got.status != tt.status || got.stdout != "" || strings.Count(got.stderr, "\n") != 1 || !strings.Contains(got.stderr, tt.want) {
			t.Errorf("%s: %+v", tt.args, got)
		}
	}
}
