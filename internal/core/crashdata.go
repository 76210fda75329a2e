package core

import (
	"slices"
	"time"
)

const (
	// crashSets follows GOST R 54620 6.11.8.
	crashSets = 5
	// leastRecording gives the sensor time for its profile, however short the track.
	leastRecording = 2 * time.Second
)

// CrashData is what was recorded around a crash. Its JSON form is the store's
// format. Times are milliseconds from the trigger.
type CrashData struct {
	Record RecordID `json:"record"`
	// Trigger is UTC, finer than the MSD has it. It is zero if unknown.
	Trigger time.Time `json:"trigger,omitzero"`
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

// logTrack keeps a fix a step, for as long as a crash could need it.
func (m *Machine) logTrack(f Fix) {
	s := m.settings.Track
	if !m.settings.Profile.CrashData || s.Step <= 0 {
		return
	}
	now := m.now.Steady
	if n := len(m.trail); n > 0 && m.trail[n-1].fix.Time.Truncate(s.Step).Equal(f.Time.Truncate(s.Step)) {
		if m.trail[n-1].fix.Time.Equal(f.Time) {
			m.trail[n-1].fix = f // the same epoch, fuller
		}
		return
	}
	kept := int((s.Before+max(s.After, leastRecording))/s.Step) + 5
	m.trail = append(slices.Delete(m.trail, 0, max(0, len(m.trail)-kept)), loggedFix{now, f})
}

// startRecording follows GOST R 54620 6.11.7 to 6.11.9.
func (m *Machine) startRecording(r *record, bySensor bool) {
	if !m.settings.Profile.CrashData {
		return
	}
	r.HasCrashData = true
	m.recordings = append(m.recordings, &recording{record: r, data: CrashData{Record: r.ID, Trigger: m.utc().UTC().Truncate(time.Millisecond)}, wantsProfile: bySensor})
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
		r.HasCrashData, r.crash, r.dirty = false, nil, true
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
			if m.saveRecording(r); len(e.Samples) == 0 {
				m.notify(NoticeNoProfile)
			}
			return
		}
	}
}

func (m *Machine) isRecording(r *record) bool {
	return slices.ContainsFunc(m.recordings, func(other *recording) bool { return other.record == r })
}

// watchRecordings follows GOST R 54620 6.9.2 and 6.9.3.
func (m *Machine) watchRecordings() {
	// One step more, so that a fix lies at or past the end.
	length := max(m.settings.Track.After, leastRecording) + 2*m.settings.Track.Step
	for len(m.recordings) > 0 && m.reached(m.recordings[0].record.Began.Add(length)) {
		m.saveRecording(m.recordings[0])
		m.recordings = m.recordings[1:]
	}
}

func (m *Machine) saveRecording(r *recording) {
	data, s := r.data, m.settings.Track
	for _, logged := range m.trail {
		offset, f := logged.at.Sub(r.record.Began), logged.fix
		if offset < -s.Before-s.Step || offset <= 0 && s.Before == 0 || offset > 0 && s.After == 0 {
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
	r.record.crash = &data
	m.do(SaveCrashData{Data: data})
}
