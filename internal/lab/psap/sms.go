package psap

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/pkg/egts"
)

// Confirmation is a unit's answer to a command. Its ID is the command's.
type Confirmation struct {
	egts.CommandData
	At     time.Time
	To     string
	UnitID egts.Optional[uint32]
}

// ReceiveSMS reads an EGTS packet, for [cellular.FarEnd].
func (p *PSAP) ReceiveSMS(sms cellular.SMS) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.readSMS(sms); err != nil {
		p.unreadable = append(p.unreadable, sms)
		p.report(timeline.Refused, "an SMS is unreadable: %v", err)
	}
}

func (p *PSAP) readSMS(sms cellular.SMS) error {
	if is8Bit := sms.DCS&0xAC == 0x04 || sms.DCS&0xF4 == 0xF4; !is8Bit {
		return fmt.Errorf("TP-DCS %#02x is not 8-bit data", sms.DCS)
	}
	packet, err := egts.Decode(slices.Clone(sms.Data))
	if err != nil {
		return err
	}
	understood := false
	for _, record := range packet.Records {
		for _, sub := range record.Subrecords {
			understood = p.readSubrecord(sms, record.ObjectID, sub) || understood
		}
	}
	if !understood {
		return errors.New("it holds neither an MSD nor a confirmation")
	}
	return nil
}

func (p *PSAP) readSubrecord(sms cellular.SMS, unit egts.Optional[uint32], sub egts.Subrecord) (understood bool) {
	switch sub := sub.(type) {
	case *egts.RawMSD:
		p.receive(MSD{Via: SMS, Bytes: append([]byte{}, sub.Data...), To: sms.To})
	case *egts.MSDData:
		p.receive(MSD{Via: SMS, Message: sub.Message(), To: sms.To})
	case *egts.CommandData:
		if sub.Type != egts.TypeConfirmation {
			return false
		}
		p.confirmations = append(p.confirmations, Confirmation{*sub, sms.At, sms.To, unit})
		p.report(timeline.Confirmation, "command %d: %v", sub.ID, sub.Outcome)
	case *egts.RecordResponse:
		p.fileAnswers = append(p.fileAnswers, *sub)
		p.report(timeline.Confirmation, "record %d: %v", sub.Number, sub.Status)
	default:
		return false
	}
	return true
}

// Confirmations returns every answer to a command, oldest first.
func (p *PSAP) Confirmations() []Confirmation {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.confirmations)
}

// FileAnswers returns the statuses of configuration files that came back by SMS.
func (p *PSAP) FileAnswers() []egts.RecordResponse {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.fileAnswers)
}

// UnreadableSMS returns the messages that held no MSD and no confirmation.
func (p *PSAP) UnreadableSMS() []cellular.SMS {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.unreadable)
}
