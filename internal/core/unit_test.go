package core

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

// tester is what *testing.T and *rapid.T share.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

var epoch = time.Date(2027, time.March, 1, 12, 0, 0, 0, time.UTC)

const (
	testVIN    = "XXXTEST0000000001"
	smsCentre  = "+70000000001"
	testNumber = "+70000000009"
)

// A unit is a Machine with a clock, a disk and a memory of all that it did.
type unit struct {
	t         tester
	settings  Settings
	m         *Machine
	now       time.Time
	wall      time.Time // the system clock at epoch
	disk      map[RecordID][]byte
	crashData map[RecordID]CrashData
	// diskStuck withholds every write; diskFails refuses them.
	diskStuck, diskFails bool
	state                UnitState
	// slowPrompts withholds PromptsPlayed; otherwise prompts take no time.
	slowPrompts bool
	done        []timedAction
	story       []string
}

type timedAction struct {
	at     time.Duration // since epoch
	action Action
}

// A step is one line of a scenario.
type step func(*unit)

func testSettings(p Profile) Settings {
	vin, _ := msd.ParseVIN(testVIN)
	return Settings{
		Profile: p, Timers: p.Timers, Configured: true, Installation: Retrofit, Way: OwnModem,
		Vehicle:     Vehicle{VIN: vin, Type: msd.VehicleM1, Propulsion: msd.Gasoline | msd.Electric},
		CrashSensor: true, CrashFollowUp: 4 * time.Hour, SOSHold: 200 * time.Millisecond,
		CanCancel: true, MaxDrops: 20, FixMaxAge: 5 * time.Second,
		SMSNumber: smsCentre, SMSFormat: RawMSD, RetryInterval: time.Hour, Retries: 10,
		Operator: Operator{UnitID: 1, MaySet: true}, Fitted: Fitted{Cabin: true},
		RecordFollowUp: 2 * time.Hour, GNSSOffDelay: 500 * time.Millisecond, GarageDistance: 300,
		Track: TrackSettings{Before: time.Minute, After: 10 * time.Second, Step: time.Second}, SpeakerLevel: 6, MicrophoneLevel: 8,
		Test: TestSettings{Number: testNumber, Distance: 300, Period: 5 * time.Minute, Window: 2 * time.Minute, Limit: 10 * time.Minute},
	}
}

// newUnit returns a unit whose modem is ready and not registered.
func newUnit(t tester, p Profile, changes ...func(*Settings)) *unit {
	u := &unit{t: t, settings: testSettings(p), now: epoch, wall: epoch, disk: map[RecordID][]byte{}, crashData: map[RecordID]CrashData{}}
	for _, change := range changes {
		change(&u.settings)
	}
	return u.play(restart(0), event(ModemReady{}))
}

func (u *unit) play(steps ...step) *unit {
	for _, s := range steps {
		s(u)
	}
	return u
}

func (u *unit) elapsed() time.Duration { return u.now.Sub(epoch) }

func (u *unit) note(arrow string, v any) {
	line := strings.NewReplacer("core.", "", "isEvent:{} ", "", "forModem:{} ", "", "forAudio:{} ", "").
		Replace(fmt.Sprintf("%10v %s %T%+[3]v", u.elapsed(), arrow, v))
	u.story = append(u.story, line[:min(len(line), 160)])
}

func (u *unit) send(e Event) {
	if _, tick := e.(Tick); !tick {
		u.note("→", e)
	}
	var answers []Event
	for _, a := range u.m.Step(Now{Steady: u.now, Wall: u.wall.Add(u.elapsed())}, e) {
		u.note("  ←", a)
		u.done = append(u.done, timedAction{u.elapsed(), a})
		switch a := a.(type) {
		case SaveRecord:
			if !u.diskStuck && !u.diskFails {
				u.disk[a.Record.ID], _ = json.Marshal(a.Record)
			}
			if !u.diskStuck {
				answers = append(answers, RecordSaved{ID: a.Record.ID, Failed: u.diskFails})
			}
		case SaveCrashData:
			u.crashData[a.Data.Record] = a.Data
		case EraseCrashData:
			delete(u.crashData, a.Record)
		case SaveState:
			u.state = a.State
		case PlayPrompts:
			if !u.slowPrompts {
				answers = append(answers, PromptsPlayed{ID: a.ID})
			}
		case EraseRecord:
			delete(u.disk, a.ID)
		}
	}
	if deadline, ok := u.m.Deadline(); ok && !deadline.After(u.now) {
		u.fail("the deadline %v is not in the future", deadline)
	}
	for _, e := range answers {
		u.send(e)
	}
}

