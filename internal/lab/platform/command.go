package platform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/pkg/egts"
)

const (
	// sender is the platform's SID, which the unit must repeat.
	sender = 7
	// commandWait is how long a command's confirmation may take (GOST 33467 6.17).
	commandWait = 5 * time.Minute
)

// An order is a command that was sent.
type order struct {
	unit   egts.Optional[uint32]
	answer *egts.CommandData
}

// RefusedError is a confirmation whose outcome is not OK.
type RefusedError struct {
	What    string
	Outcome egts.Outcome
}

func (e *RefusedError) Error() string {
	why := map[egts.Outcome]string{
		egts.OutcomeError:    " (the value is wrong, or the command failed)",
		egts.OutcomeIllegal:  " (unknown, not allowed now, or a wrong authorisation code)",
		egts.OutcomeNegative: " (it has nothing to give)",
	}[e.Outcome]
	return fmt.Sprintf("%s: the unit answered %v%s", e.What, e.Outcome, why)
}

// Send sends a command and returns its confirmation, whatever the outcome.
func (s *Session) Send(ctx context.Context, c psap.Command) (*egts.CommandData, error) {
	o := &order{}
	var id uint32
	s.p.update(func() {
		s.p.commands++
		id = s.p.commands
		unit := s.unit.Identity.UnitID
		o.unit, s.orders[id] = egts.Optional[uint32]{Value: unit, Present: unit != 0}, o
		s.p.report(CommandKind, "command %d: %v %s", id, c.Action, NameOf(c.Code))
	})
	c.AuthCode = cmp.Or(c.AuthCode, s.p.opt.AuthCode)
	data := c.Subrecord(id)
	data.Sender = sender
	record := egts.ToUnit(egts.ServiceCommands, 0, data)
	record.ObjectID = o.unit
	status, err := s.Exchange(ctx, record)
	if err != nil {
		return nil, err
	}
	if status.Failed() {
		return nil, fmt.Errorf("the unit refused the command's record: %v", status)
	}
	var answer *egts.CommandData
	err = s.wait(ctx, commandWait, func() bool {
		answer = o.answer
		return answer != nil
	})
	if errors.Is(err, errLate) {
		err = s.blame("command %d was not confirmed in %v", id, commandWait)
	}
	return answer, err
}

// Do is like [Session.Send], but any outcome other than OK is a [*RefusedError].
func (s *Session) Do(ctx context.Context, c psap.Command) (*egts.CommandData, error) {
	answer, err := s.Send(ctx, c)
	if err == nil && answer.Outcome != egts.OutcomeOK {
		err = &RefusedError{c.Action.String() + " " + NameOf(c.Code), answer.Outcome}
	}
	return answer, err
}

// Read returns a parameter, named as for [Lookup], in the form that Set takes.
func (s *Session) Read(ctx context.Context, name string) (string, error) {
	p, err := Lookup(name)
	if err != nil {
		return "", err
	}
	answer, err := s.Do(ctx, psap.ReadParameter(p.Code))
	if err != nil {
		return "", err
	}
	value, err := p.Format(answer)
	if err != nil {
		s.p.update(func() { s.p.violation("%v", err) })
	}
	return value, err
}

// Set sets a parameter, named as for [Lookup], to a value in its unit on the wire.
func (s *Session) Set(ctx context.Context, name, value string) error {
	c, err := Setting(name, value)
	if err == nil {
		_, err = s.Do(ctx, c)
	}
	return err
}

func isConfirmation(sub egts.Subrecord) bool {
	c, ok := sub.(*egts.CommandData)
	return ok && c.Type == egts.TypeConfirmation
}

// answersOrders reports whether a record holds nothing but confirmations of
// commands that the platform has sent.
func (s *Session) answersOrders(record *egts.Record) bool {
	return len(record.Subrecords) > 0 && !slices.ContainsFunc(record.Subrecords, func(sub egts.Subrecord) bool {
		return !isConfirmation(sub) || !s.p.hasSent(sub.(*egts.CommandData))
	})
}

func (p *Platform) hasSent(answer *egts.CommandData) bool {
	return answer.Sender == sender && answer.ID >= 1 && answer.ID <= p.commands
}

// takeAnswer lets pass the confirmation of a command of an earlier connection, or
// of one that went by [Session.Exchange].
func (s *Session) takeAnswer(record *egts.Record, answer *egts.CommandData) {
	s.p.inbox.confirmations = append(s.p.inbox.confirmations, *answer)
	s.p.report(timeline.Confirmation, "command %d: %v", answer.ID, answer.Outcome)
	o := s.orders[answer.ID]
	if o == nil || o.answer != nil {
		return
	}
	if answer.Sender != sender {
		s.p.violation("the confirmation of command %d has the SID %d, not %d", answer.ID, answer.Sender, sender)
	}
	if o.unit.Present && record.ObjectID.Present && record.ObjectID != o.unit {
		s.p.violation("the confirmation of command %d names unit %d, not %d", answer.ID, record.ObjectID.Value, o.unit.Value)
	}
	if answer.Outcome != egts.OutcomeInProgress {
		o.answer = answer
	}
}
