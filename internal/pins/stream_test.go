package pins_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/pinboard"
	"github.com/eravd/eravd/internal/lab/port"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/stream"
)

const ms = time.Millisecond

// A cable is the board's end of a pipe, and can spoil what the board says.
type cable struct {
	net.Conn
	mu    sync.Mutex
	spoil func(string) string
}

func (c *cable) Write(p []byte) (int, error) {
	c.mu.Lock()
	spoil := c.spoil
	c.mu.Unlock()
	text := string(p)
	if spoil != nil {
		text = spoil(text)
	}
	_, err := io.WriteString(c.Conn, text)
	return len(p), err
}

func (c *cable) setSpoil(spoil func(string) string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.spoil = spoil
}

// inject puts text on the wire that the board did not say.
func (c *cable) inject(text string) { _, _ = io.WriteString(c.Conn, text) }

type desk struct {
	*pins.Rig
	board   *pinboard.Board
	cable   *cable
	outputs chan string
}

func onDesk(t *testing.T, wired []pins.Pin, story func(*testing.T, *desk)) {
	synctest.Test(t, func(t *testing.T) {
		d := &desk{outputs: make(chan string, 100)}
		start := time.Now()
		d.board = pinboard.New(func(pin pins.Pin, active bool) {
			d.outputs <- fmt.Sprint(time.Since(start), " ", pin, " ", active)
		})
		d.Rig = pins.NewRig(t, pins.Stream(func(context.Context) (io.ReadWriteCloser, error) {
			near, far := net.Pipe()
			c := &cable{Conn: far}
			d.cable = c
			go func() { _ = d.board.Serve(t.Context(), c) }()
			return near, nil
		}, wired...))
		story(t, d)
	})
}

func (d *desk) settle() {
	d.Start()
	d.After(time.Second)
}

func (d *desk) expectOutputs(t *testing.T, want ...string) {
	t.Helper()
	synctest.Wait()
	var got []string
	for len(d.outputs) > 0 {
		got = append(got, <-d.outputs)
	}
	if !slices.Equal(got, want) {
		t.Errorf("outputs = %q, want %q", got, want)
	}
}

var sosAndCrash = []pins.Pin{pins.SOS, pins.Crash}

func TestLevelsAtStartAreInitialAndUnwiredPinsAreIgnored(t *testing.T) { // R-ZH.1.1a
	onDesk(t, []pins.Pin{pins.SOS, pins.Ignition}, func(_ *testing.T, d *desk) {
		d.board.Set(pins.SOS, true)
		d.Start()
		d.Expect(50*ms, "ok pins", "initial sos=1", "initial ignition=0")
		d.board.Set(pins.Crash, true)
		d.Expect(time.Hour)
	})
}

func TestBouncingPressIsOnePress(t *testing.T) {
	onDesk(t, sosAndCrash, func(t *testing.T, d *desk) {
		d.settle()
		d.board.Press(t.Context(), pins.SOS, 40*ms)
		d.Expect(time.Second)
		d.board.Press(t.Context(), pins.SOS, 3*time.Second)
		d.Expect(0, "sos=1")
		d.Expect(50*ms, "sos=0")
	})
}

func TestCrashPulseCountsByItsLengthAtTheBoard(t *testing.T) {
	delay := func(slow string) func(string) string {
		return func(text string) string {
			if strings.HasPrefix(text, slow) {
				time.Sleep(100 * ms)
			}
			return text
		}
	}
	pulse := []string{"crash=1", "crash=0"}
	for name, tt := range map[string]struct {
		length time.Duration
		spoil  func(string) string
		want   []string
	}{
		"pulse":                    {15 * ms, nil, pulse},
		"glitch":                   {9 * ms, nil, nil},
		"pulse arrives in a lump":  {15 * ms, delay("crash=1"), pulse},
		"end of a glitch is late":  {1 * ms, delay("crash=0"), nil},
		"end of a glitch is noise": {1 * ms, strings.NewReplacer("crash=0 after", "cr#sh").Replace, nil},
	} {
		t.Run(name, func(t *testing.T) {
			onDesk(t, sosAndCrash, func(_ *testing.T, d *desk) {
				d.settle()
				d.cable.setSpoil(tt.spoil)
				d.board.Set(pins.Crash, true)
				time.Sleep(tt.length)
				d.board.Set(pins.Crash, false)
				d.Expect(time.Minute, tt.want...)
			})
		})
	}
}