func (u *unit) records() []Record {
	var records []Record
	for _, id := range slices.Sorted(maps.Keys(u.disk)) {
		var r Record
		if err := json.Unmarshal(u.disk[id], &r); err != nil {
			u.fail("record %d: %v", id, err)
		}
		records = append(records, r)
	}
	return records
}

func (u *unit) fail(format string, args ...any) {
	u.t.Helper()
	u.t.Fatalf("%s\n%s", fmt.Sprintf(format, args...), strings.Join(u.story[max(0, len(u.story)-120):], "\n"))
}

// all returns the actions of one type, in order.
func all[A Action](u *unit) []A {
	var found []A
	for _, d := range u.done {
		if a, ok := d.action.(A); ok {
			found = append(found, a)
		}
	}
	return found
}

// times returns when the actions of one type were given.
func times[A Action](u *unit) []time.Duration {
	var found []time.Duration
	for _, d := range u.done {
		if _, ok := d.action.(A); ok {
			found = append(found, d.at)
		}
	}
	return found
}

func last[A Action](u *unit) A {
	u.t.Helper()
	found := all[A](u)
	if len(found) == 0 {
		u.fail("no %T was given", *new(A))
	}
	return found[len(found)-1]
}

func (u *unit) decode(wire []byte) msd.Message {
	u.t.Helper()
	message, err := msd.Decode(wire)
	if err != nil {
		u.fail("MSD %x: %v", wire, err)
	}
	return message
}

// offered returns the MSD that our modem would send now.
func (u *unit) offered() msd.Message {
	u.t.Helper()
	var wire []byte
	for _, d := range u.done {
		switch a := d.action.(type) {
		case StartAudio:
			wire = a.MSD
		case OfferMSD:
			wire = a.MSD
		}
	}
	return u.decode(wire)
}

// What happens to the unit.

func event(e Event) step { return func(u *unit) { u.send(e) } }

func steps(list ...step) step { return func(u *unit) { u.play(list...) } }

func repeat(n int, list ...step) step { return steps(slices.Repeat(list, n)...) }

func wait(d time.Duration) step {
	return func(u *unit) {
		end := u.now.Add(d)
		for deadline, ok := u.m.Deadline(); ok && !deadline.After(end); deadline, ok = u.m.Deadline() {
			u.now = deadline
			u.send(Tick{})
		}
		u.now = end
	}
}

// restart kills the daemon and starts it again from the disk.
func restart(away time.Duration) step { return reboot(away, false) }

func reboot(away time.Duration, lostTime bool) step {
	return func(u *unit) {
		u.now, u.m = u.now.Add(away), New(u.settings)
		u.send(Started{Records: u.records(), CrashData: slices.Collect(maps.Values(u.crashData)), State: u.state, LostTime: lostTime})
	}
}

func line(in Input, active bool) step { return event(InputChanged{Input: in, Active: active}) }

func press(in Input, d time.Duration) step { return steps(line(in, true), wait(d), line(in, false)) }

func inCall(e func(CallID) Event) step { return func(u *unit) { u.send(e(u.m.lastCallID)) } }

func end(cause EndCause) step {
	return inCall(func(id CallID) Event { return CallEnded{Call: id, Cause: cause} })
}

func inband(s TransferStep) step {
	return inCall(func(id CallID) Event { return Transfer{Call: id, Step: s} })
}

func smsResult(sent bool) step {
	return func(u *unit) { u.send(SMSResult{ID: last[SendSMS](u).ID, Sent: sent}) }
}

// fixAt is a good fix of the present moment, on the way north-east.
func fixAt(latitude, longitude Degrees, changes ...func(*Fix)) step {
	return func(u *unit) {
		f := Fix{
			Time: u.now, Dated: true, Latitude: latitude, Longitude: longitude, Radius: 10,
			Speed: 15, HasSpeed: true, Course: 46, HasCourse: true,
		}
		for _, change := range changes {
			change(&f)
		}
		u.send(f)
	}
}

