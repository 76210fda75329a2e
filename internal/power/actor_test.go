package power_test

import (
	"context"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/supply"
	"github.com/eravd/eravd/internal/power"
	_ "github.com/eravd/eravd/internal/testenv"
)

const settle = 20 * time.Second

type rig struct {
	*power.Actor
	*supply.Memory
	t      *testing.T
	config power.Config

	mu     sync.Mutex
	events []string
}

func withRig(t *testing.T, story func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, Memory: supply.NewMemory(), config: power.Default()}
		r.config.External, r.config.Battery = supply.External, supply.Battery
		story(r)
	})
}

func (r *rig) startOn(ctx context.Context, class power.Class) {
	r.Actor = power.New(r.config, class, r.record, zap.NewNop())
	go func() {
		if err := r.Run(ctx); err != nil {
			r.t.Error(err)
		}
	}()
	r.wait(time.Millisecond) // the story runs between polls
}

func (r *rig) start() { r.startOn(r.t.Context(), r.Memory) }

func (r *rig) startWell() {
	r.t.Helper()
	r.start()
	r.want(0, "external good", "-power", "-battery")
}

func (r *rig) record(e core.Event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch e := e.(type) {
	case core.PowerChanged:
		r.events = append(r.events, fmt.Sprint(map[bool]string{true: "external ", false: "none "}[e.External], e.Battery))
	case core.FaultChanged:
		r.events = append(r.events, fmt.Sprint(map[bool]string{true: "+", false: "-"}[e.Active], e.Fault))
	}
}

func (r *rig) wait(d time.Duration) []string {
	time.Sleep(d)
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.events
}

