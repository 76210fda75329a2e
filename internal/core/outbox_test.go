package core

import (
	"slices"
	"testing"
	"time"
)

func TestOutbox(t *testing.T) {
	// The call connects, the PSAP has no modem, and the first SMS goes at 20 s.
	fellBack := steps(connected, wait(20*second))
	const first = 20 * second
	run(t, GOST54620,
		story("R-7.5.3.35 R-9.1.7 R-8.10.16 the SMS goes once, to the configured number",
			fellBack, want("number", func(u *unit) string { return last[SendSMS](u).To }, smsCentre), smsSent,
			wantStored(DeliveredBySMS), drop, wait(second), answered, hungUp, wait(24*time.Hour), wantCount[SendSMS](1)),
		story("R-7.5.3.35 a hang-up before the acknowledgement sends it too",
			connected, started, hungUp, wait(second), wantCount[SendSMS](1), wantCount[Dial](1)),
		story("R-9.1.8 R-8.10.18 R-8.10.19 an error keeps the MSD for the interval",
			fellBack, smsFails, hungUp, wantStored(Pending), wait(time.Hour), wantTimes[SendSMS](first, first+time.Hour),
			smsSent, wantStored(DeliveredBySMS)),
		story("R-8.10.20 retries stop at their limit, and the MSD stays readable",
			fellBack, hungUp, repeat(11, smsFails, wait(time.Hour)), wait(48*time.Hour), wantCount[SendSMS](11),
			wantStored(Abandoned), wantNetwork(false)),
		story("R-8.10.20 0 means no retries",
			fellBack, smsFails, hungUp, wait(48*time.Hour), wantCount[SendSMS](1)).given(func(s *Settings) { s.Retries = 0 }),
		story("R-7.1.1 a retry registers, and leaves again",
			fellBack, smsFails, hungUp, wait(3*time.Hour-second), wantNetwork(false), noService, wait(second), wantNetwork(true),
			wantCount[SendSMS](1), registered, smsSent, wantNetwork(false),
		).given(func(s *Settings) { s.RetryInterval = 3 * time.Hour }),
		story("an MSD that lacked only the network goes when it returns",
			crash, wait(7*time.Minute), smsFails, wait(time.Minute), registered, smsSent, wantStored(DeliveredBySMS)),
		story("a modem that never answers counts as an error",
			fellBack, hungUp, wait(70*time.Minute), wantTimes[SendSMS](first, first+70*time.Minute)),
		story("no SMS gets in the way of a redial",
			connected, wait(20*second), smsFails, wait(59*second), drop, wait(30*second), wantCount[SendSMS](1),
			answered, wantCount[SendSMS](2)).given(func(s *Settings) { s.RetryInterval = time.Minute }),
		story("G-6.13.18 three crashes in an outage give three MSDs, oldest first",
			repeat(3, crash, wait(time.Minute)), wait(4*time.Minute+30*second), wantMode(ModeERA), registered,
			smsSent, wantStored(DeliveredBySMS, Pending, Pending), smsSent, smsSent,
			wantStored(DeliveredBySMS, DeliveredBySMS, DeliveredBySMS), wantCount[SendSMS](3)),
		story("R-8.10.21 R-6.11.5 the MSD and its count of retries survive a restart",
			fellBack, smsFails, hungUp, restart(10*time.Minute), event(ModemReady{}), registered, wait(50*time.Minute),
			wantTimes[SendSMS](first, first+time.Hour), smsFails, wantStored(Abandoned),
		).given(func(s *Settings) { s.Retries = 1 }),
		story("a unit with no clock retries when it is switched on",
			fellBack, smsFails, hungUp, reboot(second, true), event(ModemReady{}), registered, wantCount[SendSMS](2)),
	)
}

func TestMemory(t *testing.T) {
	firstIDs := func(u *unit) []RecordID { return []RecordID{u.records()[0].ID, u.records()[1].ID} }
	delivered := steps(wait(time.Minute), crash, answered, started, appAck, hungUp)
	run(t, GOST54620,
		story("R-8.10.2 R-6.11.7 R-6.11.8 R-6.11.9 over 100 MSDs are kept, and the oldest makes room",
			registered, repeat(103, delivered), wantStored(slices.Repeat([]Delivery{DeliveredInband}, 101)...),
			wantList("oldest records", firstIDs, 3, 4)),
		story("R-6.11.9 a delivered MSD makes room before an undelivered one",
			connected, hungUp, wait(second), smsFails, repeat(102, delivered), wantList("oldest records", firstIDs, 1, 4),
		).given(func(s *Settings) { s.RetryInterval = 1000 * time.Hour }),
		story("R-6.11.9 with none delivered, the oldest goes",
			repeat(103, wait(2*second), crash), wantList("oldest records", firstIDs, 3, 4)),
	)
}
