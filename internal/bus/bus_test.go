package bus

import (
	"context"
	"errors"
	"io"
	"net"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/godbus/dbus/v5"
	"go.uber.org/goleak"
	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/bus/bustest"
	"github.com/eravd/eravd/internal/core"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	facts    = Facts{"1.2.3", "era", "avx2", TablesProvisional, WaySMS, []string{"No in-band transfer."}}
	watching = core.Status{Mode: core.ModeERA, Phase: core.PhaseIdle, ExternalPower: true}
)

func next[T any](t *testing.T, from <-chan T) T {
	t.Helper()
	select {
	case v := <-from:
		return v
	case <-time.After(time.Minute):
		t.Fatalf("no %T came", *new(T))
		panic("unreachable")
	}
}

type unit struct {
	*Actor
	t       *testing.T
	address Address
	events  chan core.Event
	ended   chan error
	stop    context.CancelFunc
}

// A recorder takes every request.
type recorder struct {
	Unit
	unit *unit
}

func (r recorder) Request(_ context.Context, event core.Event) error {
	r.unit.events <- event
	return nil
}

func (recorder) Parameters() []Parameter {
	return []Parameter{{"call.redials", "3\xff", "file", "How often."}}
}

func newUnit(t *testing.T, b *bustest.Bus) *unit {
	u := &unit{t: t, address: Address{b.Address}, events: make(chan core.Event, 10), ended: make(chan error, 1)}
	u.Actor = New(Config{Facts: facts, Unit: recorder{unit: u}}, u.address.Opener(), func(e core.Event) { u.events <- e }, zap.NewNop())
	return u
}

func (u *unit) start() *unit {
	u.t.Helper()
	ctx, stop := context.WithCancel(u.t.Context())
	u.stop = stop
	go func() { u.ended <- u.Run(ctx) }()
	u.expect(core.FaultChanged{Fault: core.FaultBus})
	return u
}

func (u *unit) expect(want core.Event) {
	u.t.Helper()
	if got := next(u.t, u.events); got != want {
		u.t.Errorf("event = %#v, want %#v", got, want)
	}
}

func (u *unit) dial() *Client {
	u.t.Helper()
	client, err := Dial(u.t.Context(), u.address)
	if err != nil {
		u.t.Fatal(err)
	}
	u.t.Cleanup(client.Close)
	return client
}

func (u *unit) watch() <-chan Update {
	updates := make(chan Update, 4*queueLength)
	ended := make(chan error, 1)
	go func() {
		ended <- Watch(u.t.Context(), u.address, func(update Update) error { updates <- update; return nil })
	}()
	u.t.Cleanup(func() {
		if err := next(u.t, ended); err != nil {
			u.t.Error(err)
		}
	})
	return updates
}

func TestPropertiesShowTheStatusAndTextIsMended(t *testing.T) {
	u := newUnit(t, bustest.Start(t, bustest.Open)).start()
	u.SetStatus(core.Status{
		Mode: core.ModeEmergency, Phase: core.PhaseVoice, Registration: core.Registered, AwaitingCallback: true,
		Outbox: 2, RejectedSMS: 5, Faults: []core.ActiveFault{{Fault: core.FaultGNSS, Detail: "a\xffb\x00"}},
		Indication: core.ShowVoice, FaultLamp: true, Checks: []core.Check{{Name: "mic", Verdict: core.Failed}}, Battery: core.BatteryLow,
	})
	client := u.dial()
	want := Properties{
		"emergency-call", "voice", "registered", true, 2, 5, []Fault{{"gnss", "a\uFFFDb\uFFFD"}},
		"voice", true, "none", []Check{{"mic", "failed"}}, false, "low",
		"off", SoftwareUpdate{Stage: "idle"}, 0, UnknownPassengers, []Transport{}, facts,
	}
	if got, err := client.Properties(); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("properties = %+v, %v; want %+v", got, err, want)
	}
	if got, err := client.Parameters(); err != nil || len(got) != 1 || got[0].Value != "3\uFFFD" {
		t.Errorf("parameters = %+v, %v", got, err)
	}
}

func TestWrongCallsGetTheStandardErrors(t *testing.T) {
	client := newUnit(t, bustest.Start(t, bustest.Open)).start().dial()
	for want, call := range map[string]*dbus.Call{
		"PropertyReadOnly": client.call(propertiesInterface+".Set", unitInterface, "Mode", dbus.MakeVariant("era")),
		"UnknownProperty":  client.call(propertiesInterface+".Get", diagnosticsInterface, "Mode"),
		"UnknownInterface": client.call(propertiesInterface+".GetAll", "org.example"),
		"InvalidArgs":      client.call(unitInterface+".SOS", true),
	} {
		if got := errorName(call.Err); got != standardError+want {
			t.Errorf("got %q, want %s", got, want)
		}
	}
}