func TestNoiseNeitherTriggersNorHidesAPress(t *testing.T) {
	onDesk(t, sosAndCrash, func(t *testing.T, d *desk) {
		d.settle()
		d.cable.inject("crash=0 after=900\ncrash=1\n" + strings.Repeat("\xff\x00", 1<<16) + "sos=1\n" + strings.Repeat("x\n", 1023))
		d.Expect(time.Minute)
		if logs := d.Logs.All(); len(logs) != 11 || logs[10].ContextMap()["lines"] != uint64(1024) {
			t.Errorf("log = %v", logs)
		}
		d.board.Set(pins.SOS, true)
		d.Expect(50*ms, "sos=1")
	})
}

func TestLostReleaseIsNoLongPress(t *testing.T) {
	onDesk(t, sosAndCrash, func(_ *testing.T, d *desk) {
		d.settle()
		d.cable.setSpoil(strings.NewReplacer("sos=0 after", "").Replace)
		d.board.Set(pins.SOS, true)
		d.Expect(100*ms, "sos=1")
		d.board.Set(pins.SOS, false)
		d.Expect(250*ms, "sos=0")
	})
}

func TestOldEdgesInThePortAreNoEdges(t *testing.T) {
	onDesk(t, sosAndCrash, func(_ *testing.T, d *desk) {
		d.Start()
		d.Expect(0, "ok pins")
		d.cable.inject("crash=1 after=5000\ncrash=0 after=200\nsos=1 after=9\nsos=0 after=4000\n")
		d.Expect(time.Minute, "initial crash=0", "initial sos=0")
	})
}

func TestReconnectionKeepsOutputsAndRereadsInputs(t *testing.T) {
	onDesk(t, []pins.Pin{pins.SOS, pins.RadioMute, pins.ECallMode}, func(t *testing.T, d *desk) {
		d.Do(core.SetOutput{Output: core.OutputECallMode, Active: true})
		d.settle()
		d.cable.Close()
		d.Expect(time.Second, "lost sos", "error: read from the microcontroller: EOF")
		d.board.Set(pins.SOS, true)
		d.Do(core.SetOutput{Output: core.OutputRadioMute, Active: true})
		d.Start()
		d.Expect(time.Second, "ok pins", "initial sos=1")
		d.expectOutputs(t, "0s ecall_mode true", "2s radio_mute true")
	})
}

func TestRestartedBoardGetsItsOutputsBack(t *testing.T) {
	onDesk(t, []pins.Pin{pins.SOS, pins.RadioMute}, func(t *testing.T, d *desk) {
		d.Do(core.SetOutput{Output: core.OutputRadioMute, Active: true})
		d.settle()
		d.board.Restart()
		d.Expect(time.Second, "lost sos", "initial sos=0")
		d.expectOutputs(t, "0s radio_mute true", "1s radio_mute false", "1s radio_mute true")
	})
}

func TestRolloverPulseIsAsShortAsACrashPulse(t *testing.T) {
	onDesk(t, []pins.Pin{pins.Rollover}, func(_ *testing.T, d *desk) {
		d.settle()
		d.board.Set(pins.Rollover, true)
		d.Expect(15*ms, "rollover=1")
	})
}

func TestEachOutputDrivesItsPin(t *testing.T) { // R-ZH.1.1c
	for output, pin := range map[core.Output]pins.Pin{
		core.OutputRadioMute: pins.RadioMute, core.OutputECallMode: pins.ECallMode,
		core.OutputGarageMode: pins.GarageMode, core.OutputFaultLamp: pins.FaultLamp, core.OutputStatusLamp: pins.StatusLamp,
		core.OutputBacklight: pins.Backlight, core.OutputGNSSPower: pins.GNSSPower, core.OutputPowerOff: pins.PowerOff,
	} {
		onDesk(t, []pins.Pin{pin}, func(t *testing.T, d *desk) {
			d.settle()
			d.Do(core.SetOutput{Output: output, Active: true})
			d.expectOutputs(t, "1s "+pin.String()+" true")
		})
	}
}

