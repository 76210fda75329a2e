package platform

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/msd"
)

// inbox is what the units have sent.
type inbox struct {
	msds          []MSD
	notices       []Notice
	pieces        []Piece
	confirmations []egts.CommandData
	strays        []egts.RecordResponse
}

// MSD is one that came over a connection.
type MSD struct {
	At      time.Time
	Unit    uint32
	Message msd.Message
}

// Notice is a text message from a unit (CT_MSGFROM). It may hold control characters.
type Notice struct {
	At   time.Time
	Unit uint32
	Text string
}

// MSDs returns every MSD received, oldest first.
func (p *Platform) MSDs() []MSD { return snapshot(p, &p.inbox.msds) }

// Notices returns every text message received, oldest first.
func (p *Platform) Notices() []Notice { return snapshot(p, &p.inbox.notices) }

// Confirmations returns every answer to a command, oldest first.
func (p *Platform) Confirmations() []egts.CommandData { return snapshot(p, &p.inbox.confirmations) }

// OtherRecords returns the confirmations of records that their connection did not
// carry, such as that of a configuration file sent by SMS.
func (p *Platform) OtherRecords() []egts.RecordResponse { return snapshot(p, &p.inbox.strays) }

// takeContent acts on a record of any service but AUTH, and returns its status.
func (s *Session) takeContent(record *egts.Record) egts.Result {
	status := record.Status()
	if record.Service == egts.ServiceTeledata {
		status = egts.ResultOK // passed on unread
	}
	for _, sub := range record.Subrecords {
		if result := s.takeSubrecord(record, sub); result.Failed() {
			status = result
		}
	}
	if f := &s.p.faults; f.CutAtPiece > 0 && slices.ContainsFunc(record.Subrecords, isCrashData) {
		if f.CutAtPiece--; f.CutAtPiece == 0 {
			s.closeFor("the platform cut it")
		}
	}
	return status
}

func (s *Session) takeSubrecord(record *egts.Record, sub egts.Subrecord) egts.Result {
	switch sub := sub.(type) {
	case *egts.RawMSD:
		message, err := msd.Decode(sub.Data)
		if err != nil {
			s.p.violation("an MSD does not decode: %v", err)
			return egts.ResultBadData
		}
		s.takeMSD(message)
	case *egts.MSDData:
		s.takeMSD(sub.Message())
	case *egts.AccelData:
		return s.takePiece(record, Piece{Profile: sub})
	case *egts.TrackData:
		return s.takePiece(record, Piece{Track: sub})
	case *egts.CommandData:
		return s.takeCommandData(record, sub)
	case *egts.Raw:
	default:
		s.p.violation("a unit does not send %s", egts.TypeOf(sub).Name(record.Service))
		return egts.ResultUnsupportedType
	}
	return egts.ResultOK
}

func (s *Session) takeMSD(message msd.Message) {
	s.p.inbox.msds = append(s.p.inbox.msds, MSD{time.Now(), s.unit.Identity.UnitID, message})
	s.p.report(timeline.MSD, "MSD %d came by packet data", message.ID)
}

func (s *Session) takeCommandData(record *egts.Record, data *egts.CommandData) egts.Result {
	switch data.Type {
	case egts.TypeConfirmation:
		s.takeAnswer(record, data)
	case egts.TypeMessageFromUnit:
		if data.Sender != 0 {
			s.p.violation("a message of the unit's own has the SID %d, not 0", data.Sender)
		}
		text, _ := data.Text()
		s.p.inbox.notices = append(s.p.inbox.notices, Notice{time.Now(), s.unit.Identity.UnitID, text})
		s.p.report(NoticeKind, "the unit says %q", text)
	case egts.TypeMessageConfirmation, egts.TypeDelivered:
	default:
		s.p.violation("a unit does not send the command type %v", data.Type)
		return egts.ResultProcessingDenied
	}
	return egts.ResultOK
}
