package main

import (
	"encoding/json"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/bus/bustest"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/desk/desktest"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/world"
)

// answerTo runs eravctl, and returns what it printed, if anything.
func answerTo[T any](t *testing.T, args string) (answer T) {
	var out strings.Builder
	program().Run(t.Context(), strings.Fields(args+" --json"), &cli.Streams{Out: &out, Err: io.Discard})
	_ = json.Unmarshal([]byte(out.String()), &answer)
	return answer
}

func awaitStatus(t *testing.T, what string, done func(bus.Properties) bool) {
	t.Helper()
	for limit := time.Now().Add(90 * time.Second); !done(answerTo[bus.Properties](t, "status")); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("never %s: %+v", what, answerTo[bus.Properties](t, "status"))
		}
	}
}

func TestWithTheRealDaemon(t *testing.T) {
	if testing.Short() {
		t.Skip("runs in real time")
	}
	b := privateBus(t, bustest.Open)
	d := desktest.Open(t, desktest.Build(t, "eravd"), world.Options{Settings: world.Settings{
		"bus.address": strconv.Quote(b.Address), "test.number": strconv.Quote(psap.Number),
	}})
	var receiving sync.WaitGroup
	t.Cleanup(receiving.Wait)
	d.Sky.Steer(0, 0) // Test mode is for a vehicle that stands
	receiving.Go(func() { d.Sky.Serve(t.Context(), d.Receiver) })
	if err := d.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	awaitStatus(t, "ready", func(p bus.Properties) bool {
		return slices.Contains(p.Checks, bus.Check{Name: "modem_interface", Verdict: core.Passed}) &&
			slices.Contains(p.Checks, bus.Check{Name: "gnss_receiver", Verdict: core.Passed})
	})

	t.Run("U-A6.4.4.4 a sound unit passes all tests unattended", func(t *testing.T) {
		expect(t, nil, "check --cycles 2 --settle 200ms --detailed", 0, "ALL PASSED")
		for _, c := range answerTo[bus.Properties](t, "status").Checks {
			if !slices.Contains(testNames{}.Choices(), asName(c.Name)) {
				t.Errorf("the self-test's %s is no test", c.Name)
			}
		}
	})
	t.Run("U-A6.2.2.2h parameters", func(t *testing.T) {
		expect(t, nil, "parameters set vehicle.vin XTA21099012345678 --json", 0, `"value":"\"XTA21099012345678\"","source":"`)
		expect(t, nil, "parameters set VIN XTA21099012345679", 0, `vehicle.vin  "XTA21099012345679"  diagnostics`)
		expect(t, nil, "parameters set vehicle.vin XTO", 1, "vehicle.vin")
		expect(t, nil, "parameters unset vehicle.vin --json", 0, world.VIN+`\"","source":"file"`)
	})
	t.Run("refusals give core's reason", func(t *testing.T) {
		expect(t, nil, "cancel", 1, "refused: there is no call")
		expect(t, nil, "update install", 1, "refused: no image")
		expect(t, strings.NewReader("image"), "update send -", 1, "updater")
		expect(t, nil, "garage on", 0, "Garage")
		expect(t, nil, "crash --yes", 1, "refused: a simulated crash")
		expect(t, nil, "garage off", 0, "Garage")
	})
	t.Run("U-A12.2.5.2 test results go over the network", func(t *testing.T) {
		checked := make(chan report, 1)
		go func() { checked <- answerTo[report](t, "check test-mode") }()
		awaitStatus(t, "asking", func(p bus.Properties) bool { return p.Mode == core.ModeTest })
		expect(t, nil, "sos --yes", 0, "") // which skips the questions
		r, got := <-checked, d.PSAP.MSDs()
		if r.Result != resultPassed || len(got) != 1 || !got[0].Message.TestCall {
			t.Errorf("report %+v, MSDs %+v", r, got)
		}
	})
	t.Run("G-6.1.1.4a R-8.10.22a R-8.10.22b a simulated crash is stored, read and cleared", func(t *testing.T) {
		expect(t, nil, "passengers 3", 0, "3")
		expect(t, nil, "crash --yes", 0, "requested")
		expect(t, nil, "memory clear --yes", 1, "refused")
		awaitStatus(t, "speaking", func(p bus.Properties) bool { return p.Phase == core.PhaseVoice })
		stored, got := answerTo[memoryContents](t, "memory").Records, d.PSAP.MSDs()
		if len(stored) != 1 || len(got) != 2 || !got[1].Message.Automatic || stored[0].MSD.Passengers.Value != 3 || stored[0].Delivery != core.DeliveredInband {
			t.Fatalf("stored %+v, received %+v", stored, got)
		}
		if err := d.Module.HangUp(); err != nil {
			t.Fatal(err)
		}
		awaitStatus(t, "at rest", func(p bus.Properties) bool { return p.Mode == core.ModeERA })
		if status := answerTo[json.RawMessage](t, "status"); strings.Contains(string(status), world.VIN) || strings.Contains(string(status), psap.Number) {
			t.Errorf("the user's interface shows %s", status)
		}
		expect(t, nil, "memory clear --yes", 0, "cleared")
		expect(t, nil, "memory", 0, "No MSD is stored.")
	})
}
