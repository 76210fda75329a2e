package conform

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/pkg/msd"
)

// questionTime is less than the 20 s after which the unit takes silence for a no.
const questionTime = 12 * time.Second

// A listener has the loudspeaker's sound from some moment on.
type listener struct {
	cabin *world.Cabin
	from  int
}

func (b *bench) listen() listener { return listener{b.Cabin, len(b.Cabin.Heard())} }

func (l listener) sound() world.Transcript { return l.cabin.Heard()[l.from:] }

func (b *bench) hears(l listener, p core.Prompt, limit time.Duration) bool {
	for end := time.Now().Add(limit); time.Now().Before(end); b.wait(time.Second) {
		if slices.Contains(l.sound().Prompts(), p) {
			return true
		}
	}
	return false
}

// answerQuestions is a tester who follows Test mode on a screen, and says yes only to
// what they hear and see. It returns the questions that they affirmed or obeyed.
func (b *bench) answerQuestions(l listener) (done []core.TestStep) {
	b.requireMode(core.ModeTest)
	for {
		question := b.status().TestStep
		if question == core.TestReporting || question == core.TestIdle {
			return done
		}
		if b.answer(question, l) {
			done = append(done, question)
		} else {
			b.did("cannot say yes to %s, and stays silent", question)
		}
		if !b.within(3*questionTime, func() bool { return b.status().TestStep != question }) {
			b.require("The dialogue goes on", false, "it stays at %s", question)
		}
	}
}

func (b *bench) answer(question core.TestStep, l listener) (yes bool) {
	switch question {
	case core.TestSpeaker:
		yes = b.hears(l, core.PromptTestSpeaker, questionTime)
	case core.TestMicrophone:
		yes = b.hears(l, core.PromptTestHeard, questionTime) && l.sound().Speech() >= time.Second
	case core.TestLamps:
		b.hears(l, core.PromptTestLamps, questionTime/2)
		_, flashes := b.sawBlink(testBlink, time.Now(), questionTime/2)
		yes = flashes != nil && b.Board.Level(pins.FaultLamp)
	case core.TestSOS:
		if !b.hears(l, core.PromptTestSOS, questionTime) {
			b.did("reads the request for SOS on the screen")
		}
		b.press(pins.SOS, pressTime)
		return true
	case core.TestIgnition:
		if !b.hears(l, core.PromptTestIgnition, questionTime) {
			b.did("reads the request for the ignition on the screen")
		}
		b.setIgnition(false)
		b.wait(2 * time.Second)
		b.setIgnition(true)
		return true
	default:
	}
	if yes {
		b.pressAUX()
	}
	return yes
}

// requireTestMSD wants the test call, and returns the results in its MSD.
func (b *bench) requireTestMSD(since time.Time) msd.Flags[msd.Fault] {
	var call cellular.Call
	met := b.within(callTime, func() bool {
		call = b.lastCall()
		return call.Connected() && call.At.After(since)
	})
	b.require("An ordinary call goes to ECALL_TEST_NUMBER", met && call.Number == testNumber && !call.Emergency, "%s", either(met, call.Command, "no call"))
	m := b.requireTransfer(call).Message
	b.require("The MSD is marked as a test", m.TestCall, "testCall %t", m.TestCall)
	b.requireVehicle(m)
	b.requirePosition(m, b.Sky.Drive())
	block, _ := m.ERA()
	b.require("It holds results", block.Diagnostics.Present, "%s", either(block.Diagnostics.Present, "in the ERA-GLONASS block", "it has none"))
	return block.Diagnostics.Value
}

// awaitEndOfTest returns when the test call ended.
func (b *bench) awaitEndOfTest() time.Time {
	b.requireModeWithin(core.ModeERA, callTime)
	b.within(reactionTime, func() bool { return !b.Module.InCall() })
	return b.lastCall().EndedAt
}

// runTestMode is a whole test, begun by AUX.
func (b *bench) runTestMode() msd.Flags[msd.Fault] {
	began, l := time.Now(), b.listen()
	b.pressAUX()
	b.answerQuestions(l)
	return b.requireTestMSD(began)
}
