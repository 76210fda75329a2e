package platform

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/pkg/egts"
)

// A Piece is one subrecord of crash data: either Profile or Track is nil.
type Piece struct {
	At   time.Time
	Unit uint32
	// Event is the record's EVID, or 0.
	Event   uint32
	Profile *egts.AccelData
	Track   *egts.TrackData
	// resumed says that it was the first of its connection.
	resumed bool
}

// A Crash is what a unit has sent of one event, with repeats left out.
type Crash struct {
	Unit, Event uint32
	Profile     []Sample
	Track       []Fix
}

// A Moment is the time of a sample or a fix.
type Moment struct {
	// UTC is zero if the unit did not know it.
	UTC time.Time
	// Offset counts from the first of the series.
	Offset time.Duration
}

// A Sample is an acceleration, in m/s².
type Sample struct {
	Moment
	X, Y, Z float64
}

// A Fix is a point of a track, in degrees and km/h.
type Fix struct {
	Moment
	Lat, Lon float64
	Speed    float64
	Course   int
}

func isCrashData(sub egts.Subrecord) bool {
	switch sub.(type) {
	case *egts.AccelData, *egts.TrackData:
		return true
	}
	return false
}

func (s *Session) takePiece(record *egts.Record, piece Piece) egts.Result {
	var what string
	var count int
	if piece.Profile != nil {
		what, count = "samples of the profile", len(piece.Profile.Samples)
	} else {
		what, count = "points of the track", len(piece.Track.Points)
	}
	if count == 0 {
		s.p.violation("crash data with no %s", what)
		return egts.ResultBadData
	}
	piece.At, piece.Unit, piece.Event, piece.resumed = time.Now(), s.unit.Identity.UnitID, record.EventID.Value, !s.hadPiece
	s.hadPiece = true
	s.p.inbox.pieces = append(s.p.inbox.pieces, piece)
	s.p.report(UploadKind, "%d %s of event %d came", count, what, piece.Event)
	return egts.ResultOK
}

// Pieces returns all crash data as it came, repeats included.
func (p *Platform) Pieces() []Piece { return snapshot(p, &p.inbox.pieces) }

// AwaitUpload returns when more than had pieces have come, and then none for
// quiet. EGTS marks no piece as the last.
func (p *Platform) AwaitUpload(ctx context.Context, had int, quiet time.Duration) error {
	grown := func() bool {
		before := had
		had = max(had, len(p.inbox.pieces))
		return had > before
	}
	err := p.wait(ctx, grown)
	for err == nil {
		silence, cancel := context.WithTimeoutCause(ctx, quiet, errLate)
		err = p.wait(silence, grown)
		cancel()
	}
	if errors.Is(err, errLate) {
		return nil
	}
	return err
}

// Crashes returns the events in the order in which their first pieces came.
func (p *Platform) Crashes() []Crash { return assemble(p.Pieces()) }

// FetchCrashData asks for the profile and the track, and returns what has come
// once the unit has been silent for quiet.
func (s *Session) FetchCrashData(ctx context.Context, quiet time.Duration) ([]Crash, error) {
	// A unit first ends an upload that was broken off, whose start is not here.
	s.pause(min(quiet, time.Second))
	if len(s.p.Pieces()) > 0 {
		if err := s.p.AwaitUpload(ctx, 0, quiet); err != nil {
			return nil, err
		}
	}
	unasked, promised := s.p.Pieces(), false
	for _, request := range []psap.Command{psap.ProfileRequest(), psap.TrackRequest()} {
		_, err := s.Do(ctx, request)
		if refused, ok := errors.AsType[*RefusedError](err); err != nil && (!ok || refused.Outcome != egts.OutcomeNegative) {
			return nil, err
		}
		promised = promised || err == nil
	}
	if promised {
		if err := s.wait(ctx, commandWait, func() bool { return len(s.p.inbox.pieces) > len(unasked) }); err != nil {
			return nil, fmt.Errorf("no crash data came: %w", err)
		}
		if err := s.p.AwaitUpload(ctx, len(unasked), quiet); err != nil {
			return nil, err
		}
	}
	asked := s.p.Pieces()[len(unasked):]
	unasked = slices.DeleteFunc(unasked, func(old Piece) bool {
		return slices.ContainsFunc(asked, func(p Piece) bool {
			return p.Unit == old.Unit && p.Event == old.Event && (p.Track == nil) == (old.Track == nil)
		})
	})
	return assemble(append(unasked, asked...)), nil
}

func assemble(pieces []Piece) (crashes []Crash) {
	for _, first := range pieces {
		if slices.ContainsFunc(crashes, func(c Crash) bool { return c.Unit == first.Unit && c.Event == first.Event }) {
			continue
		}
		var profile, track []Piece
		for _, piece := range pieces {
			switch {
			case piece.Unit != first.Unit || piece.Event != first.Event:
			case piece.Profile != nil:
				profile = withPiece(profile, piece, piece.Profile.Start)
			default:
				track = withPiece(track, piece, piece.Track.Start)
			}
		}
		crashes = append(crashes, Crash{first.Unit, first.Event, samples(profile), fixes(track)})
	}
	return crashes
}

// withPiece adds a piece to a series unless it is a repeat. Pieces with no time
// may be alike by chance, so there only a new start or a resumed upload counts.
func withPiece(series []Piece, piece Piece, start egts.Time) []Piece {
	same := func(other Piece) bool {
		return reflect.DeepEqual(other.Profile, piece.Profile) && reflect.DeepEqual(other.Track, piece.Track)
	}
	switch {
	case len(series) == 0:
	case start != 0 && slices.ContainsFunc(series, same), piece.resumed && same(series[len(series)-1]):
		return series
	case same(series[0]):
		series = nil
	}
	return append(series, piece)
}

// A ruler times a series: each piece from its own start, or else from the last.
type ruler struct {
	first, now   time.Time
	begun, timed bool
}

func (r *ruler) begin(start egts.Time) {
	if at, known := start.Time(); known && (r.timed || !r.begun) {
		r.now, r.timed = at, true
	}
}

func (r *ruler) mark() Moment {
	if !r.begun {
		r.first, r.begun = r.now, true
	}
	m := Moment{Offset: r.now.Sub(r.first)}
	if r.timed {
		m.UTC = r.now
	}
	return m
}

func samples(series []Piece) (all []Sample) {
	var r ruler
	for _, piece := range series {
		r.begin(piece.Profile.Start)
		for _, s := range piece.Profile.Samples {
			r.now = r.now.Add(time.Duration(s.Millis) * time.Millisecond)
			all = append(all, Sample{r.mark(), float64(s.X) / 10, float64(s.Y) / 10, float64(s.Z) / 10})
		}
	}
	return all
}

func fixes(series []Piece) (all []Fix) {
	var r ruler
	for _, piece := range series {
		r.begin(piece.Track.Start)
		for _, point := range piece.Track.Points {
			r.now = r.now.Add(time.Duration(point.Tenths) * 100 * time.Millisecond)
			if lat, lon, ok := point.Degrees(); ok {
				all = append(all, Fix{r.mark(), lat, lon, float64(point.Speed) / 100, int(point.Course)})
			}
		}
	}
	return all
}
