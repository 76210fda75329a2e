package core

import (
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/msd"
)

const operatorNumber = "+70000000002"

// An order is an operator's SMS, which a scenario may spoil.
type order struct {
	from    string
	age     time.Duration
	id      uint16
	unit    uint32
	command egts.CommandData
	cut     int
}

func ordered(code egts.Code, data []byte, changes ...func(*order)) step {
	return func(u *unit) {
		o := order{
			from: operatorNumber, id: uint16(len(u.done)), unit: 1,
			command: egts.CommandData{Type: egts.TypeCommand, ID: 7, Sender: 9, Code: code, Data: data},
		}
		for _, change := range changes {
			change(&o)
		}
		record := egts.ToUnit(egts.ServiceCommands, o.id, &o.command)
		record.ObjectID = egts.Some(o.unit)
		wire, err := egts.NewPacket(o.id, record).MarshalBinary()
		if err != nil {
			u.fail("%v", err)
		}
		u.send(SMSReceived{From: o.from, SentAt: u.now.Add(-o.age), Data: wire[:len(wire)-o.cut]})
	}
}

func orderCall(changes ...func(*order)) step {
	return ordered(egts.CodeECallRequest, []byte{0}, changes...)
}

var (
	orderMSD   = ordered(egts.CodeMSDRequest, []byte{0, 0, 0, 0, 2})
	orderLeave = ordered(egts.CodeDeregistration, nil)
)

// sent returns the subrecords of one type that went to a number.
func sent[S egts.Subrecord](u *unit, to string) (found []S) {
	for _, a := range all[SendSMS](u) {
		packet, err := egts.Decode(a.Data)
		if err != nil || len(packet.Records) != 1 || packet.Type != egts.PacketData || len(a.Data) > 140 {
			u.fail("SMS %x is not one whole packet of data: %v", a.Data, err)
		}
		for _, sub := range packet.Records[0].Subrecords {
			if s, ok := sub.(S); ok && a.To == to {
				found = append(found, s)
			}
		}
	}
	return found
}

func wantOutcomes(outcomes ...egts.Outcome) step {
	return wantList("confirmations", func(u *unit) (got []egts.Outcome) {
		for _, c := range sent[*egts.CommandData](u, operatorNumber) {
			if c.Type != egts.TypeConfirmation || c.ID != 7 || c.Sender != 9 {
				u.fail("not the command's confirmation: %+v", c)
			}
			got = append(got, c.Outcome)
		}
		return got
	}, outcomes...)
}

func wantSMSMessages[T comparable](what string, field func(msd.Message) T, wanted ...T) step {
	return wantList(what+" by SMS", func(u *unit) (got []T) {
		for _, raw := range sent[*egts.RawMSD](u, smsCentre) {
			got = append(got, field(u.decode(raw.Data)))
		}
		return got
	}, wanted...)
}

func wantRejected(n int) step {
	return want("rejected SMS", func(u *unit) int { return u.m.Status().RejectedSMS }, n)
}

