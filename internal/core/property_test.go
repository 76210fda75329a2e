package core

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/pkg/egts"

	_ "github.com/eravd/eravd/internal/testenv" // seeds rapid
	"github.com/eravd/eravd/pkg/msd"
)

// anyStep draws from all that can happen, in any order, sensible or not.
func anyStep(triggers bool) *rapid.Generator[step] {
	choices := []step{
		registered, noService, rings, answered, rungBack, drop, hungUp, end(EndNoNetwork), end(EndUnsupported),
		started, linkAck, appAck, clearDown, inband(TransferFailed), inband(TransferVoiceFree),
		aux, ignitionOff, line(InputIgnition, true), press(InputSOS, 150*time.Millisecond), event(InputsLost{Inputs: 1<<inputCount - 1}),
		event(ModemLost{}), event(ModemReady{}), event(ModemReady{Call: OtherCallFound}), event(ModemReady{Call: EmergencyCallFound}),
		press(InputAux, 11*second), event(TestRequested{On: true}), event(TestAnswered{}), event(GarageRequested{}),
		download, updateAt(UpdateIdle), updateAt(UpdateStaged), updateAt(UpdateInstalled), updateAt(UpdateOnTrial),
		event(RestartRequested{}), event(SelfTestRequested{}), event(PositionErased{}), linkUp, overLink(egts.CodeTrackRequest, nil),
		overLink(egts.CodeRestart, nil), func(u *unit) { u.send(LinkDelivered{ID: u.m.link.lastID}) },
		mains(BatteryGood), onBattery(BatteryGood), onBattery(BatteryEmpty),
		onBattery(BatteryAbsent), fixAt(56, 37), event(AccelerationProfile{}),
		fixAt(55, 37), orderMSD, orderLeave, orderCall(func(o *order) { o.from = "+70000000003" }),
		restart(second), restart(30 * time.Hour), reboot(second, true),
		wait(100 * time.Millisecond), wait(second), wait(21 * second), wait(6 * time.Minute), wait(3 * time.Hour),
		func(u *unit) { u.send(SMSResult{ID: u.m.sms.lastID}) },
		func(u *unit) { u.send(SMSResult{ID: u.m.sms.lastID, Sent: true}) },
	}
	if triggers {
		choices = append(choices, crash, sos, crashSignal, orderCall(), connected, talking)
	}
	return rapid.SampledFrom(choices)
}

var inService = steps(mains(BatteryGood), line(InputIgnition, true), event(GarageRequested{}))

func anyUnit(t *rapid.T, profiles []Profile) *unit {
	way := Way(rapid.IntRange(0, 2).Draw(t, "way"))
	return newUnit(t, rapid.SampledFrom(profiles).Draw(t, "profile"), func(s *Settings) {
		s.Way, s.CrashSignal, s.Operator.Senders = way, true, []string{operatorNumber}
	})
}

func TestNothingButATriggerDials(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		u := anyUnit(t, Profiles).play(rapid.SliceOfN(anyStep(false), 100, 300).Draw(t, "steps")...)
		for _, dial := range all[Dial](u) {
			if dial.Kind != TestCall || dial.Number != testNumber {
				u.fail("dialled %+v", dial)
			}
		}
		u.play(wantSMSMessages("test calls", func(m msd.Message) bool { return m.TestCall },
			make([]bool, len(sent[*egts.RawMSD](u, smsCentre)))...))
	})
}

func TestWhateverCameBeforeACrashGetsItsCall(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		u := anyUnit(t, Profiles).play(rapid.SliceOfN(anyStep(true), 0, 200).Draw(t, "steps")...)
		u.play(inService, wait(2*second), crash, event(ModemReady{}), registered)
		before := len(all[Dial](u))
		if u.play(wait(2 * second)); u.m.call == nil || u.m.session.Callback || u.m.call.kind == TestCall {
			u.fail("no call is under way; %d dials before, %d now", before, len(all[Dial](u)))
		}
	})
}

// Once the world is well again every MSD is delivered or was given up by rule,
// and the unit falls silent with the radio on.
func TestEveryStoryComesToRest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		u := anyUnit(t, Profiles).play(rapid.SliceOfN(anyStep(true), 0, 200).Draw(t, "steps")...)
		u.play(inService, updateAt(UpdateIdle), ignitionOff, event(ModemReady{}), registered)
		for range 300 {
			u.play(wait(5 * time.Minute))
			for u.m.sms.flight != nil {
				u.play(smsSent)
			}
		}
		u.play(wantMode(ModeERA), wantNetwork(false),
			want("outbox", func(u *unit) int { return u.m.Status().Outbox }, 0),
			want("lines", func(u *unit) [outputCount]bool { return u.m.outputs.active }, [outputCount]bool{}))
		if deadline, ok := u.m.Deadline(); ok {
			u.fail("still a timer, for %v", deadline)
		}
	})
}
