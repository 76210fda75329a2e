package daemon

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/eravd/eravd/internal/audio"
	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/receiver"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/store"
	"github.com/eravd/eravd/internal/stream"
)

const logKind timeline.Kind = "log"

// A sim is the whole daemon in the lab's world, in memory and virtual time.
type sim struct {
	*world.World
	t      *testing.T
	sensor *sensor.Memory
	disk   *faultyDisk
	// change, if not nil, alters the devices of each start.
	change   func(*Devices)
	logLevel zapcore.Level

	bootedAt time.Time
	stop     func()
	serving  sync.WaitGroup
}

// simulate runs a story in a bubble whose clock is set to a date after the release.
func simulate(t *testing.T, o world.Options, story func(*sim)) {
	t.Helper()
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(time.Date(2027, time.March, 1, 12, 0, 0, 0, time.UTC)))
		// The devices are in memory, but the configuration must name them.
		o.Settings = world.Settings{
			"modem.port": `"/modem"`, "pins.port": `"/pins"`, "gnss.port": `"/gnss"`, "sensor.name": `"lab"`,
			"audio.line": `"/line"`, "audio.cabin": `"/cabin"`,
		}.With(o.Settings)
		o.Module.Trace = true
		w, err := world.New(o)
		if err != nil {
			t.Fatal(err)
		}
		s := &sim{
			World: w, t: t, sensor: sensor.NewMemory(sensor.Options{}), disk: &faultyDisk{Disk: store.Directory(dir)},
			bootedAt: time.Now(), stop: func() {},
		}
		defer func() {
			s.disk.heal()
			s.stop()
			w.Close()
			s.serving.Wait()
			if t.Failed() {
				lines := slices.DeleteFunc(strings.Split(w.Timeline.String(), "\n"), func(l string) bool { return len(l) == 0 })
				t.Log("\n" + strings.Join(lines[max(0, len(lines)-250):], "\n"))
			}
		}()
		story(s)
	})
}

