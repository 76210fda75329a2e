package daemon_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/pkg/egts"
)

func TestCrashToVoiceToSilence(t *testing.T) {
	simulate(t, talking(), func(s *unit) {
		s.start()
		time.Sleep(time.Minute)
		if s.Module.Registered() {
			s.t.Fatal("R-7.1.1: registered before any need")
		}
		crashedAt := s.crash()
		got := s.awaitMSD(10*time.Second, 1)
		s.wantDials(cellular.Automatic)
		latitude, _, _ := got.Message.Position.Degrees()
		block, _ := got.Message.ERA()
		when, _ := got.Message.Timestamp.Time()
		if m := got.Message; got.Via != psap.Inband || !m.Automatic || !m.PositionTrusted || math.Abs(latitude-55.758) > 0.002 ||
			m.Direction != 22 || math.Abs(block.Severity.Value.ASI15()-2.42) > 0.03 || crashedAt.Sub(when).Abs() > time.Second {
			s.t.Errorf("MSD via %s: %+v, %+v", got.Via, m, block)
		}
		if heard := s.Cabin.Heard(); !s.Board.Level(pins.RadioMute) || !s.Board.Level(pins.ECallMode) || heard.Signal()+heard.Speech() > 0 {
			s.t.Errorf("during the transfer: an output is inactive, or the cabin heard %s", heard)
		}
		s.awaitStep(10*time.Second, core.StepVoiceOpen, 1)
		s.talk()
		s.PressSOS()
		time.Sleep(2 * time.Second)
		if tones := s.Module.Dials()[0].DTMF; tones != "0" {
			s.t.Errorf("R-7.5.3.38a: tones %q", tones)
		}

		s.must(s.PSAP.RequestMSD())
		if again := s.awaitMSD(10*time.Second, 2).Message; again.ID != 2 || again.Timestamp != got.Message.Timestamp ||
			again.Position == got.Message.Position {
			s.t.Errorf("R-9.1.5a: on request, %+v", again)
		}
		s.awaitStep(10*time.Second, core.StepVoiceOpen, 2)
		s.talk()
		s.hangUp()
		s.wantStored(core.DeliveredInband)

		time.Sleep(2*time.Hour - time.Minute)
		stayed := s.Module.Registered()
		time.Sleep(2 * time.Minute)
		if !stayed || s.Module.Registered() || len(s.Module.SentSMS()) > 0 || s.Board.Level(pins.ECallMode) {
			s.t.Errorf("R-9.3.5: stayed %v, registered %v, %d SMS", stayed, s.Module.Registered(), len(s.Module.SentSMS()))
		}
		for _, private := range []string{world.VIN, "55.75", "5545.", psap.Number[1:], "fault"} {
			if s.logged(private) > 0 {
				s.t.Errorf("the log holds %q", private)
			}
		}
	})
}

func TestEveryDialect(t *testing.T) {
	for _, tt := range []struct {
		dialect  cellular.Dialect
		sender   string
		category cellular.Category
	}{
		{cellular.ThreeGPP, "host", cellular.Manual},
		{cellular.Plain, "host", cellular.NoCategory},
		{cellular.Quectel, "host", cellular.NoCategory},
		{cellular.SIMCom, "host", cellular.NoCategory},
		{cellular.UBlox, "host", cellular.Manual},
		{cellular.UBlox, "module", cellular.Manual},
		{cellular.Telit, "host", cellular.Manual},
		{cellular.Telit, "module", cellular.Manual},
	} {
		t.Run(tt.dialect.String()+"/"+tt.sender, func(t *testing.T) {
			o := talking()
			o.Module.Dialect, o.Settings["modem.msd"] = tt.dialect, `"`+tt.sender+`"`
			simulate(t, o, func(s *unit) {
				s.start()
				s.PressSOS()
				if got := s.awaitMSD(15*time.Second, 1); got.Via != psap.Inband || got.Message.Automatic {
					s.t.Errorf("MSD %+v", got)
				}
				s.awaitStep(15*time.Second, core.StepVoiceOpen, 1)
				s.talk()
				s.hangUp()

				time.Sleep(10 * time.Minute)
				s.must(s.Module.CallBack(psap.Number))
				s.awaitStep(15*time.Second, core.StepVoiceOpen, 2)
				s.talk()
				before := len(s.PSAP.MSDs())
				s.must(s.PSAP.RequestMSD())
				if got := s.awaitMSD(15*time.Second, before+1); got.Via != psap.Inband || got.Message.ID != 2 {
					s.t.Errorf("in the call-back: %+v", got)
				}
				s.hangUp()
				time.Sleep(time.Minute)
				s.wantDials(tt.category)
				for _, refusal := range s.Module.Refusals() {
					if refusal.Invalid {
						s.t.Errorf("the module refused %+v", refusal)
					}
				}
			})
		})
	}
}

func TestFallbackBySMS(t *testing.T) {
	for _, tt := range []struct {
		name   string
		spoil  func(*world.Options)
		within time.Duration
	}{
		{"R-7.5.3.35 no modem at the PSAP", func(o *world.Options) { o.PSAP.Operator.Request = psap.NoModem }, 23 * time.Second},
		{"provisional tables", func(o *world.Options) { o.Settings["inband.far_end"] = `"psap"` }, 3 * time.Second},
	} {
		t.Run(tt.name, func(t *testing.T) {
			o := talking()
			tt.spoil(&o)
			simulate(t, o, func(s *unit) {
				s.start()
				s.crash()
				got, sms := s.awaitMSD(tt.within, 1), s.Module.SentSMS()[0]
				if got.Via != psap.SMS || got.To != psap.Number || sms.PID != 0 || sms.DCS != 4 || !s.Module.InCall() {
					s.t.Errorf("U-A10.3.7.1 R-9.1.6b: MSD %+v in %+v", got, sms)
				}
				s.talk()
				s.hangUp()
				s.wantStored(core.DeliveredBySMS)
			})
		})
	}
}

