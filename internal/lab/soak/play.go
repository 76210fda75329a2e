package soak

import (
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/pins"
)

// The timeline's entries for the schedule.
const (
	soakSource  timeline.Source = "soak"
	episodeKind timeline.Kind   = "episode"
	fileKind    timeline.Kind   = "file"
)

// A stage plays a schedule on a simulation, and gathers the facts.
type stage struct {
	*sim.Sim
	// keepsTime says that nothing in the schedule sets the board's clock wrong.
	keepsTime bool

	mu sync.Mutex
	facts
	err error
}

// A scene is one episode on the stage.
type scene struct {
	*stage
	dice
	length time.Duration
}

func play(s *sim.Sim, plan schedule) (*facts, error) {
	st := &stage{Sim: s, facts: facts{unit: plan.unit}}
	st.keepsTime = !plan.unit.noRTC && plan.parts()&theClock == 0
	st.whole.from = time.Now()
	s.Disk.Watch(st.noteWrite)
	st.tapPorts()
	st.without(func() {})
	for _, a := range plan.acts {
		st.perform(a)
		st.settle()
	}

	st.mu.Lock()
	defer st.mu.Unlock()
	s.Kill()
	f := st.facts
	f.whole.to = time.Now()
	f.calls, f.registrations, f.sent = s.Module.Calls(), s.Module.Registrations(), s.Module.SentSMS()
	f.heard, f.msds, f.confirmations, f.entries = s.PSAP.Calls(), s.PSAP.MSDs(), s.PSAP.Confirmations(), s.Timeline.Entries()
	return &f, st.err
}

func (st *stage) perform(a act) {
	var playing sync.WaitGroup
	defer playing.Wait()
	for _, e := range a {
		playing.Go(func() {
			time.Sleep(e.at)
			if e.length > 0 {
				st.tell("%s (%v)", e.name, e.length.Round(time.Millisecond))
			} else {
				st.tell("%s", e.name)
			}
			e.play(&scene{st, newDice(e.seed), e.length})
		})
	}
}

// settle waits until the unit has been at rest for a while, or has had all the
// time that its retries take.
func (st *stage) settle() {
	const look, limit = 1000003 * time.Microsecond, 20 * time.Minute
	rest := 8*time.Second + st.unit.module.Delays.Boot
	for begun, busy := time.Now(), time.Now(); time.Since(busy) < rest && time.Since(begun) < limit; time.Sleep(look) {
		if st.Board.Level(pins.ECallMode) || st.Module.InCall() || st.unit.sendsSMS() && st.holdsPending() {
			busy = time.Now()
		}
	}
}

func (st *stage) holdsPending() bool {
	st.mu.Lock()
	defer st.mu.Unlock()
	return slices.ContainsFunc(st.onDisk(time.Now()), func(r *core.Record) bool { return r.Delivery == core.Pending })
}

func (st *stage) tell(format string, args ...any) {
	st.Timeline.Add(soakSource, episodeKind, format, args...)
}

func (st *stage) note(change func()) {
	st.mu.Lock()
	defer st.mu.Unlock()
	change()
}

func (st *stage) must(err error) { st.note(func() { st.err = errors.Join(st.err, err) }) }

// endure notes a trouble that lasts as long as its cause runs.
func (st *stage) endure(t trouble, cause func()) {
	from := time.Now()
	cause()
	st.note(func() { st.troubles[t] = append(st.troubles[t], span{from, time.Now()}) })
}

// without has the daemon away for as long as end runs, and then starts it.
func (st *stage) without(end func()) {
	st.endure(daemonAway, func() {
		end()
		st.noteClock()
		st.must(st.Start())
	})
}

func (st *stage) expect(s source, knownWithin time.Duration) *trigger {
	t := &trigger{span: span{time.Now(), time.Now().Add(knownWithin)}, source: s, automatic: s != bySOS}
	st.note(func() { st.triggers = append(st.triggers, t) })
	return t
}

func (st *stage) noteClock() {
	st.note(func() { st.clockErrors = append(st.clockErrors, time.Until(st.Clock.Wall())) })
}

func (st *stage) noteWrite(file string, data []byte) {
	if !strings.HasPrefix(file, "msd-") || strings.Contains(file, ".") {
		return
	}
	w := write{at: time.Now(), file: file, dials: len(st.Module.Dials())}
	if data == nil {
		st.Timeline.Add(diskSource, fileKind, "%s is erased", file)
	} else if records := sim.Decode(map[string][]byte{file: data}).Records; len(records) == 1 {
		w.record = &records[0]
		st.Timeline.Add(diskSource, fileKind, "%s is written: %s", file, w.record.Delivery)
	}
	st.note(func() { st.writes = append(st.writes, w) })
}
