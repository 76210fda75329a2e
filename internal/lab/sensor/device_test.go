package sensor

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/motion/iio"
	"github.com/eravd/eravd/internal/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func vector(t *testing.T, file string) Trace {
	t.Helper()
	trace, err := ReadTrace(testenv.Vectors(t, "crash", file), nil)
	must(t, err)
	return trace
}

type timedCrash struct {
	core.Crash
	at time.Time
}

// watch runs the real actor until stop is called.
func watch(t *testing.T, open motion.Opener) (stop func() ([]timedCrash, error)) {
	var crashes []timedCrash
	ctx, cancel := context.WithCancel(t.Context())
	result := make(chan error, 1)
	go func() {
		result <- motion.New(motion.Config{}, open, func(e core.Event) {
			if crash, ok := e.(core.Crash); ok {
				crashes = append(crashes, timedCrash{crash, time.Now()})
			}
		}, zap.NewNop()).Run(ctx)
	}()
	return func() ([]timedCrash, error) {
		cancel()
		err := <-result
		return crashes, err
	}
}

func openIIO(t *testing.T) (*IIO, motion.Opener) {
	t.Helper()
	d, err := OpenIIO(t.TempDir(), Options{})
	must(t, err)
	t.Cleanup(func() { must(t, d.Close()) })
	return d, iio.Opener(d.Config(), zap.NewNop())
}

// patient never reports a stall, which on a busy machine would cut a peak short.
type patient struct{ motion.Sensor }

func (p patient) Read(time.Duration) ([]motion.Sample, error) { return p.Sensor.Read(0) }

// playThroughDriver wants one frontal crash of the given ASI15, or none for 0.
func playThroughDriver(t *testing.T, d *IIO, open motion.Opener, trace Trace, asi15 float64) {
	t.Helper()
	stop := watch(t, func(ctx context.Context) (motion.Sensor, error) {
		s, err := open(ctx)
		return patient{s}, err
	})
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var reached time.Time
	played := d.Play(ctx, trace, func(at time.Time) { reached = at })
	crashes, err := stop()
	must(t, errors.Join(played, err))
	switch {
	case asi15 == 0 && len(crashes) == 0 && reached.IsZero():
	case len(crashes) != 1 || reached.IsZero() || math.Abs(crashes[0].ASI15-asi15) > 0.02 || crashes[0].Impact != core.ImpactFront:
		t.Errorf("got %+v, threshold at %v; want ASI15 %v", crashes, reached, asi15)
	}
}

func TestRealTracesThroughTheDriver(t *testing.T) {
	for file, asi15 := range map[string]float64{"nhtsa-10146-camry-frontal.csv": 2.31, "road-pothole.csv": 0, "road-highway-minute.csv": 0} {
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			d, open := openIIO(t)
			playThroughDriver(t, d, open, vector(t, file), asi15)
		})
	}
}

func TestIIOOutlivesAKilledReader(t *testing.T) {
	t.Parallel()
	d, open := openIIO(t)
	// What a killed reader leaves: the buffer on, and scans piling up unread.
	must(t, os.WriteFile(filepath.Join(d.Config().SysfsDir, deviceNode, "buffer", "enable"), []byte("1\n"), 0o600))
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if err := d.Play(ctx, FrontalCrash(), nil); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("with no reader, Play gave %v", err)
	}
	for range 2 {
		playThroughDriver(t, d, open, FrontalCrash(), 2.42)
	}
}

func TestPowerSwitchesTheBuffer(t *testing.T) {
	t.Parallel()
	d, open := openIIO(t)
	actor := motion.New(motion.Config{}, open, func(core.Event) {}, zap.NewNop())
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	result := make(chan error, 1)
	go func() { result <- actor.Run(ctx) }()
	for _, state := range []string{"1\n", "0\n", "1\n"} {
		actor.Do(core.SetPower{Part: core.PartCrashSensor, On: state == "1\n"})
		for got := []byte(nil); string(got) != state; time.Sleep(time.Millisecond) {
			must(t, ctx.Err())
			got, _ = os.ReadFile(filepath.Join(d.Config().SysfsDir, deviceNode, "buffer", "enable"))
		}
	}
	cancel()
	must(t, <-result)
}

func TestClosingIIOFailsItsReader(t *testing.T) {
	d, open := openIIO(t)
	s, err := open(t.Context())
	must(t, err)
	defer s.Close()
	samples, err := s.Read(0)
	if must(t, err); math.Abs(samples[0].Acceleration[2]-1) > 0.01 || math.Abs(s.Info().Range-200) > 0.01 {
		t.Errorf("at rest: %v, %+v", samples[0], s.Info())
	}
	must(t, d.Close())
	for err == nil {
		_, err = s.Read(0)
	}
	if !strings.Contains(err.Error(), "gone") || d.Play(t.Context(), FrontalCrash(), nil) == nil {
		t.Errorf("got %v", err)
	}
}

func TestMemory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := NewMemory(Options{})
		stop := watch(t, m.Open)
		time.Sleep(1000 * time.Hour)
		var reached []time.Time
		for _, trace := range []Trace{FrontalCrash(), Haversine(motion.Vector{0, 0, 5}, time.Minute/10), FrontalCrash()} {
			must(t, m.Play(t.Context(), trace, func(at time.Time) { reached = append(reached, at) }))
		}
		m.SetPlugged(false)
		synctest.Wait()
		crashes, err := stop()
		if len(crashes) != 2 || len(reached) != 2 || !errors.Is(err, errUnplugged) {
			t.Fatalf("got %+v, %v, %v", crashes, reached, err)
		}
		if delay := crashes[1].at.Sub(reached[1]); delay <= 0 || delay > 60*time.Millisecond {
			t.Errorf("reported %v after the threshold", delay)
		}
		if _, err := m.Open(t.Context()); err == nil {
			t.Error("opened while unplugged")
		}
		m.SetPlugged(true)
		stop = watch(t, m.Open)
		must(t, m.Play(t.Context(), FrontalCrash(), nil))
		if crashes, err := stop(); len(crashes) != 1 || err != nil {
			t.Errorf("plugged in again: %+v, %v", crashes, err)
		}
	})
}

func TestRingingDoesNotAlias(t *testing.T) {
	var ringing Trace
	for at := time.Duration(0); at < time.Second/2; at += 80 * time.Microsecond {
		ringing = append(ringing, motion.Sample{Time: at, Acceleration: motion.Vector{100 * math.Cos(2*math.Pi*1000*at.Seconds())}})
	}
	if got := ringing.Judge(200); got.ASI15 > 0.05 {
		t.Errorf("got %v", got.ASI15)
	}
}

// Some chips clip the raw ringing before they filter it, which costs more.
func TestCamryTriggersWhenClippedUnfiltered(t *testing.T) {
	for _, fullScale := range []motion.G{16, 24} {
		if got := vector(t, "nhtsa-10146-camry-frontal.csv").judgeSamples(motion.Config{Range: fullScale}); len(got.Collisions) != 1 {
			t.Errorf("±%v g: %+v", fullScale, got.Collisions)
		}
	}
}