func TestClearDown(t *testing.T) {
	simulate(t, world.Options{PSAP: psap.Options{Operator: psap.Operator{Ack: psap.ClearDown}}}, func(s *unit) {
		s.start()
		s.crash()
		time.Sleep(10 * time.Minute)
		s.wantDials(cellular.Automatic)
		s.wantStored(core.DeliveredInband)
		if by := s.Module.Dials()[0].EndedBy; by != cellular.ByHost || s.Board.Level(pins.RadioMute) {
			s.t.Errorf("ended by %v", by)
		}
	})
}

func TestUnrelatedCallComesAndGoes(t *testing.T) {
	simulate(t, talking(), func(s *unit) {
		s.start()
		s.crash()
		s.awaitStep(15*time.Second, core.StepVoiceOpen, 1)
		s.must(s.Module.UnrelatedCall("+12025550177", 10*time.Second))
		time.Sleep(20 * time.Second)
		s.talk()
		s.wantDials(cellular.Automatic)
	})
}

func TestOperatorsCommands(t *testing.T) {
	const otherNumber = "+12025550113"
	confirmed := func(s *unit, c psap.Command) psap.Confirmation {
		s.t.Helper()
		before := len(s.PSAP.Confirmations())
		s.must(s.Command(c))
		s.await(30*time.Second, "confirmation", func() bool { return len(s.PSAP.Confirmations()) > before })
		got := s.PSAP.Confirmations()[before]
		if got.Outcome != egts.OutcomeOK || got.To != psap.Number {
			s.t.Fatalf("confirmation %+v", got)
		}
		return got
	}
	simulate(t, talking(), func(s *unit) {
		s.start()
		s.crash()
		s.awaitStep(15*time.Second, core.StepVoiceOpen, 1)
		s.hangUp()

		confirmed(s, psap.SetParameter(0x0223, []byte(otherNumber))) // G-6.17a
		s.start()
		if got := confirmed(s, psap.ReadParameter(0x0223)); string(got.Data) != otherNumber {
			s.t.Errorf("G-6.17b: after a restart it reads %q", got.Data)
		}
		confirmed(s, psap.MSDRequest(0))
		if got := s.awaitMSD(30*time.Second, 2); got.Via != psap.SMS || got.To != otherNumber || got.Message.ID != 2 {
			s.t.Errorf("G-6.20: %+v", got)
		}

		// U-A10.3.7.2.3 U-A10.3.7.2.2: a signed packet, too long for one SMS.
		long := egts.NewPacket(77, egts.ToUnit(egts.ServiceCommands, 77,
			&egts.CommandData{Type: egts.TypeCommand, Code: egts.CodeECallRequest, Data: []byte{0}}))
		long.Type, long.Signature = egts.PacketSignedData, make([]byte, 300)
		wire, err := long.MarshalBinary()
		s.must(err)
		rejected := s.logged(string(core.StepSMSRejected))
		s.must(s.Module.DeliverSMS("+12025550177", wire))
		s.Module.DeliverPDU([]byte{0, 4, 0xff})
		time.Sleep(time.Minute)
		s.wantDials(cellular.Automatic)
		if n := s.logged(string(core.StepSMSRejected)) - rejected; n != 2 {
			s.t.Errorf("%d messages were counted as rejected", n)
		}
		s.must(s.Module.DeliverSMS(psap.Number, wire))
		if got := s.awaitMSD(30*time.Second, 3); got.Via != psap.Inband || got.Message.Automatic || got.Message.ID != 1 {
			s.t.Errorf("G-6.19: %+v", got)
		}
		s.awaitStep(15*time.Second, core.StepVoiceOpen, 2)
		s.hangUp()

		confirmed(s, psap.Deregistration())
		s.await(30*time.Second, "deregistration", func() bool { return !s.Module.Registered() })
	})
}

func TestPanEuropeanLeavesNoTrace(t *testing.T) {
	o := talking()
	o.Settings["unit.profile"] = `"pan-european"`
	simulate(t, o, func(s *unit) {
		s.Change = func(d *daemon.Devices) { d.GNSS = nil } // 13 h of fixes would only cost time
		s.start()
		before := len(s.Timeline.Entries(sim.LogKind))
		s.crash()
		if got := s.awaitMSD(15*time.Second, 1).Message; got.Version != 3 || got.Additional.Present() {
			s.t.Errorf("MSD %+v", got)
		}
		time.Sleep(5 * time.Second)
		s.talk()
		s.hangUp()
		time.Sleep(63 * time.Minute)
		s.must(s.Module.CallBack(psap.Number))
		time.Sleep(13*time.Hour - 64*time.Minute)
		s.wantStored()
		if calls := s.Module.Calls(); calls[1].Connected() || s.Module.Registered() {
			s.t.Errorf("calls %+v", calls)
		}
		for _, e := range s.Timeline.Entries(sim.LogKind)[before:] {
			s.t.Errorf("the journal keeps: %s", strings.TrimSpace(e.Text))
		}
	})
}
