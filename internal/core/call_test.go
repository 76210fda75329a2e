package core

import (
	"testing"
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

func TestEmergencyCall(t *testing.T) {
	digits := mapped(func(a SendDTMF) byte { return a.Digit })
	run(t, GOST54620,
		story("R-7.5.1a R-9.1.1a R-8.10.16 the MSD goes in-band, and then voice opens",
			connected, wantPushes(true), wantPhase(PhaseSendingMSD), started, linkAck, wantVoice(false), wantStored(Pending),
			appAck, wantVoice(true), wantPhase(PhaseVoice), wantStored(DeliveredInband), wait(time.Minute), wantCount[SendSMS](0)),
		story("R-7.5.3.16a R-7.5.3.25 R-7.5.3.26 R-6.13 G-6.7.9 both lines are active for the call alone",
			wantOutput(OutputRadioMute, false), crash, wantOutput(OutputRadioMute, true), wantOutput(OutputECallMode, true),
			registered, answered, transferred, hungUp, wantCount[StopAudio](1), wantMode(ModeERA),
			wantOutput(OutputRadioMute, false), wantOutput(OutputECallMode, false)),
		story("R-A.1e R-A.1f the radio's delays",
			connected, wantVoice(false), wait(2*second), wantVoice(true), hungUp, wantOutput(OutputECallMode, false),
			wait(2*second), wantOutput(OutputRadioMute, true), wait(second), wantOutput(OutputRadioMute, false),
		).given(func(s *Settings) { s.Way, s.MuteDelay, s.UnmuteDelay = NoWay, 2*second, 3*second }),
		story("R-7.5.3.38a R-7.5.3.38c three presses send 0, 1 and 2, and the rest nothing",
			talking, repeat(5, sos), wantList("tones", digits, '0', '1', '2'), wantCount[Dial](1)),
		story("no tone spoils the MSD", connected, started, sos, wantCount[SendDTMF](0)),
		story("R-7.5.3.39 ignition off does not end the call",
			talking, ignitionOff, wait(30*time.Minute), wantPhase(PhaseVoice)),
		story("R-A.1c CCFT clears the call, which is not redialled",
			talking, wait(time.Hour), wantTimes[HangUp](time.Hour), end(EndLocal), wait(time.Minute), wantCount[Dial](1),
			rungBack, wantCount[Answer](1)),
		story("R-13.3.3 broken sound in the cabin stops nothing else",
			event(FaultChanged{Fault: FaultCabinAudio, Active: true}), talking, wantStored(DeliveredInband),
			wantFault(FaultCabinAudio, true)),
	)
}

func TestTransfer(t *testing.T) {
	run(t, GOST54620,
		story("R-9.1.5b R-9.1.6a R-9.1.6b 20 s without an acknowledgement: voice, and the SMS beside it",
			connected, wait(2*second), started, wait(19*second), wantVoice(false), wantCount[SendSMS](0),
			wait(second), wantVoice(true), wantTimes[SendSMS](22*second), wantCount[HangUp](0)),
		story("R-9.1.5b a silent PSAP: voice after T5, the SMS after 20 s",
			connected, wait(time.Minute), wantTimes[SetVoice](5*second), wantTimes[SendSMS](20*second)),
		story("a slow PSAP is still served in-band",
			connected, wait(8*second), transferred, wait(time.Minute), wantVoice(true), wantCount[SendSMS](0)),
		story("a restart does not wind T7 up",
			connected, started, wait(15*second), started, wait(time.Minute), wantTimes[SendSMS](20*second)),
		story("T6: a link ACK alone opens voice, and the SMS makes sure",
			connected, started, linkAck, wait(time.Minute), wantTimes[SetVoice](5*second), wantTimes[SendSMS](5*second)),
		story("an AL-ACK needs no link ACK", connected, started, appAck, wantVoice(true), wantStored(DeliveredInband)),
		story("no sound card: the SMS at once",
			connected, wait(second), inband(TransferFailed), wantVoice(true), wantTimes[SendSMS](second)),
		story("a request that fails in mid-speech gives voice back, with no second SMS",
			talking, started, wait(20*second), wantVoice(true), wantCount[SendSMS](0)),
		story("R-8.10.16 a later request takes the MSD from the outbox",
			connected, wait(20*second), smsFails, wait(time.Minute), started, appAck, wantStored(DeliveredInband)),
		story("provisional tables: no signal, voice and the SMS at once",
			connected, wantVoice(true), wantTimes[SendSMS](0),
			want("bytes for the modem", func(u *unit) int { return len(last[StartAudio](u).MSD) }, 0)).given(noInband),
		story("provisional tables: the SMS does not wait for the PSAP to answer",
			registered, crash, wait(2*second), busy, wantTimes[SendSMS](2*second)).given(noInband),
	)
}

func TestModuleTransfer(t *testing.T) {
	pushes := mapped(func(d Dial) bool { return d.Push })
	loaded := func(u *unit) msd.Message { return u.decode(last[LoadMSD](u).MSD) }
	voiceFree := inband(TransferVoiceFree)
	run(t, GOST54620,
		story("the MSD is loaded with the dial, and voice waits for the module",
			connected, want("VIN", func(u *unit) string { return u.decode(last[Dial](u).MSD).VIN.String() }, testVIN),
			wantList("pushes", pushes, true), wantPushes(false), started, appAck, wantStored(DeliveredInband),
			wantVoice(false), voiceFree, wantVoice(true)).given(byModule),
		story("a module that never gives the audio back does not keep the cabin muted",
			connected, started, appAck, wait(2*second), wantVoice(true)).given(byModule),
		story("a module may report the acknowledgement alone",
			connected, appAck, wantStored(DeliveredInband)).given(byModule),
		story("its report may overtake the answer",
			registered, crash, started, answered, appAck, wantStored(DeliveredInband)).given(byModule),
		story("R-7.5.1.2 a redial after AL-ACK does not push",
			talking, drop, wait(second), wantList("pushes", pushes, true, false)).given(byModule),
		story("R-9.1.5a the next MSD is loaded, and follows the vehicle",
			talking, want("identifier", func(u *unit) uint8 { return loaded(u).ID }, 2), fixAt(56, 38), wait(10*second),
			want("position", func(u *unit) msd.Position { return loaded(u).Position }, msd.PositionOf(56, 38)),
		).given(byModule),
		story("R-7.5.3.35 its failure sends the SMS",
			connected, inband(TransferFailed), wantTimes[SendSMS](0)).given(byModule),
	)
}

var monthLater = fixAt(55, 37, func(f *Fix) { f.Time = f.Time.Add(30 * day) })

func TestWindow(t *testing.T) {
	run(t, GOST54620,
		story("R-7.1.1 R-9.3.1a R-9.3.1b R-9.3.3 the unit stays off the network until needed",
			fixAt(55, 37), ignitionOff, wait(time.Hour), line(InputIgnition, true), wait(48*time.Hour),
			wantCount[SetNetwork](1), wantNetwork(false)),
		story("R-9.3.5 G-6.15.5 it leaves after NAD_DEREGISTRATION_TIME, whatever the ignition does",
			afterCall, ignitionOff, wait(time.Hour), line(InputIgnition, true), wait(time.Hour-second), wantNetwork(true),
			wait(second), wantNetwork(false)),
		story("R-7.5.3.27 a call-back is answered as an emergency call, with the MSD on request only",
			afterCall, wait(20*time.Minute-second), rungBack, rungBack, wantCount[Answer](1), answered,
			wantMode(ModeEmergency), wantOutput(OutputRadioMute, true), wantVoice(true), wantPushes(true, false), wantOfferedID(2)),
		story("R-7.5.3.27 nothing is answered after the time",
			afterCall, wait(20*time.Minute), rungBack, wantCount[Answer](0), wantNetwork(true)),
		story("nor before any call", rungBack, wantCount[Answer](0)),
		story("a dropped call-back is not redialled, and starts the window again",
			afterCall, wait(19*time.Minute), rungBack, answered, drop, wait(19*time.Minute), wantCount[Dial](1),
			rungBack, wantCount[Answer](2)),
		story("a fourth SOS gets out of an incoming call",
			afterCall, rungBack, answered, repeat(3, sos), wantCount[SendDTMF](3), wantCount[HangUp](0), sos, wantDials(AutomaticECall, ManualECall)),
		story("a window that ran out while the unit was off closes with the first fix",
			fixAt(55, 37), afterCall, reboot(second, true), event(ModemReady{}), monthLater, wantNetwork(false), rungBack, wantCount[Answer](0)),
		story("an answer that the modem never confirms frees the radio",
			afterCall, rungBack, wait(30*second), wantMode(ModeERA), wantOutput(OutputRadioMute, false)),
	)
}

func TestPanEuropean(t *testing.T) {
	run(t, PanEuropean,
		story("version 3, and no additional data",
			connected, wantOffered("version", func(m msd.Message) msd.Version { return m.Version }, msd.Version3),
			wantOffered("additional data", func(m msd.Message) bool { return m.Additional.Present() }, false)),
		story("T2 ends the call", talking, wait(2*time.Hour), wantTimes[HangUp](time.Hour)),
		story("T5 opens voice, and there is no SMS",
			connected, wait(time.Minute), wantTimes[SetVoice](5*second), hungUp, wait(3*time.Hour),
			wantCount[SendSMS](0), wantCount[Dial](1)),
		story("T6 opens voice", connected, started, linkAck, wait(time.Minute), wantTimes[SetVoice](5*second),
			wantStored(DeliveredInband)),
		story("T7 opens voice", connected, started, wait(time.Minute), wantTimes[SetVoice](20*second)),
		story("T9 ends auto-answer, a call-back notwithstanding",
			afterCall, wait(59*time.Minute), rungBack, answered, hungUp, wait(4*time.Minute), rungBack, wantCount[Answer](1)),
		story("T10 ends registration",
			afterCall, wait(12*time.Hour-second), wantNetwork(true), wait(second), wantNetwork(false)),
		story("the first dialling goes on past five minutes",
			registered, crash, repeat(100, busy, wait(30*second)), wantCount[Dial](101)),
		story("a drop is redialled for 2 min, and the MSD pushed again",
			talking, drop, wait(second), answered, wantPushes(true, true), transferred, drop, wait(second),
			repeat(12, busy, wait(10*second)), wantMode(ModeERA)),
		story("a hang-up before any acknowledgement is a drop",
			connected, wait(second), hungUp, wait(second), wantCount[Dial](2)),
		story("a crash that the call did not carry gets a call of its own",
			talking, crash, hungUp, wait(second), answered, wantPushes(true, true), wantOfferedID(1), transferred, hungUp,
			wantStored(DeliveredInband, DeliveredInband), wantMode(ModeERA)),
		story("also after a clear-down for the one before", connected, wait(2*second), started, crash, clearDown, wait(second), wantCount[Dial](2)),
		story("a call that was found has its T9",
			event(ModemReady{Call: EmergencyCallFound}), answered, hungUp, rungBack, wantCount[Answer](1)),
		story("a clock that hid the time off is put right by the first fix", fixAt(55, 37), afterCall, restart(second), monthLater, wantStored()),
		story("SOS sends no tones", talking, sos, wantCount[SendDTMF](0), wantCount[Dial](1)),
		story("no record remains after 13 h",
			afterCall, wait(12*time.Hour), wantStored(DeliveredInband), wait(58*time.Minute), wantStored()),
		story("not even of an undelivered MSD",
			connected, wait(time.Minute), hungUp, wait(13*time.Hour-2*time.Minute), wantStored()),
		story("nor if the unit was off meanwhile", afterCall, restart(14*time.Hour), wantStored(), wantNetwork(false)),
		story("nor if it cannot tell for how long", afterCall, reboot(0, true), wantStored()),
		story("a call-back that was erased is not taken up",
			afterCall, rungBack, answered, restart(14*time.Hour), event(ModemReady{Call: OtherCallFound}), wantCount[AdoptCall](0)),
	)
}
