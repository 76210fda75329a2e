package core

import (
	"slices"
	"time"
)

// The track of GOST R 54620 6.9.2 and 6.9.3, and the sets of 6.11.8.
const (
	trackBefore = time.Minute
	trackAfter  = 10 * time.Second
	trackStep   = time.Second
	crashSets   = 5
)

// CrashData is what was recorded around a crash. Its JSON form is the store's
// format. Times are milliseconds from the trigger, whose UTC is in the MSD.
type CrashData struct {
	Record RecordID `json:"record"`
	// ProfileStart is when the first sample was taken.
	ProfileStart int64           `json:"profile_start_ms,omitzero"`
	Profile      []ProfileSample `json:"profile,omitzero"`
	Track        []TrackPoint    `json:"track,omitzero"`
}

// A TrackPoint is one fix of a [CrashData].
type TrackPoint struct {
	Millis int64 `json:"ms"`
	Place
	Speed  *MetresPerSecond `json:"speed,omitzero"`
	Course *Degrees         `json:"course,omitzero"`
}

// SaveCrashData writes the set of a record, or writes it anew.
type SaveCrashData struct {
	forStore
	Data CrashData
}

// EraseCrashData removes the set of a record.
type EraseCrashData struct {
	forStore
	Record RecordID
}

// A recording is a set that is not yet complete. Several may overlap (6.11.3).
type recording struct {
	record *record
	data   CrashData
	// wantsProfile is true once the sensor has reported this crash.
	wantsProfile bool
}

type loggedFix struct {
	at  time.Time
	fix Fix
}

// logTrack keeps a fix a second, for as long as a crash could need it.
func (m *Machine) logTrack(f Fix) {
	if !m.settings.Profile.CrashData {
		return
	}
	now := m.now.Steady
	if n := len(m.trail); n > 0 && m.trail[n-1].fix.Time.Truncate(trackStep).Equal(f.Time.Truncate(trackStep)) {
		if m.trail[n-1].fix.Time.Equal(f.Time) {
			m.trail[n-1].fix = f // the same epoch, fuller
		}
		return
	}
	const kept = int((trackBefore+trackAfter)/trackStep) + 5
	m.trail = append(slices.Delete(m.trail, 0, max(0, len(m.trail)-kept)), loggedFix{now, f})
}

// startRecording follows GOST R 54620 6.11.7 to 6.11.9.
func (m *Machine) startRecording(r *record, bySensor bool) {
	if !m.settings.Profile.CrashData {
		return
	}
	r.HasCrashData = true
	m.recordings = append(m.recordings, &recording{record: r, data: CrashData{Record: r.ID}, wantsProfile: bySensor})
	var holders []*record
	for _, other := range m.records {
		if other.HasCrashData {
			holders = append(holders, other)
		}
	}
	for _, oldest := range holders[:max(0, len(holders)-crashSets)] {
		m.dropCrashData(oldest)
	}
}

func (m *Machine) dropCrashData(r *record) {
	if r.HasCrashData {
		r.HasCrashData, r.dirty = false, true
		m.recordings = slices.DeleteFunc(m.recordings, func(other *recording) bool { return other.record == r })
		m.do(EraseCrashData{Record: r.ID})
	}
}

// profileArrived writes the set at once, for the power may not last.
func (m *Machine) profileArrived(e AccelerationProfile) {
	for _, r := range m.recordings {
		if r.wantsProfile {
			r.wantsProfile = false
			r.data.ProfileStart, r.data.Profile = m.after(-e.Before).Sub(r.record.Began).Milliseconds(), e.Samples
			m.saveRecording(r)
			return
		}
	}
}

func (m *Machine) watchRecordings() {
	// One step more, so that a fix lies at or past the end.
	for len(m.recordings) > 0 && m.reached(m.recordings[0].record.Began.Add(trackAfter+2*trackStep)) {
		m.saveRecording(m.recordings[0])
		m.recordings = m.recordings[1:]
	}
}

func (m *Machine) saveRecording(r *recording) {
	data := r.data
	for _, logged := range m.trail {
		offset, f := logged.at.Sub(r.record.Began), logged.fix
		if offset < -trackBefore-trackStep {
			continue
		}
		p := TrackPoint{Millis: offset.Milliseconds(), Place: Place{f.Latitude, f.Longitude}}
		if f.HasSpeed {
			p.Speed = &f.Speed
		}
		if f.HasCourse {
			p.Course = &f.Course
		}
		data.Track = append(data.Track, p)
	}
	m.do(SaveCrashData{Data: data})
}
