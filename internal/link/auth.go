package link

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

// maxChallenges is how often one authorisation may ask for the password.
const maxChallenges = 3

var errNoVerdict = errors.New("the platform gave no result of the authorisation")

type phase uint8

const (
	introduced  phase = iota // RESULT_CODE is awaited
	unknownUnit              // ID 0 was refused, and the platform waits for another
	authorised
)

// An authorisation is the state of the service AUTH, UNECE Annex 10, 4.7.2.9.
type authorisation struct {
	phase phase
	// waiting holds the subrecords of each record still to be sent.
	waiting    [][]egts.Subrecord
	progressAt time.Time // when the platform last answered one, or authorised
	challenges int
	refusal    error // ends the session once it is confirmed
	grants     grants
}

// introduce begins an authorisation.
func (s *session) introduce() {
	s.auth, s.setup = authorisation{progressAt: s.now}, setupObject{}
	s.repeats.forget(egts.ServiceAuth)
	if s.settings.SkipAuth {
		s.auth.phase = authorised
		s.report(core.LinkUp)
		return
	}
	s.queueAuth(append(s.settings.identity(), s.serviceRequests()...)...)
	if c := s.settings; c.VIN != "" {
		s.queueAuth(&egts.VehicleData{VIN: text(c.VIN), Type: uint32(c.VehicleType), Propulsion: uint32(c.Propulsion)})
	}
}

func (s *session) queueAuth(subrecords ...egts.Subrecord) {
	if len(subrecords) > 0 {
		s.auth.waiting = append(s.auth.waiting, subrecords)
	}
}

func (s settings) identity() []egts.Subrecord {
	const on = 1
	id := &egts.TermIdentity{
		UnitID:         s.UnitID,
		IMEI:           zeroFilled(s.modem.IMEI, 15),
		IMSI:           zeroFilled(s.modem.IMSI, 16),
		MSISDN:         zeroFilled("", 15),
		SimpleServices: !s.ServicesOnRequest,
		BufferSize:     egts.Some[uint16](egts.MaxPacketSize),
	}
	if s.HomeDispatcher != 0 {
		id.HomeDispatcher = egts.Some(s.HomeDispatcher)
	}
	if s.Language != "" {
		id.Language = egts.Some(text(s.Language))
	}
	subrecords := []egts.Subrecord{id, &egts.ModuleData{
		Module: egts.ModuleMain, Vendor: s.Vendor, Hardware: s.Hardware, Software: s.Software,
		State: on, Serial: text(s.Serial), Description: text("eravd"),
	}}
	if name := strings.TrimSpace(s.modem.Maker + " " + s.modem.Model); name != "" {
		subrecords = append(subrecords, &egts.ModuleData{
			Module: egts.ModuleRadio, State: on, Serial: text(s.modem.IMEI), Description: text(name),
		})
	}
	return subrecords
}

// zeroFilled puts zeros before a number, and cuts off the software version that
// some modules put after their IMEI.
func zeroFilled(number string, size int) egts.Optional[egts.Text] {
	digits := text(number)
	digits = digits[:min(len(digits), size)]
	return egts.Some(egts.Text(append(bytes.Repeat([]byte("0"), size-len(digits)), digits...)))
}

// text makes a field of any s. Only what the module says can be unfit: the rest
// has passed [Config.Validate].
func text(s string) egts.Text {
	t, err := egts.NewText(strings.ReplaceAll(s, "\x00", ""))
	if err != nil {
		return nil
	}
	return t[:min(len(t), maxName)]
}

func (s *session) takeAuth(r *egts.Record) egts.Result {
	status := egts.ResultUnsupportedType
	var verdict *egts.ResultCode
	for _, sub := range r.Subrecords {
		switch sub := sub.(type) {
		case *egts.AuthParams:
			if status = s.onChallenge(sub); status.Failed() {
				return status
			}
		case *egts.ServiceInfo:
			s.auth.grants.note(sub)
			status = egts.ResultOK
		case *egts.ResultCode:
			verdict, status = sub, egts.ResultOK
		}
	}
	if verdict != nil {
		s.onVerdict(verdict.Result)
	}
	return status
}

func (s *session) onChallenge(params *egts.AuthParams) egts.Result {
	a := &s.auth
	if params.Cipher != 0 {
		return egts.ResultDecryptError // the standard defines none
	}
	if a.challenges == maxChallenges {
		return egts.ResultProcessingDenied
	}
	a.challenges++
	info := &egts.AuthInfo{User: text(s.settings.User), Password: text(s.settings.Password)}
	if sequence := params.ServerSequence; sequence.Present {
		info.ServerSequence = egts.Some(egts.Text(bytes.Clone(sequence.Value)))
	}
	s.queueAuth(info)
	return egts.ResultOK
}

func (s *session) onVerdict(result egts.Result) {
	a := &s.auth
	switch {
	case a.refusal != nil || result == egts.ResultInProgress:
	case result == egts.ResultOK:
		if a.phase != authorised {
			a.phase, a.progressAt = authorised, s.now
			s.queueAuth(s.serviceRequests()...)
			s.report(core.LinkUp)
		}
	case s.awaitsNewID(result):
		// Nothing more of the refused identity is worth sending.
		if a.phase, a.waiting = unknownUnit, nil; s.flight != nil && s.flight.source == nil {
			s.flight = nil
		}
		s.report(core.LinkUnknownUnit)
	default:
		a.phase, a.refusal = introduced, fmt.Errorf("the platform refused the unit: %v", result)
	}
}

// awaitsNewID reports whether a refusal leaves the connection open. The standard
// names two codes for that, so any will do after a configuration.
func (s *session) awaitsNewID(refusal egts.Result) bool {
	return s.settings.UnitID == 0 && s.auth.phase != authorised &&
		(refusal == egts.ResultIDNotFound || !s.commandedAt.IsZero() || s.link.latest().UnitID != 0)
}

// superviseAuthorisation waits for the verdict for as long as the platform is
// answering, or is configuring the unit.
func (s *session) superviseAuthorisation() {
	patience := s.settings.patience()
	if s.auth.phase == introduced && s.flight == nil && s.due(s.auth.progressAt.Add(patience)) && s.due(s.commandedAt.Add(patience)) {
		s.fail(errNoVerdict)
	}
}