// A report of every pin at each blink would fill a 9600 bit/s line.
func TestBlinkingAsksForNoReport(t *testing.T) {
	onDesk(t, []pins.Pin{pins.SOS, pins.StatusLamp}, func(t *testing.T, d *desk) {
		d.settle()
		d.cable.setSpoil(func(text string) string {
			t.Errorf("the board was made to say %q", text)
			return text
		})
		for i := range 4 {
			d.Do(core.SetOutput{Output: core.OutputStatusLamp, Active: i%2 == 0})
			d.Expect(125 * ms)
		}
		d.expectOutputs(t, "1s status_lamp true", "1.125s status_lamp false", "1.25s status_lamp true", "1.375s status_lamp false")
	})
}

func TestSilentBoardIsLost(t *testing.T) {
	onDesk(t, sosAndCrash, func(_ *testing.T, d *desk) {
		d.settle()
		d.cable.setSpoil(func(string) string { return "\n" })
		d.Expect(6*time.Second, "lost sos crash", "error: sos: its level is not reported; crash: its level is not reported")
	})
}

func TestPinThatTheBoardLacksIsAFault(t *testing.T) {
	onDesk(t, sosAndCrash, func(_ *testing.T, d *desk) {
		d.settle()
		d.cable.setSpoil(strings.NewReplacer("crash=0", "").Replace)
		d.board.Set(pins.SOS, true)
		d.Expect(time.Minute, "sos=1", "lost crash", "fault pins: crash: its level is not reported")
		d.cable.setSpoil(nil)
		d.Expect(time.Second, "ok pins", "initial crash=0")
	})
}

func TestModemResetPulse(t *testing.T) {
	onDesk(t, []pins.Pin{pins.ModemReset}, func(t *testing.T, d *desk) {
		if err := d.PulseModemReset(t.Context()); err == nil {
			t.Error("a pulse with no device succeeded")
		}
		d.settle()
		if err := d.PulseModemReset(t.Context()); err != nil {
			t.Error(err)
		}
		d.expectOutputs(t, "2s modem_reset true", "2.3s modem_reset false")
		ctx, cancel := context.WithTimeout(t.Context(), 100*ms)
		defer cancel()
		if err := d.PulseModemReset(ctx); err == nil {
			t.Error("a pulse cut short succeeded")
		}
		d.expectOutputs(t, "2.3s modem_reset true", "2.4s modem_reset false")
	})
	onDesk(t, sosAndCrash, func(t *testing.T, d *desk) {
		if err := d.PulseModemReset(t.Context()); err == nil || !strings.Contains(err.Error(), "configured") {
			t.Errorf("with no line: %v", err)
		}
	})
}

func TestOnAPTY(t *testing.T) {
	pty, err := port.OpenPTY()
	if err != nil {
		t.Fatal(err)
	}
	address, err := stream.ParseAddress(pty.Path())
	if err != nil {
		t.Fatal(err)
	}
	levels := make(chan core.InputChanged, 10)
	actor := pins.New(pins.Config{Debounce: ms}, pins.Stream(address.Opener(115200), pins.SOS), func(e core.Event) {
		if level, ok := e.(core.InputChanged); ok {
			levels <- level
		}
	}, zap.NewNop())
	board := pinboard.New(nil)
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	running.Go(func() { _ = board.Serve(t.Context(), pty) })
	running.Go(func() {
		if err := actor.Run(t.Context()); err != nil {
			t.Error(err)
		}
	})
	for _, want := range []core.InputChanged{{Initial: true}, {Active: true}} {
		select {
		case got := <-levels:
			if got != want {
				t.Errorf("got %+v, want %+v", got, want)
			}
		case <-time.After(time.Minute):
			t.Fatalf("no %+v", want)
		}
		board.Set(pins.SOS, true)
	}
}
