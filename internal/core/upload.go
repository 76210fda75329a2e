package core

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/msd"
)

// An Upload is how far a profile or a track has come to the operator. Its JSON
// form is the store's format.
type Upload struct {
	// Wanted is true from the request until the last piece is confirmed.
	Wanted bool `json:"wanted,omitzero"`
	// Sent counts the samples or points that were confirmed.
	Sent int `json:"sent,omitzero"`
}

// A crashPart is the profile or the track of a [CrashData].
type crashPart struct {
	name   string
	upload func(*record) *Upload
	length func(*CrashData) int
	// piece returns the subrecord that starts at an index, and how many it holds.
	piece func(data *CrashData, trigger time.Time, from int) (egts.Subrecord, int)
}

var (
	profilePart = crashPart{
		"acceleration profile", func(r *record) *Upload { return &r.ProfileUpload },
		func(d *CrashData) int { return len(d.Profile) }, profilePiece,
	}
	trackPart = crashPart{
		"track", func(r *record) *Upload { return &r.TrackUpload },
		func(d *CrashData) int { return len(d.Track) }, trackPiece,
	}
)

// commandUpload follows GOST R 54620 6.11.1 and 6.11.5: the operator gets the
// latest crash, again if need be, and before it any that it never had.
func (m *Machine) commandUpload(part crashPart) egts.Outcome {
	outcome, latest := egts.OutcomeNegative, true
	for _, r := range slices.Backward(m.records) {
		if !r.HasCrashData {
			continue
		}
		u := part.upload(r)
		if m.isRecording(r) || r.crash != nil && part.length(r.crash) > 0 && (latest || u.Wanted || u.Sent == 0) {
			if outcome = egts.OutcomeOK; !u.Wanted {
				*u, r.dirty = Upload{Wanted: true}, true
			}
		}
		latest = false
	}
	return outcome
}

// nextUpload goes on where the last confirmed piece ended, oldest crash first.
func (m *Machine) nextUpload() *parcel {
	for _, r := range m.records {
		if r.crash == nil || m.isRecording(r) {
			continue
		}
		for _, part := range []crashPart{profilePart, trackPart} {
			u, length := part.upload(r), part.length(r.crash)
			if !u.Wanted || u.Sent < 0 || u.Sent >= length {
				continue
			}
			subrecord, count := part.piece(r.crash, r.triggerUTC(), u.Sent)
			record := m.fromUnit(egts.ServiceECall, subrecord)
			record.EventID = egts.Some(uint32(r.ID))
			return &parcel{record: record, delivered: func() {
				u.Sent += count
				if u.Wanted, r.dirty = u.Sent < length, true; !u.Wanted {
					m.report(StepUpload, fmt.Sprintf("the operator has the %s of crash %d", part.name, r.ID))
				}
			}}
		}
	}
	return nil
}

// triggerUTC is zero if the unit did not know the time.
func (r *record) triggerUTC() time.Time {
	if !r.crash.Trigger.IsZero() {
		return r.crash.Trigger
	}
	message, _ := msd.Decode(r.MSD)
	utc, _ := message.Timestamp.Time()
	return utc
}

// pieceStart splits the time of a piece's first item into the subrecord's whole
// second and the rest. With no clock the second is 0, for unknown, and the rest
// the step from the piece before.
func pieceStart(trigger time.Time, offset, step time.Duration) (egts.Time, time.Duration) {
	if trigger.IsZero() {
		return 0, step
	}
	at := trigger.Add(offset)
	second := at.Truncate(time.Second)
	return egts.TimeOf(second), at.Sub(second)
}

func profilePiece(data *CrashData, trigger time.Time, from int) (egts.Subrecord, int) {
	offset := data.ProfileStart
	for _, s := range data.Profile[:from+1] {
		offset += int64(s.Millis)
	}
	piece := &egts.AccelData{}
	for _, s := range data.Profile[from:min(from+egts.MaxSamples, len(data.Profile))] {
		piece.Samples = append(piece.Samples, egts.AccelSample(s))
	}
	start, rest := pieceStart(trigger, millis(offset), millis(int64(piece.Samples[0].Millis)))
	piece.Start, piece.Samples[0].Millis = start, uint16(rest.Milliseconds())
	return piece, len(piece.Samples)
}

func trackPiece(data *CrashData, trigger time.Time, from int) (egts.Subrecord, int) {
	const tenth, longestStep = 100 * time.Millisecond, 31
	// Each time is rounded by itself, so that the steps' errors do not add up.
	at := func(i int) time.Duration { return millis(data.Track[max(i, 0)].Millis).Round(tenth) }
	start, rest := pieceStart(trigger.Round(tenth), at(from), at(from)-at(from-1))
	piece, next := &egts.TrackData{Start: start}, from
	for ; next < len(data.Track); next++ {
		if next > from {
			rest = at(next) - at(next-1)
		}
		tenths := int(max(rest, 0) / tenth)
		bridges := min(max(tenths-1, 0)/longestStep, egts.MaxSamples-1)
		if len(piece.Points)+bridges >= egts.MaxSamples {
			break
		}
		piece.Points = append(piece.Points, slices.Repeat([]egts.TrackPoint{{Tenths: longestStep}}, bridges)...)
		piece.Points = append(piece.Points, data.Track[next].wire(uint8(min(tenths-bridges*longestStep, longestStep))))
	}
	return piece, next - from
}

func (p TrackPoint) wire(tenths uint8) egts.TrackPoint {
	point := egts.TrackPoint{Tenths: tenths}
	point.SetDegrees(float64(p.Latitude), float64(p.Longitude))
	if p.Speed != nil {
		const hundredthsOfKmH = 360
		point.Speed = uint16(min(max(math.Round(float64(*p.Speed)*hundredthsOfKmH), 0), math.MaxInt16))
	}
	if p.Course != nil {
		point.Course = uint16((int(math.Round(float64(*p.Course)))%360 + 360) % 360)
	}
	return point
}

func millis(n int64) time.Duration { return time.Duration(n) * time.Millisecond }