var (
	crash      = event(Crash{ASI15: 2.31, Impact: ImpactFront})
	sos        = press(InputSOS, 300*time.Millisecond)
	aux        = press(InputAux, 50*time.Millisecond)
	registered = event(RegistrationChanged{State: Registered})
	noService  = event(RegistrationChanged{State: Unregistered})
	rings      = inCall(func(id CallID) Event { return CallAlerting{Call: id} })
	answered   = inCall(func(id CallID) Event { return CallConnected{Call: id} })
	rungBack   = event(Ringing{})
	busy       = end(EndOther)
	drop       = end(EndOther)
	hungUp     = end(EndNormal)
	started    = inband(TransferStarted)
	linkAck    = inband(TransferLinkAck)
	appAck     = inband(TransferAppAck)
	clearDown  = inband(TransferClearDown)
	smsSent    = smsResult(true)
	smsFails   = smsResult(false)

	connected   = steps(crash, registered, answered)
	transferred = steps(wait(2*time.Second), started, wait(2*time.Second), linkAck, wait(2*time.Second), appAck)
	talking     = steps(connected, transferred)
	afterCall   = steps(talking, wait(time.Minute), hungUp)
)

// What the unit must have done.

func want[T comparable](what string, got func(*unit) T, wanted T) step {
	return func(u *unit) {
		if g := got(u); g != wanted {
			u.fail("%s = %+v, want %+v", what, g, wanted)
		}
	}
}

func wantList[T comparable](what string, got func(*unit) []T, wanted ...T) step {
	return func(u *unit) {
		if g := got(u); !slices.Equal(g, wanted) {
			u.fail("%s = %+v, want %+v", what, g, wanted)
		}
	}
}

func wantCount[A Action](n int) step {
	return want(fmt.Sprintf("count of %T", *new(A)), func(u *unit) int { return len(all[A](u)) }, n)
}

func wantTimes[A Action](at ...time.Duration) step {
	return wantList(fmt.Sprintf("times of %T", *new(A)), times[A], at...)
}

func mapped[A Action, T any](f func(A) T) func(*unit) []T {
	return func(u *unit) (values []T) {
		for _, a := range all[A](u) {
			values = append(values, f(a))
		}
		return values
	}
}

func wantDials(kinds ...CallKind) step {
	return wantList("dials", mapped(func(d Dial) CallKind { return d.Kind }), kinds...)
}

func wantPushes(pushes ...bool) step {
	return wantList("pushes", mapped(func(a StartAudio) bool { return a.Push }), pushes...)
}

func wantPhase(p Phase) step {
	return want("phase", func(u *unit) Phase { return u.m.Status().Phase }, p)
}

func wantMode(m Mode) step {
	return want("mode", func(u *unit) Mode { return u.m.Status().Mode }, m)
}

func wantNetwork(on bool) step {
	return want("network", func(u *unit) bool { return last[SetNetwork](u).On }, on)
}

func wantVoice(open bool) step {
	return want("voice open", func(u *unit) (open bool) {
		for _, d := range u.done {
			switch a := d.action.(type) {
			case StartAudio, StopAudio:
				open = false
			case SetVoice:
				open = a.Open
			}
		}
		return open
	}, open)
}

func wantOutput(o Output, active bool) step {
	return want(fmt.Sprintf("output %d", o), func(u *unit) (active bool) {
		for _, a := range all[SetOutput](u) {
			if a.Output == o {
				active = a.Active
			}
		}
		return active
	}, active)
}

func wantFault(f Fault, active bool) step {
	return want("fault "+string(f), func(u *unit) bool {
		return slices.ContainsFunc(u.m.Status().Faults, func(a ActiveFault) bool { return a.Fault == f })
	}, active)
}

// wantStored looks at the disk.
func wantStored(deliveries ...Delivery) step {
	return wantList("records on disk", func(u *unit) (got []Delivery) {
		for _, r := range u.records() {
			got = append(got, r.Delivery)
		}
		return got
	}, deliveries...)
}

func wantOffered[T comparable](what string, field func(msd.Message) T, wanted T) step {
	return want("offered "+what, func(u *unit) T { return field(u.offered()) }, wanted)
}

func wantOfferedID(id uint8) step {
	return wantOffered("message identifier", func(m msd.Message) uint8 { return m.ID }, id)
}
