package modem

import (
	"maps"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/modem/dialect"
	_ "github.com/eravd/eravd/internal/testenv"
)

// The errors of the network's moves say only that the moment was not right.
var moves = map[string]func(r *rig, id uint32){
	"dial":      func(r *rig, id uint32) { r.startDial(core.CallID(id)) },
	"test call": func(r *rig, id uint32) { r.startTestCall(core.CallID(id)) },
	"self-test": func(r *rig, _ uint32) { r.SelfTest() },
	"answer":    func(r *rig, id uint32) { r.Do(core.Answer{Call: core.CallID(id), MSD: testMSD}) },
	"adopt":     func(r *rig, id uint32) { r.Do(core.AdoptCall{Call: core.CallID(id), MSD: testMSD}) },
	"hang up":   hangUpAll,
	"send":      func(r *rig, id uint32) { r.startSMS(core.SMSID(id)) },
	"join":      func(r *rig, _ uint32) { r.Do(core.SetNetwork{On: true}) },
	"leave":     func(r *rig, _ uint32) { r.Do(core.SetNetwork{}) },
	"deliver":   func(r *rig, _ uint32) { _ = r.net.DeliverSMS(operator, testMSD) },
	"clear":     func(r *rig, _ uint32) { _ = r.net.HangUp() },
	"drop":      func(r *rig, _ uint32) { _ = r.net.Drop(cellular.TemporaryFailure) },
	"call back": func(r *rig, _ uint32) { _ = r.net.CallBack(operator) },
	"stranger":  func(r *rig, _ uint32) { _ = r.net.UnrelatedCall("", 3*time.Second) },
	"tunnel":    func(r *rig, _ uint32) { r.net.SetCoverage(cellular.NoCoverage) },
	"daylight":  func(r *rig, _ uint32) { r.net.SetCoverage(cellular.FullCoverage) },
	"reset":     func(r *rig, _ uint32) { r.net.Reset() },
	"unplug":    func(r *rig, _ uint32) { r.net.Unplug(2 * time.Second) },
}

func hangUpAll(r *rig, last uint32) {
	for id := range core.CallID(last) {
		r.Do(core.HangUp{Call: id + 1})
	}
}

// Whatever happens, the events keep to core's contract and the module comes
// back to where it can call, send, and be silent.
func TestAnyScheduleKeepsTheContract(t *testing.T) {
	pauses := []time.Duration{0, 10 * time.Millisecond, 130 * time.Millisecond, 600 * time.Millisecond, 2 * time.Second, 20 * time.Second}
	quirks := []cellular.Quirk{cellular.M1, cellular.M2, cellular.M4, cellular.M6, cellular.M7, cellular.M12, cellular.M14, cellular.M23}
	rapid.Check(t, func(rt *rapid.T) {
		b := bench{
			dialect:    rapid.SampledFrom(dialect.Names()).Draw(rt, "dialect"),
			pin:        rapid.Bool().Draw(rt, "pin"),
			secondPort: rapid.Bool().Draw(rt, "second port"),
		}
		b.AntennaSense = true
		b.Quirks = rapid.SliceOfN(rapid.SampledFrom(quirks), 0, 2).Draw(rt, "quirks")
		b.Silence = rapid.SampledFrom([]Silence{RadioOff, Deregister}).Draw(rt, "silence")
		if (b.dialect == "telit" || b.dialect == "ublox") && rapid.Bool().Draw(rt, "module") {
			b.Sender = dialect.Module
		}
		schedule := rapid.SliceOfN(rapid.SampledFrom(slices.Sorted(maps.Keys(moves))), 5, 30).Draw(rt, "moves")
		waits := rapid.SliceOfN(rapid.SampledFrom(pauses), len(schedule), len(schedule)).Draw(rt, "pauses")
		simulate(t, b, func(r *rig) {
			r.online()
			for i, name := range schedule {
				r.story.Add("test", "move", "%s %d", name, i+1)
				moves[name](r, uint32(i+1))
				time.Sleep(waits[i])
			}
			r.net.SetCoverage(cellular.FullCoverage)
			hangUpAll(r, uint32(len(schedule)))
			r.Do(core.SetNetwork{On: true})
			time.Sleep(10 * time.Second)
			_ = r.net.HangUp() // a call that outlived a loss, if any
			time.Sleep(operatorTimeout + time.Minute)
			checkContract(r, schedule)
			r.connect(100)
			r.sendSMS(100)
			r.Do(core.HangUp{Call: 100})
			r.Do(core.SetNetwork{})
			time.Sleep(time.Minute)
			r.require(!r.net.Registered() && !r.net.InCall(), "not silent")
		})
	})
}

// checkContract takes all events so far.
func checkContract(r *rig, schedule []string) {
	r.mu.Lock()
	events := r.events
	r.events = nil
	r.mu.Unlock()
	results, ends, connected := map[core.SMSID]int{}, map[core.CallID]int{}, map[core.CallID]bool{}
	ready, everLost := true, false
	for _, event := range events {
		switch e := event.(type) {
		case core.ModemReady:
			r.require(!ready, "ready twice")
			ready = true
		case core.ModemLost:
			r.require(ready, "lost twice")
			ready, everLost = false, true
		case core.SMSResult:
			results[e.ID]++
		case core.CallConnected:
			r.require(ready && ends[e.Call] == 0 && !connected[e.Call], "%+v out of order", e)
			connected[e.Call] = true
		case core.CallEnded:
			r.require(ready && ends[e.Call] == 0 && (connected[e.Call] || e.Cause != core.EndNormal), "%+v is wrong", e)
			ends[e.Call]++
		}
	}
	for i, name := range schedule {
		switch name {
		case "send":
			r.require(results[core.SMSID(i+1)] == 1, "message %d has %d results", i+1, results[core.SMSID(i+1)])
		case "dial", "test call", "answer", "adopt":
			r.require(everLost || ends[core.CallID(i+1)] == 1, "call %d never ended", i+1)
		}
	}
}
