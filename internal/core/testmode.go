package core

import (
	"slices"
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

const (
	// stillness is how long the vehicle must have stood (GOST R 54620 7.6.2).
	stillness = time.Minute
	// answerTime runs from the start of a question's prompt. Silence is a no.
	answerTime = 20 * time.Second
	// recentIgnition is how long a change of the line proves it (7.6.12).
	recentIgnition = 30 * time.Minute

	// remoteTestWait lets the confirmation leave, and the self-test run, before the
	// test call takes the modem.
	remoteTestWait = 4 * time.Second

	testDialDuration = 90 * time.Second
	testAttempts     = 3
)

// A question is one step of the dialogue of GOST R 54620 7.6.12.
type question struct {
	step    TestStep
	prompts []Prompt
	proves  msd.Fault
	// applies leaves out what the board lacks, which stays not tested.
	applies func(*Machine) bool
}

func hasCabin(m *Machine) bool { return m.settings.Fitted.Cabin }

var questions = []question{
	{TestSpeaker, []Prompt{PromptTestSpeaker}, msd.FaultSpeakers, hasCabin},
	{TestMicrophone, []Prompt{PromptTestSpeak, PromptEcho, PromptTestHeard}, msd.FaultMicConnection | msd.FaultMic, hasCabin},
	{TestLamps, []Prompt{PromptTestLamps}, msd.FaultStatusIndicator, func(m *Machine) bool { return m.settings.Fitted.StatusLamp }},
	{TestSOS, []Prompt{PromptTestSOS}, msd.FaultUIM, func(m *Machine) bool { return m.inputs.known[InputSOS] }},
	{TestIgnition, []Prompt{PromptTestIgnition}, msd.FaultIgnitionLine, func(m *Machine) bool {
		changed := m.inputs.ignitionChangedAt
		return m.settings.Installation == Retrofit && m.inputs.known[InputIgnition] &&
			(changed.IsZero() || m.now.Steady.Sub(changed) > recentIgnition)
	}},
}

// testRun is Test mode under way.
type testRun struct {
	asked    int // the index of the present question; len(questions) in the test call
	answerBy time.Time
	endBy    time.Time
	origin   *Place
	// remote marks the operator's test, which asks no questions.
	remote bool
	// realSOS marks a test that the cabin may not know of: a remote one, or one
	// begun while a call-back was awaited, by someone hurt who tries every button.
	realSOS bool

	// The test call runs on a record and session of its own, which never reach
	// the disk: a restart must not make an emergency of them. These wait meanwhile.
	subject *record
	session Session
}

func (t *testRun) step() TestStep {
	switch {
	case t == nil:
		return TestIdle
	case t.asked == len(questions):
		return TestReporting
	case t.asked < 0: // a remote test, until its confirmation has left
		return TestIdle
	}
	return questions[t.asked].step
}

// tests is what outlasts a run.
type tests struct {
	beganAt     time.Time
	beganUTC    time.Time
	windowUntil time.Time
}

// inTestWindow follows POST_TEST_REGISTRATION_TIME.
func (m *Machine) inTestWindow() bool { return !m.reached(m.tests.windowUntil) }

func (m *Machine) startTest() {
	if !m.tests.beganAt.IsZero() && m.now.Steady.Sub(m.tests.beganAt) < m.settings.Test.Period && m.test == nil {
		m.refuse(ModeTest, "too soon after the last test") // GOST R 54620 7.6.9
	} else if m.enterTest() {
		m.forgetCommands()
		m.nextQuestion()
	}
}

// startRemoteTest is free of TEST_REGISTRATION_PERIOD, for the unit is registered
// already.
func (m *Machine) startRemoteTest() bool {
	if !m.enterTest() {
		return false
	}
	m.test.remote, m.test.realSOS, m.test.answerBy = true, true, m.after(remoteTestWait)
	return true
}

// enterTest follows GOST R 54620 7.6.2.
func (m *Machine) enterTest() bool {
	switch mode := m.mode(); {
	case mode != ModeERA && mode != ModePassive:
		m.refuse(ModeTest, "the unit is in the mode "+string(mode))
	case !m.power.external():
		m.refuse(ModeTest, "there is no external power")
	case !m.ignitionOn():
		m.refuse(ModeTest, "the ignition is off")
	case m.track.movedWithin(stillness, m.now.Steady):
		m.refuse(ModeTest, "the vehicle has moved within a minute")
	default:
		m.test = &testRun{asked: -1, endBy: m.after(m.settings.Test.Limit), realSOS: m.awaitingCallback()}
		m.tests.beganAt, m.tests.beganUTC = m.now.Steady, m.utc()
		m.report(StepMode, "Test begins")
		m.startSelfTest()
		return true
	}
	return false
}

func (m *Machine) nextQuestion() {
	t := m.test
	for t.asked++; t.asked < len(questions); t.asked++ {
		if q := questions[t.asked]; q.applies(m) {
			t.answerBy = m.after(answerTime)
			m.report(StepTest, string(q.step))
			m.prompt(q.prompts...)
			return
		}
	}
	m.placeTestCall()
}

func (m *Machine) settleQuestion(v Verdict) {
	m.health.record(questions[m.test.asked].proves, v)
	m.nextQuestion()
}

// testAnswered takes AUX for a yes. What must be done cannot be answered so.
func (m *Machine) testAnswered(yes bool) {
	switch step := m.test.step(); {
	case step == TestIdle || step == TestReporting:
	case !yes:
		m.settleQuestion(Failed)
	case step != TestSOS && step != TestIgnition:
		m.settleQuestion(Passed)
	}
}

// testSOS follows GOST R 54620 8.8.1.11: unless it was just asked for, SOS
// places the test call, with the results so far.
func (m *Machine) testSOS() {
	switch m.test.step() {
	case TestSOS:
		m.settleQuestion(Passed)
	case TestReporting:
	default:
		m.placeTestCall()
	}
}

// placeTestCall follows GOST R 54620 7.6.13 and 7.6.14.
func (m *Machine) placeTestCall() {
	if !m.settings.Configured || m.settings.Test.Number == "" || m.settings.Way == NoWay {
		m.concludeTest("there is no test number, or no in-band transfer, to send it by")
		return
	}
	t := m.test
	t.asked, t.subject, t.session = len(questions), m.subject, m.session
	m.subject = &record{Record: Record{MSD: m.buildMSD(trigger{test: true}), Delivery: OnRequest}}
	m.session, m.dialling = Session{Owed: true, Push: true}, dialling{}
	m.grantBudget()
	m.report(StepTest, string(TestReporting))
	m.prompt(PromptSendingMSD)
}

// watchTest follows GOST R 54620 7.6.3 and 7.6.15.
func (m *Machine) watchTest() {
	t := m.test
	switch step := t.step(); {
	case t == nil:
	case !m.power.external():
		m.endTest("external power is lost")
	case !m.ignitionOn() && step != TestIgnition:
		m.endTest("the ignition is off")
	case m.hasLeft(&t.origin, m.settings.Test.Distance):
		m.endTest("the vehicle has driven off")
	case m.reached(t.endBy):
		m.endTest("its time is over")
	case step == TestIdle:
		if m.reached(t.answerBy) {
			m.placeTestCall()
		}
	case step == TestIgnition && m.ignitionOn() && m.inputs.ignitionChangedAt.After(t.answerBy.Add(-answerTime)):
		m.settleQuestion(Passed)
	case step == TestIgnition && !m.ignitionOn() && m.reached(t.answerBy):
		m.endTest("the ignition is off")
	case step != TestReporting && m.reached(t.answerBy):
		m.settleQuestion(Failed)
	case step == TestReporting && m.subject.Delivery == DeliveredInband:
		m.concludeTest("the operator has it")
	case step == TestReporting && !m.session.Push:
		m.concludeTest("it could not be sent")
	}
}

// concludeTest follows GOST R 54620 7.6.16.
func (m *Machine) concludeTest(fate string) {
	result, announcement := "the unit is sound; ", PromptTestPassed
	if m.health.failed() != 0 {
		result, announcement = "the unit is faulty; ", PromptTestFailed
	}
	m.report(StepTest, result+fate)
	m.endTest("it is complete")
	m.prompt(announcement)
	if m.settings.Configured {
		m.tests.windowUntil = m.after(m.settings.Test.Window)
	}
}

func (m *Machine) endTest(why string) {
	t := m.test
	if t == nil {
		return
	}
	if t.step() == TestReporting {
		m.hangUp()
		m.subject, m.session, m.dialling, m.lastCall = t.subject, t.session, dialling{}, nil
		if !slices.Contains(m.records, m.subject) { // erased meanwhile
			m.subject, m.session = nil, Session{}
		}
	}
	m.test = nil
	m.prompt()
	m.report(StepMode, "Test ends: "+why)
}
