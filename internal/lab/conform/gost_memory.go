package conform

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/pkg/msd"
)

const (
	refuseAction = "Have the emulator refuse calls and data."
	acceptAction = "Have the emulator accept calls and data."
)

func internalMemory(b *bench) {
	b.step("6.13.1-2", connectAction)
	b.ready()
	b.step("6.13.3", "Read the SMS number with the diagnostic program.")
	b.requireNumbers()
	callOnceServiceReturns(b)

	b.step("6.13.11", "End the call. "+refuseAction)
	b.hangUp()
	b.setService(false)
	b.step("6.13.12", "Set the interval between tries of a stored MSD.")
	b.setTime(transmitInterval, time.Minute)
	b.step("6.13.13", "Simulate an automatic call three times, 1 min apart, while driving.")
	b.drive(testSpeed)
	var incidents []incident
	for range 3 {
		b.wait(time.Minute)
		b.simulateCrash()
		incidents = append(incidents, b.incident)
	}
	b.step("6.13.14-15", receiveAction)
	b.wait(callTime + transferTime)
	b.requireNothing(psap.Inband)
	b.requireNothing(psap.SMS)
	b.step("6.13.16", "Wait for 5 min, and until dialling has stopped.")
	b.wait(5 * time.Minute)
	b.awaitEndOfDialling()
	b.step("6.13.17", acceptAction)
	b.setService(true)
	b.step("6.13.18", receiveAction)
	b.requireStored(incidents, smsTime)
	b.step("6.13.19", "Remove external power.")
	b.powerOff()

	outliveBlackout(b)
}

func callOnceServiceReturns(b *bench) {
	b.step("6.13.4", refuseAction)
	b.setService(false)
	b.step("6.13.5", sosAction)
	b.pressSOS()
	b.step("6.13.6-7", receiveAction)
	b.wait(callTime + transferTime)
	b.requireNothing(psap.Inband)
	b.requireNothing(psap.SMS)
	b.step("6.13.8", "Wait for 1 min.")
	b.wait(time.Minute)
	b.step("6.13.9", "After 2 min more, the longest allowed, have the emulator accept calls and data.")
	b.wait(2 * time.Minute)
	b.setService(true)
	b.step("6.13.10", receiveAction)
	b.requireContents(b.requireTransfer(b.requireEmergencyCall(smsTime)).Message, b.incident)
	b.requireVoice()
}

// outliveBlackout asks what the test's title promises and its steps do not: that the
// memory needs no power.
func outliveBlackout(b *bench) {
	b.step(Added, "GOST R 54620 8.10.9: store one more MSD, take away all power, the battery's too, and restore power and service.")
	b.ready()
	b.setService(false)
	b.simulateCrash()
	b.awaitEndOfDialling()
	b.did("takes all power away for 1 min")
	b.booted = false
	b.blackout(time.Minute)
	b.setService(true)
	b.ready()
	b.requireStored([]incident{b.incident}, smsTime)
}

// requireStored wants one MSD by SMS for each incident, in any order, and no more.
func (b *bench) requireStored(incidents []incident, limit time.Duration) {
	var messages []msd.Message
	for range incidents {
		messages = append(messages, b.requireMSD(psap.SMS, limit).Message)
	}
	slices.SortFunc(messages, func(m, n msd.Message) int { return int(m.Timestamp) - int(n.Timestamp) })
	for i, m := range messages {
		b.requireContents(m, incidents[i])
	}
	b.wait(smsTime)
	extra := len(b.PSAP.MSDs()) - b.judged
	b.require("None comes twice", extra == 0, "%d more in %s", extra, Lasting(smsTime))
}
