package modem

import (
	"strconv"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
	"github.com/eravd/eravd/internal/sms"
)

const maxOutbox = 256

type outgoing struct {
	id        core.SMSID
	parts     []sms.PDU // still to be sent
	queued    time.Time
	busySince time.Time
	notBefore time.Time
}

func (s *session) queueSMS(a core.SendSMS) {
	s.messages.joined++
	parts, err := sms.Split(a.To, a.Data, s.messages.joined)
	if err != nil || len(s.sms.outbox) == maxOutbox {
		s.log.Warn("SMS refused", zap.Int("queued", len(s.sms.outbox)), zap.Error(err))
		s.emit(core.SMSResult{ID: a.ID})
		return
	}
	s.sms.outbox = append(s.sms.outbox, &outgoing{id: a.ID, parts: parts, queued: s.now})
	if !s.sms.pduMode && s.sms.setup.empty() {
		s.sms.setupAt, s.sms.setupPause = s.now, 0
	}
}

func (s *session) finishSMS(sent bool) {
	id := s.sms.outbox[0].id
	s.sms.outbox = s.sms.outbox[1:]
	s.emit(core.SMSResult{ID: id, Sent: sent})
}

func (s *session) nextSubmit() *step {
	if len(s.sms.outbox) == 0 || !s.due(s.sms.outbox[0].notBefore) {
		return nil
	}
	out := s.sms.outbox[0]
	pdu, err := withReference(out.parts[0], s.messages.reference+1)
	if err != nil {
		s.log.Error("SMS not encoded", zap.Error(err))
		s.finishSMS(false)
		return s.nextSubmit()
	}
	return &step{
		Command: at.Command{
			Text: "AT+CMGS=" + strconv.Itoa(pdu.Length()), Payload: pdu.Hex(), Prefix: "+CMGS:", Timeout: submitTimeout,
		},
		abortable: true,
		done:      func(r at.Result) { s.onSubmitted(out, r) },
	}
}

func withReference(pdu sms.PDU, reference uint8) (sms.PDU, error) {
	submit, err := sms.DecodeSubmit(pdu)
	if err != nil {
		return nil, err
	}
	submit.Reference = reference
	return submit.Encode()
}

func (s *session) onSubmitted(out *outgoing, r at.Result) {
	if r.SIMBusy() && out.busySince.IsZero() {
		out.busySince = s.now
	}
	if r.Submitted && !r.SIMBusy() {
		s.messages.reference++
	}
	switch {
	case r.Submitted && len(r.Lines) > 0: // an OK alone may be that of an abort
		if out.parts = out.parts[1:]; len(out.parts) == 0 {
			s.finishSMS(true)
		}
	case r.Interrupted && !r.Submitted: // it gave way to a call, and keeps its place
	case r.SIMBusy() && s.now.Sub(out.busySince) < busyPatience:
		out.notBefore = s.now.Add(busyPause)
	default:
		s.log.Warn("SMS not sent", zap.Stringer("result", r))
		s.sms.setupAt = s.now // in case the module has lost a setting
		s.finishSMS(false)
	}
}
