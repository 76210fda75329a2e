package update_test

import (
	"context"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/slots"
	"github.com/eravd/eravd/internal/update"
	"github.com/eravd/eravd/pkg/egts"
)

const maxSize = 1 << 20

// A rig is the actor on the lab's slots, with a core that answers every offer.
type rig struct {
	*update.Actor
	t       testing.TB
	system  *slots.Slots
	config  update.Config
	devices update.Devices
	stop    func()

	mu     sync.Mutex
	events []core.Event
	answer egts.Result
}

// inBubble runs f on a started rig, in virtual time.
func inBubble(t *testing.T, f func(*rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		r.start()
		synctest.Wait()
		f(r)
	})
}

func newRig(t testing.TB) *rig {
	r := &rig{t: t, system: slots.New(), config: update.DefaultConfig(), stop: func() {}}
	r.config.MaxSize, r.devices = maxSize, r.system.Devices()
	t.Cleanup(func() {
		r.system.SetFault(slots.Fault{})
		r.stop()
	})
	return r
}

// start begins a new process.
func (r *rig) start() {
	r.stop()
	r.events = nil
	r.Actor = update.New(r.config, r.devices, r.emit, zap.NewNop())
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { _ = r.Run(ctx) })
	r.stop = func() {
		cancel()
		running.Wait()
	}
}

func (r *rig) restart() {
	r.start()
	synctest.Wait()
}

func (r *rig) reboot() {
	r.stop()
	r.system.Reboot()
	r.restart()
}

func (r *rig) emit(e core.Event) {
	r.mu.Lock()
	r.events = append(r.events, e)
	answer := r.answer
	r.mu.Unlock()
	switch e := e.(type) {
	case core.DownloadOffered:
		r.Do(core.AnswerOffer{ID: e.ID, Result: answer, Why: "not now"})
	case core.ConfigurationOffered:
		r.Do(core.AnswerOffer{ID: e.ID, Result: answer})
	}
}

func eventsOf[E core.Event](r *rig) (found []E) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, e := range r.events {
		if e, ok := e.(E); ok {
			found = append(found, e)
		}
	}
	return found
}

func (r *rig) last() core.UpdateChanged {
	all := eventsOf[core.UpdateChanged](r)
	if len(all) == 0 {
		return core.UpdateChanged{}
	}
	return all[len(all)-1]
}

func (r *rig) want(stage core.UpdateStage, outcome core.UpdateOutcome, cause string) {
	r.t.Helper()
	synctest.Wait()
	if e := r.last(); e.Stage != stage || e.Outcome != outcome || !strings.Contains(e.Detail, cause) {
		r.t.Fatalf("last event %+v; want %q, %q, %q", e, stage, outcome, cause)
	}
}

func (r *rig) wantFault(active bool) {
	r.t.Helper()
	synctest.Wait()
	if all := eventsOf[core.FaultChanged](r); len(all) == 0 || all[len(all)-1].Active != active {
		r.t.Fatalf("faults %+v; want the last to be active: %v", all, active)
	}
}

// wantUntouched also asks for an installation, which must find nothing to install.
func (r *rig) wantUntouched() {
	r.t.Helper()
	r.Do(core.InstallImage{})
	time.Sleep(time.Minute)
	r.want(core.UpdateIdle, r.last().Outcome, "")
	if running, other := r.system.State(); running.Version != slots.FirstVersion || running.Attempts == 0 || other != (slots.Slot{Name: "B"}) {
		r.t.Fatalf("slots %+v and %+v have changed", running, other)
	}
	for name := range r.system.Files() {
		if name != "state" {
			r.t.Fatalf("%s is left behind", name)
		}
	}
}

// send returns each part's status, and spoils the bytes afterwards as the link does.
func (r *rig) send(parts ...*egts.PartData) (results []egts.Result) {
	for _, part := range parts {
		lent := *part
		lent.Data = slices.Clone(part.Data)
		results = append(results, r.Take(context.Background(), &lent))
		clear(lent.Data)
	}
	return results
}

func (r *rig) wantResults(got []egts.Result, want ...egts.Result) {
	r.t.Helper()
	if !slices.Equal(got, want) {
		r.t.Fatalf("statuses %v, want %v", got, want)
	}
}

func (r *rig) stage(version string) {
	r.t.Helper()
	r.wantResults(r.send(software(slots.Signed(version, 3000), 1000)...), more, more, ok)
	r.want(core.UpdateStaged, core.NoOutcome, "")
}

func (r *rig) install() {
	r.t.Helper()
	r.stage("2.0")
	r.Do(core.InstallImage{})
	time.Sleep(slots.InstallTime + time.Second)
	r.want(core.UpdateInstalled, core.NoOutcome, "")
}

const ok, more = egts.ResultOK, egts.ResultInProgress

func headerOf(kind egts.ObjectType, data []byte) egts.ObjectHeader {
	return egts.ObjectHeader{Type: kind, Target: egts.TargetUnit, Checksum: egts.Checksum(data), Name: egts.Text("../../etc/$(reboot)")}
}

func software(image []byte, size int) []*egts.PartData {
	return split(1, headerOf(egts.ObjectSoftware, image), image, size, 1)
}

func split(id uint16, header egts.ObjectHeader, data []byte, size, first int) (parts []*egts.PartData) {
	for chunk := range slices.Chunk(data, size) {
		parts = append(parts, &egts.PartData{
			Object: id, Number: uint16(first + len(parts)), Total: uint16((len(data) + size - 1) / size), Data: chunk,
		})
	}
	opening, err := header.AppendBinary(nil)
	if err != nil {
		panic(err)
	}
	parts[0].Data = append(opening, parts[0].Data...)
	return parts
}
