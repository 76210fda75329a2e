package core

import (
	"fmt"
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

// A trigger is why the unit calls.
type trigger struct {
	automatic bool
	// commanded marks the operator's SMS command.
	commanded bool
	test      bool
	simulated bool // by the tester
	// rolled marks the vehicle's rollover signal.
	rolled bool
	// crash is nil unless the unit's own sensor measured one.
	crash *Crash
}

func (t trigger) String() string {
	switch {
	case t.commanded:
		return "the operator's command"
	case t.simulated:
		return "a simulated crash"
	case t.crash != nil:
		return fmt.Sprintf("crash, %s impact, ASI15 %.2f", t.crash.Impact, t.crash.ASI15)
	case t.rolled:
		return "the vehicle's rollover signal"
	case t.automatic:
		return "the vehicle's crash signal"
	}
	return "SOS"
}

func (m *Machine) sensorCrash(c Crash) {
	m.crashed(trigger{automatic: true, crash: &c}, m.settings.CrashSensor, m.crashFollowUp())
}

// crashFollowUp follows GOST R 54620 7.5.3.1: a retrofit unit goes on watching
// for IGNITION_OFF_FOLLOW_UP_TIME2 after the ignition goes off.
func (m *Machine) crashFollowUp() time.Duration {
	if m.settings.Installation == Retrofit {
		return m.settings.CrashFollowUp
	}
	return 0
}

// signalledCrash follows GOST R 54620 7.5.3.1 and 7.5.3.2. CRASH_SIGNAL_EXTERNAL
// is a parameter of retrofit units only.
func (m *Machine) signalledCrash(t trigger) {
	m.crashed(t, m.settings.HeedsCrashSignal(), 0)
}

// sameCollision is the time within which the sensor and the vehicle's signal
// are taken to tell of one crash.
const sameCollision = time.Second

func (m *Machine) crashed(t trigger, sourceEnabled bool, followUp time.Duration) {
	switch {
	case m.outOfService() != "":
		m.ignore(t, m.outOfService())
	case m.settings.NoAutomatic:
		m.ignore(t, "automatic calls are switched off") // GOST R 54620 6.7
	case !sourceEnabled:
		m.ignore(t, "this source is switched off")
	case !m.ignitionOnWithin(followUp):
		m.ignore(t, "the ignition is off")
	case m.session.Owed && m.session.Automatic && m.now.Steady.Sub(m.subject.Began) < sameCollision:
		m.addToCollision(t)
	default:
		m.begin(t)
	}
}

// sosConfirmed takes a press that was long enough, or the interface's request.
func (m *Machine) sosConfirmed() {
	switch t := (trigger{}); {
	case m.test != nil && m.test.step() != TestSOS && m.test.realSOS:
		m.begin(t)
	case m.test != nil:
		m.testSOS()
	case m.outOfService() != "":
		m.ignore(t, m.outOfService())
	case m.call.isConnected() && m.call.voice:
		m.sosInSpeech()
	case m.inEmergency():
		m.ignore(t, "a call is under way")
	case m.settings.Installation == FactoryFit && !m.ignitionOnWithin(0) && !m.inWindow():
		// 7.5.3.4. After a call the ignition may well be off for good.
		m.ignore(t, "the ignition is off")
	default:
		m.begin(t)
	}
}

func (m *Machine) ignore(t trigger, why string) { m.report(StepIgnored, fmt.Sprintf("%v: %s", t, why)) }

// storeWait is how long a slow disk may hold the call back.
const storeWait = 200 * time.Millisecond

// begin stores an MSD (GOST R 54620 8.10.9) and takes on the duty to call.
//
// The standard is silent on a crash during a call, but GOST 33467 6.13 expects
// an MSD for each. The call goes on for the newest; whichever it cannot carry
// any more goes by SMS.
func (m *Machine) begin(t trigger) {
	m.report(StepTriggered, t.String())
	m.endTest("an emergency comes first")
	m.abortDownload("an emergency comes first") // 7.8.11
	m.restarts.yield()
	if m.call != nil && m.session.Callback && !m.session.Found {
		m.hangUp() // anyone may have rung; the emergency service has to be called
	}
	if !m.session.Owed {
		m.dialling = dialling{}
	}
	m.takeSubject(m.addRecord(m.buildMSD(t), Pending))
	if t.automatic && !t.commanded {
		m.startRecording(m.subject, t.crash != nil)
	}
	s := &m.session
	s.Owed, s.Automatic, s.Push, s.MessageID = true, t.automatic, true, 0
	s.Callback, s.Found = false, false
	s.Cancellable = !t.automatic && !t.commanded
	m.commands.callBy = time.Time{}
	if !t.commanded {
		s.Obeyed, m.commands.refusals = nil, 0
	}

	if m.call.isConnected() {
		m.fallBackToSMS(m.subject, 0)
		return
	}
	m.leaveOlderToSMS()
	s.Drops, s.ConnectedAt = 0, time.Time{}
	m.grantBudget()
	m.dialling = dialling{storedBy: m.after(storeWait), searchUntil: m.dialling.searchUntil, plain: m.dialling.plain}
	m.prompt(PromptDialling) // 7.5.3.5
}

// addToCollision completes the MSD when a second source tells of one collision.
func (m *Machine) addToCollision(t trigger) {
	if message, err := msd.Decode(m.subject.MSD); err == nil {
		m.describe(&message, t)
		m.subject.MSD, m.subject.dirty = encode(message), true
	}
	for _, r := range m.recordings {
		r.wantsProfile = r.wantsProfile || r.record == m.subject && t.crash != nil && r.data.Profile == nil
	}
}

// takeSubject moves the session into r.
func (m *Machine) takeSubject(r *record) {
	if m.subject != nil {
		m.subject.Session, m.subject.dirty = nil, true
	}
	m.subject = r
}

func (m *Machine) recordSaved(e RecordSaved) {
	for _, r := range m.records {
		if r.ID == e.ID {
			r.unsaved = e.Failed
		}
	}
	if m.subject == nil || e.ID != m.subject.ID || m.dialling.storedBy.IsZero() {
		return
	}
	m.dialling.storedBy = time.Time{}
	m.rememberPlace() // only now, for the MSD has the disk first
	if !e.Failed {
		m.report(StepMSDStored, "")
	}
}

// cancel follows GOST R 54620 7.5.3.33. The MSD leaves the outbox, or a false
// alarm would follow by SMS.
func (m *Machine) cancel() {
	if !m.session.Owed || !m.session.Cancellable || !m.settings.CanCancel {
		m.report(StepRefused, "there is no call that may be cancelled")
		return
	}
	m.hangUp()
	m.session.Owed = false
	if m.subject.Delivery == Pending {
		m.subject.Delivery, m.subject.dirty = Withdrawn, true
	}
	m.report(StepCancelled, "")
	m.prompt(PromptCancelled)
}
