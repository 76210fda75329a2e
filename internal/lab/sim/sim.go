// Package sim runs the whole daemon in a [world.World], in memory and in virtual
// time, in tests and in ordinary programs.
//
//	err := sim.Run(sim.Options{}, func(s *sim.Sim) error {
//		if err := s.Start(); err != nil {
//			return err
//		}
//		time.Sleep(time.Minute)
//		s.PressSOS()
//		time.Sleep(time.Hour) // which takes a fraction of a second
//		fmt.Print(s.Timeline)
//		return nil
//	})
//
// The daemon is the one that ships, but for its devices and its log's sink. It has
// no D-Bus unless [Sim.Change] gives it one.
package sim

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"go.uber.org/zap/zapcore"

	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/lab/slots"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
)

// The timeline's entries for the unit.
const (
	Unit timeline.Source = "eravd"
	// LogKind is a line of the daemon's log.
	LogKind timeline.Kind = "log"
	// LifeKind is a start, stop, kill or power cut.
	LifeKind timeline.Kind = "life"
)

// Options describe a simulation.
type Options struct {
	world.Options
	Sensor   sensor.Options
	Platform platform.Options
	// NoRTC has the wall clock begin at 1970 after each power cut.
	NoRTC bool
	// Skewed gives each device a delay of its own, of under a millisecond, and the
	// board a slow crystal. Things then seldom fall on one instant, at which
	// goroutines run in any order, and so a story can be played again.
	Skewed   bool
	LogLevel zapcore.Level
}

// Sim is a unit in its world. Its methods are safe for concurrent use; set its
// fields, and Settings, only between them.
type Sim struct {
	*world.World
	Sensor *sensor.Memory
	Disk   *Disk
	Clock  *Clock
	// Platform serves a unit set up [WithPlatform], and Slots one [WithUpdater].
	Platform *platform.Platform
	Slots    *slots.Slots
	// Change, if not nil, alters the devices each time that the daemon asks for
	// them, which is at least once before a start reads the disk. See [Sim.Wire].
	Change func(*daemon.Devices)

	options Options
	// life ends when the simulation is closed.
	life    context.Context
	end     context.CancelFunc
	serving sync.WaitGroup

	mu      sync.Mutex
	process *process // the latest
	panics  error
}

// Run plays a story in a [Bubble] of its own, with a unit that is not yet started.
func Run(o Options, story func(*Sim) error) error {
	var err error
	bubbleErr := Bubble(func() {
		var s *Sim
		if s, err = New(o); err == nil {
			defer func() { err = errors.Join(err, s.Close()) }()
			err = story(s)
		}
	})
	return errors.Join(err, bubbleErr)
}

// New returns a unit that is not yet started. Call it in a bubble whose time is
// [Epoch] or later, and close it there.
func New(o Options) (*Sim, error) {
	// The devices are in memory, but the configuration must name them.
	o.Settings = world.Settings{
		"modem.port": `"/modem"`, "pins.port": `"/pins"`, "gnss.port": `"/gnss"`, "sensor.name": `"lab"`,
		"audio.line": `"/line"`, "audio.cabin": `"/cabin"`,
	}.With(o.Settings)
	w, err := world.New(o.Options)
	if err != nil {
		return nil, err
	}
	s := &Sim{
		World: w, Sensor: sensor.NewMemory(o.Sensor), Disk: newDisk(map[string][]byte{}), Clock: &Clock{bootedAt: time.Now()},
		Slots: slots.New(), options: o,
	}
	o.Platform.Timeline = w.Timeline
	s.Platform = platform.New(o.Platform)
	s.life, s.end = context.WithCancel(context.Background())
	s.serving.Go(s.serveReboots)
	return s, nil
}

// Close ends the daemon and the world. It fails if the daemon ever panicked.
func (s *Sim) Close() error {
	s.end()
	s.World.Close()
	s.Platform.Close()
	s.serving.Wait()
	return s.panics
}

// Start stops any daemon that runs, and starts one on Settings. It does not wait
// for it, and fails if the configuration is refused.
func (s *Sim) Start() error {
	s.Stop()
	c, err := config.Parse("sim", s.Settings.TOML())
	if err != nil {
		return err
	}
	s.Timeline.Add(Unit, LifeKind, "is started")
	s.launch(c)
	return nil
}

// Running reports whether a daemon has been started and not ended since.
func (s *Sim) Running() bool {
	p := s.latest()
	return p != nil && p.alive.Err() == nil
}

// Stop is SIGTERM. It waits for the daemon to finish.
func (s *Sim) Stop() {
	if p := s.latest(); s.Running() {
		s.Timeline.Add(Unit, LifeKind, "is stopped")
		p.terminate()
		<-p.alive.Done()
	}
}

// Kill is SIGKILL: from now on nothing of that daemon's reaches the disk, a device
// or the log. A call stays up.
func (s *Sim) Kill() {
	if p := s.latest(); s.Running() {
		s.Timeline.Add(Unit, LifeKind, "is killed")
		p.kill()
	}
}

// PowerCut takes all power from the unit, its module too, and returns when it is
// back and the board has booted. The daemon is then for the caller to start.
func (s *Sim) PowerCut(off time.Duration) {
	s.Kill()
	s.Timeline.Add(Unit, LifeKind, "has no power for %v", off)
	s.Board.Restart()
	s.Module.SetPower(false)
	select {
	case <-time.After(off):
	case <-s.life.Done():
	}
	s.Module.SetPower(true)
	s.Clock.reboot(!s.options.NoRTC)
	s.Slots.Reboot()
}

// Reboot is an orderly one: the daemon is stopped, and after down the board is up
// with a new boot ID and starts it again. The module stays on.
func (s *Sim) Reboot(down time.Duration) error {
	s.Stop()
	s.Timeline.Add(Unit, LifeKind, "reboots")
	s.Board.Restart()
	select {
	case <-time.After(down):
	case <-s.life.Done():
		return nil
	}
	s.Clock.reboot(!s.options.NoRTC)
	s.Slots.Reboot()
	return s.Start()
}

// Crash plays a frontal crash to the sensor, and returns when the pulse reached
// the threshold. It fails if no daemon reads the sensor within 10 s.
func (s *Sim) Crash() (at time.Time, err error) { return s.Play(sensor.FrontalCrash()) }

// Play is [Sim.Crash] for any trace of a few seconds.
func (s *Sim) Play(trace sensor.Trace) (at time.Time, err error) {
	ctx, cancel := context.WithTimeout(s.life, 10*time.Second)
	defer cancel()
	if err := s.Sensor.Play(ctx, trace, func(reached time.Time) { at = reached }); err != nil {
		return at, fmt.Errorf("nobody reads the sensor: %w", err)
	}
	return at, nil
}

// PressSOS holds the button for 400 ms, and returns when it is let go.
func (s *Sim) PressSOS() { s.Board.Press(s.life, pins.SOS, 400*time.Millisecond) }

// Await reports whether done became true within limit. It asks after each entry
// on the timeline.
func (s *Sim) Await(limit time.Duration, done func() bool) bool {
	return s.Timeline.Wait(s.life, limit, done)
}

func (s *Sim) latest() *process {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.process
}
