package platform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/eravd/eravd/pkg/egts"
)

const (
	// MaxPartSize is the most data in a part, or in an object sent whole.
	MaxPartSize = 65400
	// partOverhead is more than all that a packet holds besides a part's data.
	partOverhead = 128
	// verdictWait is how long the unit may check an object that is complete.
	verdictWait = 5 * time.Minute
)

// An Object is software or a configuration file, and how it is to be sent.
type Object struct {
	// Header's Checksum is filled in.
	Header egts.ObjectHeader
	Data   []byte
	// PartSize is the data in each part; zero for as much as the unit takes.
	PartSize int
	// Whole sends it in one EGTS_SR_SERVICE_FULL_DATA.
	Whole bool
	// ID is the object's number; zero for a new one. With the ID of a push that was
	// cut, Skip goes on after that many parts.
	ID   uint16
	Skip int
	// Progress, if not nil, is called after each part that the unit took. The next
	// part waits for it.
	Progress func(Progress)

	// Pace passes between parts.
	Pace time.Duration
	// FromZero counts the parts from 0, as some platforms do.
	FromZero bool
	// Damage changes a byte after the checksum was made.
	Damage bool
	// CutAfter closes the connection after this many parts, and StallAfter sends no
	// more; [Session.Push] then returns [ErrInterrupted].
	CutAfter, StallAfter int
}

// Progress is how much of an object the unit has confirmed.
type Progress struct{ Part, Parts, Bytes, Size int }

// ErrInterrupted ends a push that was told to stop short.
var ErrInterrupted = errors.New("the push was interrupted on purpose")

// ObjectError is the status with which a unit refused an object.
type ObjectError struct {
	Part, Parts int
	Status      egts.Result
}

func (e *ObjectError) Error() string {
	why := map[egts.Result]string{
		egts.ResultProcessingDenied: " (not allowed now, or not trusted)",
		egts.ResultBadData:          " (the content is wrong)",
		egts.ResultDataChecksum:     " (damaged on the way)",
		egts.ResultNoResources:      " (too large)",
	}[e.Status]
	return fmt.Sprintf("the unit refused part %d of %d: %v%s", e.Part, e.Parts, e.Status, why)
}

// Software returns an image for the unit itself.
func Software(image []byte, version egts.Version) Object {
	return Object{Header: egts.ObjectHeader{Type: egts.ObjectSoftware, Target: egts.TargetUnit, Version: version}, Data: image}
}

// Configuration returns a configuration file for the unit itself.
func Configuration(file []byte) Object {
	return Object{Header: egts.ObjectHeader{Type: egts.ObjectConfiguration, Target: egts.TargetUnit}, Data: file}
}

// Push sends an object by the service FIRMWARE, and returns when the unit has
// accepted all of it. A refusal is an [*ObjectError].
func (s *Session) Push(ctx context.Context, o Object) error {
	var id uint16
	s.p.update(func() {
		s.p.objects++
		id = cmp.Or(o.ID, s.p.objects)
	})
	size, err := o.partSize(s.Unit().Identity.BufferSize)
	if err != nil {
		return err
	}
	o.Header.Checksum = egts.Checksum(o.Data)
	parts := (len(o.Data) + size - 1) / size
	s.p.report(PushKind, "object %d is sent: %d bytes, parts: %d", id, len(o.Data), parts)
	if err := s.pushParts(ctx, o, id, size, parts); err != nil {
		s.p.report(PushKind, "object %d: %v", id, err)
		return err
	}
	s.p.report(PushKind, "object %d is accepted", id)
	return nil
}

// Validate returns why no unit could be sent the object.
func (o Object) Validate() error {
	_, headerErr := o.Header.AppendBinary(nil)
	_, sizeErr := o.partSize(egts.Optional[uint16]{})
	return cmp.Or(headerErr, sizeErr)
}

func (o Object) partSize(buffer egts.Optional[uint16]) (int, error) {
	room := MaxPartSize
	if buffer.Present {
		room = max(min(room, int(buffer.Value)-partOverhead), 1)
	}
	size := cmp.Or(o.PartSize, room)
	if o.Whole {
		size = len(o.Data)
	}
	switch {
	case len(o.Data) == 0:
		return 0, errors.New("the object is empty")
	case size < 1 || size > MaxPartSize:
		return 0, fmt.Errorf("a packet holds 1 to %d bytes of an object, not %d", MaxPartSize, size)
	case (len(o.Data)+size-1)/size > math.MaxUint16:
		return 0, fmt.Errorf("%d bytes need more than %d parts of %d bytes", len(o.Data), math.MaxUint16, size)
	}
	return size, nil
}

func (s *Session) pushParts(ctx context.Context, o Object, id uint16, size, parts int) error {
	for part := max(o.Skip, 0) + 1; part <= parts; part++ {
		end := min(part*size, len(o.Data))
		sub, err := o.subrecord(id, part, parts, o.Data[(part-1)*size:end])
		if err != nil {
			return err
		}
		limit, last := s.patience(), part == parts
		if last {
			limit = verdictWait
		}
		status, err := s.exchange(ctx, egts.ToUnit(egts.ServiceFirmware, 0, sub), limit, func(status egts.Result) bool {
			return !last || status != egts.ResultInProgress
		})
		if err != nil {
			return fmt.Errorf("part %d of %d: %w", part, parts, err)
		}
		if status.Failed() {
			return &ObjectError{part, parts, status}
		}
		if o.Progress != nil {
			o.Progress(Progress{part, parts, end, len(o.Data)})
		}
		switch {
		case part == o.CutAfter:
			s.Close()
			return ErrInterrupted
		case part == o.StallAfter:
			return ErrInterrupted
		case !last && o.Pace > 0:
			s.pause(o.Pace)
		}
	}
	return nil
}

func (o Object) subrecord(id uint16, part, parts int, data []byte) (egts.Subrecord, error) {
	if o.Damage && part == parts {
		data = append([]byte{^data[0]}, data[1:]...)
	}
	if o.Whole {
		return &egts.FullData{Header: o.Header, Data: data}, nil
	}
	if part == 1 {
		header, err := o.Header.AppendBinary(nil)
		if err != nil {
			return nil, err
		}
		data = append(header, data...)
	}
	if o.FromZero {
		part--
	}
	return &egts.PartData{Object: id, Number: uint16(part), Total: uint16(parts), Data: data}, nil
}
