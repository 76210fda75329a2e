package bus_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/bus/bustest"
	"github.com/eravd/eravd/internal/bus/unittest"
	"github.com/eravd/eravd/internal/core"
)

// serve returns a scripted unit, and what joins its bus.
func serve(tb testing.TB, script unittest.Script) (*unittest.Unit, func() *bus.Client) {
	b := bustest.Start(tb, bustest.Open)
	return unittest.Start(tb, b.Address, core.Status{Mode: core.ModeERA}, script), func() *bus.Client {
		address, _ := bus.ParseAddress(b.Address)
		client, err := bus.Dial(tb.Context(), address)
		if err != nil {
			tb.Fatal(err)
		}
		tb.Cleanup(client.Close)
		return client
	}
}

func TestEachRequestReachesCoreAndBringsBackItsRefusal(t *testing.T) {
	u, dial := serve(t, unittest.Script{Decide: func(*unittest.Unit, core.Event, *core.Status) error {
		return bus.RefusalIn([]core.Action{core.Report{Step: core.StepMode}, core.Report{Step: core.StepRefused, Detail: "not now"}})
	}})
	c := dial()
	for want, method := range map[core.Event]func() error{
		core.SOSRequested{}: c.SOS, core.CancelRequested{}: c.Cancel, core.Passengers{}: c.ForgetPassengers,
		core.CrashSimulated{}: c.SimulateCrash, core.SelfTestRequested{}: c.StartSelfTest, core.MemoryCleared{}: c.ClearMemory,
		core.PositionErased{}: c.ErasePosition, core.InstallRequested{}: c.InstallImage, core.RestartRequested{}: c.Restart,
		core.VolumeRequested{Level: 10}:                            func() error { return c.SetVolume(10) },
		core.Passengers{Count: 254, Known: true}:                   func() error { return c.SetPassengers(254) },
		core.TransportsSwitched{}:                                  func() error { return c.SetTransportsOff() },
		core.TransportsSwitched{Off: core.Transports{NoSMS: true}}: func() error { return c.SetTransportsOff(bus.TransportSMS) },
	} {
		if err := method(); !errors.Is(err, bus.Refusal("not now")) || len(u.Events) != 1 || <-u.Events != want {
			t.Errorf("%#v: %v", want, err)
		}
	}
}

func TestBadArgumentsReachNothing(t *testing.T) {
	u, dial := serve(t, unittest.Script{Change: func(string, *string) error { panic("changed") }})
	c := dial()
	_, empty := c.ExchangeModbus(1, nil)
	_, long := c.ExchangeModbus(1, make([]byte, 254))
	for want, err := range map[string]error{
		"0 to 10": c.SetVolume(11), "0 to 254": c.SetPassengers(255), `no transport "fax"`: c.SetTransportsOff("sms", "fax"),
		"0 bytes": empty, "254 bytes": long, "UTF-8": c.SetParameter("a", "\xff"), "4096": c.UnsetParameter(strings.Repeat("k", 5000)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) || len(u.Events) > 0 {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNewFactsAndTheStatusKeepEachOther(t *testing.T) {
	u, dial := serve(t, unittest.Script{})
	u.SetFacts(bus.Facts{Profile: "eu"})
	u.SetStatus(core.Status{
		Link: core.LinkUp, Volume: 4, Passengers: core.Passengers{Known: true}, TransportsOff: core.Transports{NoInband: true, NoPacket: true},
		Update: core.Update{Stage: core.UpdateReceiving, Version: "2\xff", Percent: 40},
	})
	first, _ := dial().Properties()
	u.SetFacts(bus.Facts{Warnings: []string{"\x00"}})
	p, err := dial().Properties()
	got := []any{first.Profile, p.Warnings, p.Link, p.Volume, p.Passengers, p.TransportsOff, p.Update}
	want := []any{
		"eu", []string{"\uFFFD"}, core.LinkUp, core.Level(4), int32(0), []bus.Transport{"inband", "packet"},
		bus.SoftwareUpdate{Stage: "receiving", Version: "2\uFFFD", Percent: 40},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestImageArrivesWholeOrNotAtAll(t *testing.T) {
	type arrival struct {
		image []byte
		err   error
	}
	arrivals := make(chan arrival, 1)
	_, dial := serve(t, unittest.Script{Import: func(r io.Reader) error {
		image, err := io.ReadAll(r)
		arrivals <- arrival{image, err}
		return err
	}})
	c := dial()
	image := make([]byte, 768<<10+1)
	_, _ = rand.NewChaCha8([32]byte{}).Read(image)
	for _, size := range []int{0, 1, 768 << 10, len(image)} {
		err := c.SendImage(bytes.NewReader(image[:size]))
		if got := <-arrivals; err != nil || got.err != nil || !bytes.Equal(got.image, image[:size]) {
			t.Errorf("%d bytes: %v; %d arrived, %v", size, err, len(got.image), got.err)
		}
	}
	for _, cause := range []error{iotest.ErrTimeout, io.ErrUnexpectedEOF} {
		err := c.SendImage(io.MultiReader(bytes.NewReader(image), iotest.ErrReader(cause)))
		if got := <-arrivals; !errors.Is(err, cause) || got.err == nil {
			t.Errorf("a file that ends in %q: %v; the unit saw %v", cause, err, got.err)
		}
	}
}

func TestRefusedImageIsNotSentToItsEnd(t *testing.T) {
	_, dial := serve(t, unittest.Script{Import: func(io.Reader) error { return bus.Refusal("a call is under way") }})
	if err := dial().SendImage(rand.NewChaCha8([32]byte{})); !errors.Is(err, bus.Refusal("a call is under way")) {
		t.Errorf("SendImage = %v", err)
	}
}

func BenchmarkSendImage(b *testing.B) {
	_, dial := serve(b, unittest.Script{})
	c, image := dial(), make([]byte, 8<<20)
	b.SetBytes(int64(len(image)))
	b.ReportAllocs()
	for b.Loop() {
		if err := c.SendImage(bytes.NewReader(image)); err != nil {
			b.Fatal(err)
		}
	}
}