func TestCommands(t *testing.T) {
	const ok, illegal = egts.OutcomeOK, egts.OutcomeIllegal
	ids := func(m msd.Message) uint8 { return m.ID }
	set := func(o *order) { o.command.Action = egts.ActionSet }
	run(t, GOST54620,
		story("U-A10.3.7.2.1a the MSD goes as one EGTS packet, with the stored bytes",
			connected, wait(20*second), func(u *unit) {
				if raw := sent[*egts.RawMSD](u, smsCentre); len(raw) != 1 || !slices.Equal(raw[0].Data, u.records()[0].MSD) {
					u.fail("sent %+v", raw)
				}
			}),
		story("U-A10.5.3.4 or as fixed fields",
			connected, wait(20*second),
			want("VIN", func(u *unit) string { return sent[*egts.MSDData](u, smsCentre)[0].VIN.String() }, testVIN),
		).given(func(s *Settings) { s.SMSFormat = FixedMSD }),
		story("R-7.5.3.34a R-7.5.3.34b G-6.19 U-A10.3.7.2.1b a call is confirmed, and made as the command says",
			afterCall, orderCall(), wantOutcomes(ok), wantCount[Dial](1), smsSent, wantDials(AutomaticECall, ManualECall),
			aux, answered, wantPushes(true, true), wantOfferedID(1), wantCount[SendSMS](1)),
		story("R-7.5.3.34b automatic, even if the confirmation hangs",
			afterCall, ordered(egts.CodeECallRequest, []byte{1}), wait(10*second), wantDials(AutomaticECall, AutomaticECall)),
		story("R-7.5.3.34c not during the call",
			talking, orderCall(), wantOutcomes(illegal), smsSent, hungUp, wait(time.Minute), wantCount[Dial](1)),
		story("R-7.5.3.34c not after the window",
			afterCall, wait(2*time.Hour), orderCall(), wait(time.Minute), wantCount[Dial](1), wantOutcomes(), wantRejected(1)),
		story("R-7.5.3.34c not before any call", registered, orderCall(), wait(time.Minute), wantDials(), wantRejected(1)),
		story("R-7.5.3.36a R-7.5.3.36b R-7.5.3.36d a request in the call is served after it, with the position of its moment",
			talking, fixAt(56, 38), orderMSD, wantOutcomes(ok), smsSent, wait(time.Minute), fixAt(57, 39), wantCount[SendSMS](1),
			hungUp, wantSMSMessages("position", func(m msd.Message) msd.Position { return m.Position }, msd.PositionOf(56, 38)),
			wantSMSMessages("time", func(m msd.Message) msd.Timestamp { return m.Timestamp }, msd.TimestampOf(epoch))),
		story("R-7.5.3.36c G-6.20 each request raises the identifier, and a new call resets it",
			afterCall, repeat(2, orderMSD, smsSent, smsSent), sos, answered, transferred, hungUp, orderMSD,
			wantSMSMessages("identifiers", ids, 2, 3, 2)),
		story("R-9.1.5c deregistration is confirmed, and then the unit leaves",
			afterCall, orderLeave, wantOutcomes(ok), wantNetwork(true), smsSent, wantNetwork(false), rungBack, wantCount[Answer](0)),
		story("R-9.1.5c not during a call", talking, orderLeave, wantOutcomes(illegal), smsSent, hungUp, wantNetwork(true)),
		story("R-9.2.3 G-6.17a a parameter is set, and the keeper's answer sent",
			afterCall, ordered(0x0223, []byte("1"), set), func(u *unit) {
				c := last[ParameterCommand](u)
				u.send(ParameterDone{Command: c, Answer: c.Data().Confirm(ok)})
			}, wantOutcomes(ok)),
		story("R-9.2.3 not during a call", talking, ordered(0x0223, []byte("1"), set), wantOutcomes(illegal)),
		story("R-9.2.3 nor where the maker forbids it",
			afterCall, ordered(0x0223, []byte("1"), set), wantOutcomes(illegal), wantCount[ParameterCommand](0),
		).given(func(s *Settings) { s.Operator.MaySet = false }),
		story("a reply is tried three times",
			afterCall, orderLeave, repeat(3, smsFails), wantOutcomes(ok, ok, ok), wantNetwork(false)),
		story("an unknown command is refused", afterCall, ordered(0x0199, nil), wantOutcomes(illegal)),
		story("a malformed argument is an error", afterCall, ordered(egts.CodeECallRequest, []byte{7}),
			wantOutcomes(egts.OutcomeError), wait(time.Minute), wantCount[Dial](1)),
	)
	run(t, PanEuropean, story("there are no commands", afterCall, orderCall(), wait(time.Minute), wantCount[Dial](1), wantRejected(1)))
}

func TestBadSMSChangesNothing(t *testing.T) {
	guarded := func(s *Settings) { s.Operator.Senders, s.Operator.AuthCode = []string{"70000000002"}, "secret" }
	code := func(c string) func(*order) { return func(o *order) { o.command.AuthCode = egts.Some([]byte(c)) } }
	good := code("secret")
	again := orderCall(good, func(o *order) { o.id = 5 })
	unmoved := func(spoiled step) step {
		return steps(afterCall, spoiled, wait(time.Minute), wantCount[Dial](1), wantRejected(1), wantNetwork(true))
	}
	run(t, GOST54620,
		story("the good one, for comparison", afterCall, orderCall(good), smsSent, wantCount[Dial](2), wantRejected(0)).given(guarded),
		story("a stranger's", unmoved(orderCall(good, func(o *order) { o.from = "+70000000003" })), wantCount[SendSMS](0)).given(guarded),
		story("another unit's", unmoved(orderCall(good, func(o *order) { o.unit = 2 })), wantCount[SendSMS](0)).given(guarded),
		story("a late one", unmoved(orderCall(good, func(o *order) { o.age = time.Hour })), wantCount[SendSMS](0)).given(guarded),
		story("a cut one", unmoved(orderCall(good, func(o *order) { o.cut = 3 })), wantCount[SendSMS](0)).given(guarded),
		story("one that the modem could not read", unmoved(event(SMSDiscarded{}))),
		story("U-A10.4.7.3.1b a wrong code", unmoved(orderCall(code("secreT"))), wantOutcomes(egts.OutcomeIllegal)).given(guarded),
		story("no code", unmoved(orderCall()), wantOutcomes(egts.OutcomeIllegal)).given(guarded),
		story("wrong codes draw few answers, and do not lock the operator out",
			afterCall, repeat(50, orderCall(code("x")), smsSent), wantCount[SendSMS](maxRefusals), orderCall(good), smsSent,
			wantCount[Dial](2)).given(guarded),
		story("a repeat, also after the call that it caused and a restart",
			afterCall, again, smsSent, answered, transferred, hungUp, restart(second), event(ModemReady{}), registered,
			again, wait(time.Minute), wantCount[Dial](2), wantRejected(1)),
	)
}