func TestSOSAndCancel(t *testing.T) {
	u := newUnit(t, bustest.Start(t, bustest.Open)).start()
	client := u.dial()
	for mode, want := range map[core.Mode]string{core.ModePassive: "Passive", core.ModeOff: "Off", core.ModeGarage: "Garage"} {
		u.SetStatus(core.Status{Mode: mode})
		if err := client.SOS(); errorName(err) != "org.eravd.Error."+want || len(u.events) > 0 {
			t.Errorf("SOS in mode %s: %v, %d events", mode, err, len(u.events))
		}
	}
	u.SetStatus(watching)
	if err := errors.Join(client.SOS(), client.Cancel()); err != nil {
		t.Fatal(err)
	}
	u.expect(core.SOSRequested{})
	u.expect(core.CancelRequested{})
}

func TestSignalsKeepTheirOrderAndCarryOnlyChanges(t *testing.T) {
	u := newUnit(t, bustest.Start(t, bustest.Open)).start()
	conn := u.dial().conn
	if err := conn.AddMatchSignal(dbus.WithMatchSender(Name)); err != nil {
		t.Fatal(err)
	}
	signals := make(chan *dbus.Signal)
	conn.Signal(signals)
	u.SetStatus(watching)
	u.SetStatus(watching)
	u.Report(core.Report{Step: core.StepTriggered, Detail: "\xc3"})
	u.SetStatus(core.Status{Mode: core.ModeERA, Phase: core.PhaseDialling, ExternalPower: true})
	for _, want := range [][]any{
		{unitInterface, map[string]dbus.Variant{"Mode": dbus.MakeVariant("era")}, []string{}},
		{"triggered", "\uFFFD"},
		{unitInterface, map[string]dbus.Variant{"Phase": dbus.MakeVariant("dialling")}, []string{}},
	} {
		if got := next(t, signals).Body; !reflect.DeepEqual(got, want) {
			t.Errorf("signal = %v, want %v", got, want)
		}
	}
}

func TestSecondDaemonIsRefused(t *testing.T) {
	b := bustest.Start(t, bustest.Open)
	newUnit(t, b).start()
	if err := newUnit(t, b).Run(t.Context()); err == nil || !strings.Contains(err.Error(), "taken") {
		t.Errorf("Run = %v", err)
	}
}

func TestDaemonAndWatcherOutliveTheBus(t *testing.T) {
	b := bustest.Start(t, bustest.Open)
	u := newUnit(t, b).start()
	updates := u.watch()
	next(t, updates)
	b.Kill()
	if err := next(t, u.ended); !errors.Is(err, errBusGone) {
		t.Errorf("when the bus dies, Run = %v", err)
	}
	if got := next(t, updates); got != (Update{}) {
		t.Errorf("update = %+v, want absence", got)
	}
	if err := u.Run(t.Context()); err == nil {
		t.Error("with no bus, Run = nil")
	}
	u.SetStatus(watching)
	b.Restart()
	u.start()
	if got := next(t, updates).Properties; got == nil || got.Mode != core.ModeERA {
		t.Errorf("after the bus is back, properties = %+v", got)
	}
}

func flood(u *unit) {
	for range 20 * queueLength {
		u.Report(core.Report{Step: core.StepDialFailed, Detail: strings.Repeat("x", maxText)})
	}
}

func TestFrozenBusBlocksNothingAndTheStatusCatchesUp(t *testing.T) {
	b := bustest.Start(t, bustest.Open)
	u := newUnit(t, b).start()
	updates := u.watch()
	next(t, updates)
	b.Freeze()
	flood(u)
	u.SetStatus(watching)
	flood(u)
	b.Thaw()
	for steps := 0; ; steps++ {
		if p := next(t, updates).Properties; p != nil {
			if p.Mode != core.ModeERA || steps > 3*queueLength {
				t.Errorf("mode %q after %d steps", p.Mode, steps)
			}
			break
		}
	}
	b.Freeze()
	flood(u)
	u.stop()
	if err := next(t, u.ended); err != nil {
		t.Errorf("stopped on a frozen bus, Run = %v", err)
	}
}

func TestMuteBusTimesOutAndOldStepsAreDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a := New(Config{}, func(context.Context) (io.ReadWriteCloser, error) {
			near, _ := net.Pipe()
			return near, nil
		}, func(e core.Event) { t.Errorf("event %#v", e) }, zap.NewNop())
		a.Report(core.Report{Step: core.StepTriggered})
		if err := a.Run(t.Context()); !errors.Is(err, errStalled) {
			t.Errorf("Run = %v", err)
		}
		a.Report(core.Report{Step: core.StepEnded})
		if fresh, dropped := a.takeNews(); dropped != 1 || fresh[0].step.Kind != core.StepEnded {
			t.Errorf("news = %+v, %d dropped", fresh, dropped)
		}
	})
}
