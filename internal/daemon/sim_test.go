package daemon_test

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
)

// A unit is a simulation with a test's helpers.
type unit struct {
	*sim.Sim
	t *testing.T
}

// simulate runs a story in a bubble, and tells it if it fails.
func simulate(t *testing.T, o world.Options, story func(*unit)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(sim.Epoch))
		o.Module.Trace = true
		s, err := sim.New(sim.Options{Options: o})
		if err != nil {
			t.Fatal(err)
		}
		defer func() {
			if err := s.Close(); err != nil {
				t.Error(err)
			}
			if t.Failed() {
				lines := slices.Collect(strings.Lines(s.Timeline.String()))
				t.Log("\n" + strings.Join(lines[max(0, len(lines)-250):], ""))
			}
		}()
		story(&unit{s, t})
	})
}

// start runs a daemon in place of any before it, and lets it settle.
func (s *unit) start() {
	s.t.Helper()
	s.must(s.Start())
	time.Sleep(3 * time.Second)
}

func (s *unit) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// crash returns when the pulse reached the threshold.
func (s *unit) crash() time.Time {
	s.t.Helper()
	at, err := s.Crash()
	s.must(err)
	return at
}

func (s *unit) await(limit time.Duration, what string, done func() bool) {
	s.t.Helper()
	if !s.Await(limit, done) {
		s.t.Fatalf("within %v: no %s", limit, what)
	}
}

// awaitMSD returns the n-th MSD that reaches the PSAP, counted from 1.
func (s *unit) awaitMSD(limit time.Duration, n int) psap.MSD {
	s.t.Helper()
	s.await(limit, "MSD", func() bool { return len(s.PSAP.MSDs()) >= n })
	received := s.PSAP.MSDs()[n-1]
	if received.Err != nil || received.Message.VIN.String() != world.VIN {
		s.t.Fatalf("MSD %d: %+v", n, received)
	}
	return received
}

func (s *unit) logged(part string) (count int) {
	for _, e := range s.Timeline.Entries(sim.LogKind) {
		if strings.Contains(e.Text, part) {
			count++
		}
	}
	return count
}

func (s *unit) awaitStep(limit time.Duration, step core.StepKind, count int) {
	s.t.Helper()
	s.await(limit, "step "+string(step), func() bool { return s.logged(`"step": "`+string(step)+`"`) >= count })
}

// talk checks that the operator and the cabin hear each other now.
func (s *unit) talk() {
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

func (s *unit) hangUp() {
	s.t.Helper()
	s.must(s.Module.HangUp())
	s.await(10*time.Second, "return of the radio", func() bool { return !s.Board.Level(pins.RadioMute) })
}

func (s *unit) wantDials(categories ...cellular.Category) {
	s.t.Helper()
	var got []cellular.Category
	for _, dial := range s.Module.Dials() {
		got = append(got, dial.Category)
	}
	if !slices.Equal(got, categories) {
		s.t.Fatalf("dials = %v, want %v", got, categories)
	}
}

func (s *unit) stored() (deliveries []core.Delivery) {
	synctest.Wait()
	for _, r := range s.Disk.Contents().Records {
		deliveries = append(deliveries, r.Delivery)
	}
	return deliveries
}

func (s *unit) wantStored(deliveries ...core.Delivery) {
	s.t.Helper()
	if got := s.stored(); !slices.Equal(got, deliveries) {
		s.t.Fatalf("on disk: %v, want %v", got, deliveries)
	}
}

// talking is a world whose operator speaks.
func talking() world.Options {
	return world.Options{PSAP: psap.Options{Operator: psap.Operator{Speak: true}}, Settings: world.Settings{}}
}