// start runs a daemon in place of any before it, and lets it settle.
func (s *sim) start() {
	s.t.Helper()
	s.stop()
	c, err := config.Parse("sim", s.Settings.TOML())
	if err != nil {
		s.t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	devices := s.devices(ctx, c)
	if s.change != nil {
		s.change(&devices)
	}
	encoder := zap.NewProductionEncoderConfig()
	encoder.TimeKey = ""
	log := zap.New(zapcore.NewCore(zapcore.NewConsoleEncoder(encoder), zapcore.AddSync(logSink{s.Timeline}), s.logLevel))
	done := make(chan struct{})
	go func() {
		defer close(done)
		Run(ctx, Options{Config: c, Plan: c.Plan(), Devices: devices, Stored: store.Load(s.disk, time.Second), Log: log})
	}()
	s.stop = func() {
		cancel()
		<-done
	}
	time.Sleep(3 * time.Second)
}

type logSink struct{ story *timeline.Timeline }

func (l logSink) Write(line []byte) (int, error) {
	l.story.Add("eravd", logKind, "%s", strings.ReplaceAll(strings.TrimSpace(string(line)), "\t", " "))
	return len(line), nil
}

// moscow is where the car always is.
var moscow = receiver.Drive{Latitude: 55.7522, Longitude: 37.6156, Course: 44, Speed: 15}

func (s *sim) devices(ctx context.Context, c config.Config) Devices {
	served := func(serve func(net.Conn)) stream.Opener {
		return func(context.Context) (io.ReadWriteCloser, error) {
			host, device := net.Pipe()
			s.serving.Go(func() { serve(device) })
			return host, nil
		}
	}
	var wired []pins.Pin
	for pin := pins.SOS; pin <= pins.ModemReset; pin++ {
		if c.OnPins(pin) {
			wired = append(wired, pin)
		}
	}
	d := Devices{
		Modem:  s.Module.AT().Open,
		Sensor: s.sensor.Open,
		Pins:   pins.Stream(served(func(conn net.Conn) { _ = s.Board.Serve(ctx, conn) }), wired...),
		GNSS: served(func(conn net.Conn) {
			drive := moscow
			drive.Time = time.Now().UTC()
			_ = drive.Live(ctx, conn)
		}),
		Line:  audio.Stream(s.Module.PCM().Open),
		Cabin: audio.Stream(served(func(conn net.Conn) { s.Cabin.Serve(ctx, conn) })),
		Disk:  s.disk,
		Boot:  func() store.Boot { return store.Boot{ID: "sim", Uptime: time.Since(s.bootedAt)} },
	}
	if !c.ModemSecondPort.IsZero() {
		d.SecondModem = s.Module.SecondAT().Open
	}
	return d
}

// faultyDisk fails or holds its writes.
type faultyDisk struct {
	store.Disk
	full  atomic.Bool
	stuck atomic.Pointer[chan struct{}]
}

func (d *faultyDisk) Write(name string, data []byte) error {
	if stuck := d.stuck.Load(); stuck != nil {
		<-*stuck
	}
	if d.full.Load() {
		return errors.New("no space left on device")
	}
	return d.Disk.Write(name, data)
}

func (d *faultyDisk) stick() { d.stuck.Store(new(make(chan struct{}))) }

func (d *faultyDisk) heal() {
	d.full.Store(false)
	if stuck := d.stuck.Swap(nil); stuck != nil {
		close(*stuck)
	}
}

func (s *sim) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// crash returns when the pulse reached the threshold.
func (s *sim) crash() (at time.Time) {
	s.t.Helper()
	s.must(s.sensor.Play(s.t.Context(), sensor.FrontalCrash(), func(reached time.Time) { at = reached }))
	return at
}

func (s *sim) sos() { s.Board.Press(s.t.Context(), pins.SOS, 400*time.Millisecond) }

func (s *sim) await(limit time.Duration, what string, done func() bool) {
	s.t.Helper()
	if !s.Timeline.Wait(s.t.Context(), limit, done) {
		s.t.Fatalf("within %v: no %s", limit, what)
	}
}

// awaitMSD returns the n-th MSD that reaches the PSAP, counted from 1.
func (s *sim) awaitMSD(limit time.Duration, n int) psap.MSD {
	s.t.Helper()
	s.await(limit, "MSD", func() bool { return len(s.PSAP.MSDs()) >= n })
	received := s.PSAP.MSDs()[n-1]
	if received.Err != nil || received.Message.VIN.String() != world.VIN {
		s.t.Fatalf("MSD %d: %+v", n, received)
	}
	return received
}

func (s *sim) logged(part string) (count int) {
	for _, e := range s.Timeline.Entries(logKind) {
		if strings.Contains(e.Text, part) {
			count++
		}
	}
	return count
}

func (s *sim) awaitStep(limit time.Duration, step core.StepKind, count int) {
	s.t.Helper()
	s.await(limit, "step "+string(step), func() bool { return s.logged(`"step": "`+string(step)+`"`) >= count })
}

// talk checks that the operator and the cabin hear each other now.
func (s *sim) talk() {
	s.t.Helper()
	heard := func() (total time.Duration) {
		for _, call := range s.PSAP.Calls() {
			total += call.Cabin
		}
		return total
	}
	time.Sleep(3 * time.Second) // the last acknowledgements
	operator, cabin := heard(), s.Cabin.Heard().Speech()
	time.Sleep(20 * time.Second)
	if operator, cabin = heard()-operator, s.Cabin.Heard().Speech()-cabin; operator < time.Second || cabin < time.Second {
		s.t.Fatalf("the operator heard %v, and the cabin %v", operator, cabin)
	}
}

func (s *sim) hangUp() {
	s.t.Helper()
	s.must(s.Module.HangUp())
	s.await(10*time.Second, "return of the radio", func() bool { return !s.Board.Level(pins.RadioMute) })
}

func (s *sim) wantDials(categories ...cellular.Category) {
	s.t.Helper()
	var got []cellular.Category
	for _, dial := range s.Module.Dials() {
		got = append(got, dial.Category)
	}
	if !slices.Equal(got, categories) {
		s.t.Fatalf("dials = %v, want %v", got, categories)
	}
}

func (s *sim) stored() (deliveries []core.Delivery) {
	synctest.Wait()
	for _, r := range store.Load(s.disk, time.Second).Records {
		deliveries = append(deliveries, r.Delivery)
	}
	return deliveries
}

func (s *sim) wantStored(deliveries ...core.Delivery) {
	s.t.Helper()
	if got := s.stored(); !slices.Equal(got, deliveries) {
		s.t.Fatalf("on disk: %v, want %v", got, deliveries)
	}
}

// talking is a world whose operator speaks.
func talking() world.Options {
	return world.Options{PSAP: psap.Options{Operator: psap.Operator{Speak: true}}, Settings: world.Settings{}}
}
