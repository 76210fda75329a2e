package pins

import (
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eravd/eravd/internal/core"
)

// fakeKernel has one line for each pin, of the pin's name.
type fakeKernel struct{ lines [pinCount]fakeLine }

type fakeLine struct {
	mu      sync.Mutex
	level   int
	err     error
	held    bool
	onEdge  func(bool, time.Duration)
	written []int // each change of an output
}

func (k *fakeKernel) device(wired ...Pin) Device {
	lines := map[Pin]Line{}
	for _, pin := range wired {
		lines[pin] = Line{Address: LineAddress{name: pin.String()}}
	}
	return &gpioDevice{lines: lines, kernel: k}
}

func (k *fakeKernel) input(line Line, onEdge func(bool, time.Duration)) (gpioLine, error) {
	l := &k.lines[slices.Index(pinNames[:], line.Address.name)]
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.err != nil {
		return nil, l.err
	}
	if l.held {
		return nil, syscall.EBUSY
	}
	l.held, l.onEdge = true, onEdge
	return l, nil
}

func (k *fakeKernel) output(line Line, level int) (gpioLine, error) {
	l, err := k.input(line, nil)
	if err != nil {
		return nil, err
	}
	return l, l.SetValue(level)
}

func (l *fakeLine) Value() (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.level, l.err
}

func (l *fakeLine) SetValue(level int) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if level != l.level {
		l.level, l.written = level, append(l.written, level)
	}
	return l.err
}

func (l *fakeLine) Close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.held = false
	return nil
}

func (l *fakeLine) fail(err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.err = err
}

func (l *fakeLine) edge(level int, at time.Duration) {
	_ = l.SetValue(level)
	l.onEdge(level == 1, at)
}

const ms = time.Millisecond

func TestGPIOPulsesAreTimedByTheKernel(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var k fakeKernel
		r := NewRig(t, k.device(Crash))
		r.Start()
		r.Expect(time.Second, "ok pins", "initial crash=0")
		crash := &k.lines[Crash]

		crash.edge(1, 1000*ms) // a pulse that the daemon hears of late
		crash.edge(0, 1020*ms)
		r.Expect(time.Second, "crash=1", "crash=0")

		for length, want := range map[time.Duration][]string{ms: nil, 20 * ms: {"crash=1", "crash=0"}} {
			crash.edge(1, 2000*ms) // the level is back before its edge is heard of
			_ = crash.SetValue(0)
			r.Expect(time.Second)
			crash.edge(0, 2000*ms+length)
			r.Expect(time.Second, want...)
		}
	})
}

func TestBadGPIOLineLeavesSOSWorking(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var k fakeKernel
		k.lines[RadioMute].err = syscall.EBUSY
		k.lines[Aux].level, k.lines[Ignition].level = 1, 1
		r := NewRig(t, k.device(SOS, Aux, Ignition, RadioMute))
		r.Start()
		r.Expect(time.Second, "fault pins: radio_mute: line radio_mute: device or resource busy",
			"initial sos=0", "initial aux=1", "initial ignition=1")
		k.lines[RadioMute].fail(nil)
		r.Expect(heartbeat, "ok pins")

		k.lines[SOS].edge(1, 0)
		r.Expect(50*ms, "sos=1")
		k.lines[Aux].fail(syscall.EIO)
		k.lines[Ignition].fail(syscall.EIO)
		const auxFault = "fault pins: aux: line aux: input/output error"
		r.Expect(time.Minute, "lost aux", auxFault, "lost ignition", auxFault+"; ignition: line ignition: input/output error")

		k.lines[SOS].fail(syscall.EIO)
		if got := r.After(time.Minute); len(got) != 2 || got[0] != "lost sos" {
			t.Errorf("with only an output left: %q", got)
		}
	})
}

func TestGPIORestartDoesNotGlitchOutputs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var k fakeKernel
		r := NewRig(t, k.device(RadioMute, ModemReset))
		r.Do(core.SetOutput{Output: core.OutputRadioMute, Active: true})
		stop := r.Start()
		r.Expect(time.Minute, "ok pins")
		stop()
		stop = r.Start()
		go func() { _ = r.PulseModemReset(t.Context()) }()
		r.Expect(100*ms, "ok pins")
		stop()
		if got := k.lines[RadioMute].written; !slices.Equal(got, []int{1}) {
			t.Errorf("radio_mute went %v", got)
		}
		if got := k.lines[ModemReset].written; !slices.Equal(got, []int{1, 0}) {
			t.Errorf("modem_reset, stopped in mid-pulse, went %v", got)
		}
	})
}

func TestMissingChipEndsRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		chip := "/dev/.." + filepath.Join(t.TempDir(), "gpiochip9")
		r := NewRig(t, GPIO(map[Pin]Line{SOS: {Address: LineAddress{chip: chip, offset: 3}}}))
		r.Start()
		if got := r.After(0); len(got) != 1 || !containsAll(got[0], "error: sos: line "+chip+":3", "no such file") {
			t.Errorf("events = %q", got)
		}
	})
}

func TestGPIOLampBlinksAndCrashLineIsRead(t *testing.T) { // R-ZH.1.1b
	synctest.Test(t, func(t *testing.T) {
		var k fakeKernel
		r := NewRig(t, k.device(Crash, StatusLamp))
		stop := r.Start()
		r.Expect(time.Second, "ok pins", "initial crash=0")
		k.lines[Crash].edge(1, 0)
		r.Expect(10*ms, "crash=1")
		for _, lit := range []bool{true, false, true} {
			r.Do(core.SetOutput{Output: core.OutputStatusLamp, Active: lit})
			r.Expect(125 * ms)
		}
		stop()
		if got := k.lines[StatusLamp].written; !slices.Equal(got, []int{1, 0, 1}) {
			t.Errorf("status_lamp went %v", got)
		}
	})
}