func (r *rig) want(d time.Duration, want ...string) {
	r.t.Helper()
	if got := r.wait(d); !slices.Equal(got, want) {
		r.t.Errorf("got %q, want %q", got, want)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.events = nil
}

func (r *rig) after(a supply.Attribute, value string, want ...string) {
	r.t.Helper()
	r.Set(a, value)
	r.want(settle, want...)
}

func TestLossIsReportedAndADipIsNot(t *testing.T) {
	withRig(t, func(r *rig) {
		r.startWell()
		for range 5 {
			r.Set(supply.Online, "0")
			r.want(5 * time.Second)
			r.Set(supply.Online, "1")
			r.want(time.Second)
		}
		r.Set(supply.Online, "0")
		r.want(6*time.Second, "none good")
		r.Set(supply.Online, "2")
		r.want(time.Second, "external good")
	})
}

func TestStartWithNoExternalPower(t *testing.T) {
	withRig(t, func(r *rig) {
		r.Set(supply.Online, "0")
		r.start()
		r.want(settle, "-power", "-battery", "none good")
	})
}

func TestStartWithAFlatBattery(t *testing.T) {
	withRig(t, func(r *rig) {
		r.Set(supply.Capacity, "0")
		r.start()
		r.want(settle, "external unknown", "-power", "-battery", "external empty")
	})
}

func TestMarksHaveHysteresis(t *testing.T) { // R-6.17.6e, R-8.11.4
	for attribute, readings := range map[supply.Attribute][7]string{
		supply.Capacity: {"31", "30", "32", "5", "7", "8", "33"},
		supply.Voltage:  {"3610000", "3600000", "3690000", "3300000", "3390000", "3410000", "3710000"},
	} {
		withRig(t, func(r *rig) {
			r.config.LowVolts, r.config.EmptyVolts = 3.6, 3.3
			r.Fail(supply.Capacity, fs.ErrNotExist)
			r.startWell()
			if attribute == supply.Capacity {
				r.Set(supply.Capacity, "90")
				r.Set(supply.Voltage, "3500000")
			}
			for i, want := range [][]string{nil, {"external low"}, nil, {"external empty"}, nil, {"external low"}, {"external good"}} {
				r.after(attribute, readings[i], want...)
			}
		})
	}
}

func TestSagUnderLoadIsNotAnEmptyBattery(t *testing.T) {
	withRig(t, func(r *rig) {
		r.startWell()
		for range 20 {
			r.Set(supply.Capacity, "2")
			r.wait(3 * time.Second)
			r.Set(supply.Capacity, "20")
			r.wait(time.Second)
		}
		r.want(0, "external low")
	})
}

func TestGaugeThatTheVoltageContradictsIsNotEmpty(t *testing.T) {
	withRig(t, func(r *rig) {
		r.config.LowVolts, r.config.EmptyVolts = 3.6, 3.3
		r.startWell()
		r.after(supply.Capacity, "0", "external low")
		r.after(supply.Voltage, "3500000", "external empty")
	})
}

func TestBatteryFaults(t *testing.T) { // G-6.8.26
	withRig(t, func(r *rig) {
		r.startWell()
		r.after(supply.Present, "0", "external absent", "+battery")
		r.after(supply.Present, "1", "external good", "-battery")
		r.after(supply.Health, "Cold")
		r.after(supply.Health, "Dead", "+battery")
		r.after(supply.Health, "Good", "-battery")
	})
}

func TestPrimaryCellIsDueForReplacementAndNeverCharged(t *testing.T) {
	withRig(t, func(r *rig) {
		r.config.Primary = true
		if err := r.Write(supply.Battery, "charge_behaviour", "inhibit-charge"); err != nil {
			t.Fatal(err)
		}
		r.startWell()
		if r.after(supply.Capacity, "25", "external low", "+battery"); r.Charging() {
			t.Error("the charger was switched on")
		}
	})
}

func TestBatteryThatTellsNothingIsNotPassed(t *testing.T) {
	withRig(t, func(r *rig) {
		for _, a := range []supply.Attribute{supply.Capacity, supply.Health, supply.Present, supply.ChargeBehaviour} {
			r.Fail(a, fs.ErrNotExist)
		}
		r.start()
		r.want(settle, "external unknown", "-power")
	})
}

func TestWrongNamesAreAFaultAndNoLoss(t *testing.T) {
	withRig(t, func(r *rig) {
		r.config.External, r.config.Battery = "usb", "bat"
		r.start()
		r.want(settle, "external unknown", "+power")
	})
}

func TestDoubtEndsBadNews(t *testing.T) {
	withRig(t, func(r *rig) {
		r.startWell()
		r.after(supply.Online, "0", "none good")
		r.after(supply.Capacity, "1", "none empty")
		r.Fail(supply.Capacity, syscall.EIO)
		r.want(settle, "none unknown", "+power")
		r.Fail(supply.Online, syscall.EIO)
		r.want(settle, "external unknown")
		r.Set(supply.Online, "1")
		r.after(supply.Capacity, "80", "external good", "-power")
	})
}

func TestOneFailedReadChangesNothing(t *testing.T) {
	withRig(t, func(r *rig) {
		r.startWell()
		r.wait(9 * time.Second)
		r.Fail(supply.Capacity, syscall.EIO)
		r.wait(time.Second)
		r.after(supply.Capacity, "90")
	})
}

func checkNonsense(t *testing.T, text string) (ok bool) {
	withRig(t, func(r *rig) {
		r.config.LowVolts, r.config.EmptyVolts = 3.6, 3.3
		for _, a := range []supply.Attribute{supply.Online, supply.Capacity, supply.Voltage, supply.Present} {
			r.Set(a, text)
		}
		r.start()
		ok = slices.Equal(r.wait(settle), []string{"external unknown", "-battery", "+power"})
	})
	return ok
}

func TestNonsenseIsNeverNoPower(t *testing.T) {
	nonsense := rapid.StringMatching(`|-[1-9][0-9]*|[1-9][0-9]{9,30}|[0-9]*[^0-9+-].*`)
	for seed := range 50 {
		if text := nonsense.Example(seed); !checkNonsense(t, text) {
			t.Errorf("%q was believed", text)
		}
	}
}

func FuzzAttributes(f *testing.F) {
	f.Add("0x0")
	f.Fuzz(func(t *testing.T, text string) {
		if isNumber := text != "" && strings.Trim(text, "+-0123456789") == ""; !checkNonsense(t, text) && !isNumber {
			t.Errorf("%q was believed", text)
		}
	})
}

func TestChargerObeys(t *testing.T) {
	withRig(t, func(r *rig) {
		r.startWell()
		for _, on := range []bool{false, true, false} {
			r.Do(core.SetPower{Part: core.PartCharger, On: on})
			r.Do(core.SetPower{Part: core.PartGNSS, On: !on})
			if r.want(0); r.Charging() != on {
				t.Errorf("charging = %v", !on)
			}
		}
		if r.after(supply.ChargeBehaviour, "[auto] inhibit-charge"); r.Charging() {
			t.Error("a charger that was reset stayed on")
		}
		r.Fail(supply.ChargeBehaviour, fs.ErrPermission)
		r.want(settle, "+power")
	})
}

func TestChargingTemperature(t *testing.T) { // R-13.2.5a
	withRig(t, func(r *rig) {
		r.config.MinCharge, r.config.MaxCharge = 0, 45
		r.startWell()
		for _, step := range []struct {
			tenths   string
			charging bool
		}{{"0", true}, {"-1", false}, {"15", false}, {"20", true}, {"451", false}, {"440", false}, {"430", true}, {"600", false}} {
			if r.after(supply.Temperature, step.tenths); r.Charging() != step.charging {
				t.Errorf("at %s tenths: charging = %v", step.tenths, !step.charging)
			}
		}
		r.Fail(supply.Temperature, syscall.EIO)
		if r.want(settle, "+power"); r.Charging() {
			t.Error("a hot battery is charged once its sensor fails")
		}
	})
}

func TestPollingIsCheap(t *testing.T) {
	withRig(t, func(r *rig) {
		r.start()
		if r.wait(1000 * time.Second); r.Reads() > 1600 {
			t.Errorf("%d reads in 1000 s", r.Reads())
		}
	})
}

func TestOnADirectory(t *testing.T) {
	dir, err := supply.NewDirectory(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	withRig(t, func(r *rig) {
		class := power.Sysfs(dir)
		r.startOn(r.t.Context(), class)
		r.Do(core.SetPower{Part: core.PartCharger})
		if err := dir.Set(supply.Online, "0"); err != nil {
			r.t.Fatal(err)
		}
		r.want(settle, "external good", "-power", "-battery", "none good")
		if got, err := class.Read(supply.Battery, "charge_behaviour"); got != "inhibit-charge" {
			t.Errorf("charge_behaviour = %q, %v", got, err)
		}
	})
}
