package link

import (
	"context"
	"time"

	"github.com/eravd/eravd/pkg/egts"
)

// takeParts returns the first failure, or else the last status.
func (s *session) takeParts(ctx context.Context, r *egts.Record) egts.Result {
	status := egts.ResultUnsupportedType
	for _, sub := range r.Subrecords {
		switch sub.(type) {
		case *egts.PartData, *egts.FullData:
			if status = s.takePart(ctx, sub); status.Failed() {
				s.repeats.forget(egts.ServiceFirmware) // the earlier parts may be gone with it
				return status
			}
		}
	}
	return status
}

func (s *session) takePart(ctx context.Context, part egts.Subrecord) egts.Result {
	stranger := s.auth.phase != authorised
	if stranger && !s.setup.admits(part) {
		return egts.ResultAuthDenied
	}
	if ctx.Err() != nil {
		return egts.ResultProcessingDenied
	}
	status := s.link.objects.Take(ctx, part)
	if stranger {
		s.setup.note(part, status)
	}
	// The platform's answer may have been waiting unread.
	held := time.Since(s.now)
	if s.now = s.now.Add(held); s.flight != nil {
		s.flight.deadline = s.flight.deadline.Add(held)
	}
	if !status.Failed() {
		s.commandedAt = s.now
	}
	return status
}

// A setupObject is the configuration file that a unit with ID 0 is receiving in
// parts. Only a first part says what its object is, and it is number 0 or 1.
type setupObject struct {
	open            bool
	id, total, last uint16
}

// admits reports whether part is of a configuration file.
func (o setupObject) admits(part egts.Subrecord) bool {
	switch p := part.(type) {
	case *egts.FullData:
		return p.Header.Type == egts.ObjectConfiguration
	case *egts.PartData:
		if o.open && o.id == p.Object && o.total == p.Total && (p.Number > 1 || p.Number > o.last) {
			return true
		}
		header, _, err := egts.CutObjectHeader(p.Data)
		return p.Number <= 1 && err == nil && header.Type == egts.ObjectConfiguration
	}
	return false
}

func (o *setupObject) note(part egts.Subrecord, status egts.Result) {
	*o = setupObject{}
	if p, ok := part.(*egts.PartData); ok && status == egts.ResultInProgress {
		*o = setupObject{open: true, id: p.Object, total: p.Total, last: p.Number}
	}
}
