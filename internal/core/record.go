package core

import (
	"reflect"
	"slices"
	"time"
)

// RecordID numbers the records in the order of their making, from 1.
type RecordID uint64

// A Record is one emergency as the store keeps it. Its JSON form is the store's
// format: fields may be added, and none may change. Times are [Now.Steady].
type Record struct {
	ID    RecordID  `json:"id"`
	Began time.Time `json:"began"`
	// MSD is the message as it was built at the trigger.
	MSD      []byte   `json:"msd"`
	Delivery Delivery `json:"delivery"`
	// SendAt is when a pending MSD next goes by SMS. It is zero while a call is
	// still to carry it.
	SendAt      time.Time `json:"send_at,omitzero"`
	SMSFailures int       `json:"sms_failures,omitzero"`
	// HasCrashData says that the store holds a [CrashData] of this record.
	HasCrashData  bool   `json:"has_crash_data,omitzero"`
	ProfileUpload Upload `json:"profile_upload,omitzero"`
	TrackUpload   Upload `json:"track_upload,omitzero"`
	// Session is kept in the newest record, so that one write stores both the
	// MSD and the duty to call.
	Session *Session `json:"session,omitzero"`
}

// Shifted returns the record as a steady clock that is ahead by d has it.
func (r Record) Shifted(d time.Duration) Record {
	times := []*time.Time{&r.Began, &r.SendAt}
	if r.Session != nil {
		s := new(*r.Session)
		r.Session, times = s, append(times, &s.DialUntil, &s.ConnectedAt, &s.AnswerUntil, &s.RegisteredUntil)
	}
	shift(d, times...)
	return r
}

// shift moves those of the times that are set.
func shift(d time.Duration, times ...*time.Time) {
	for _, t := range times {
		if !t.IsZero() {
			*t = t.Add(d)
		}
	}
}

// Delivery is what has become of an MSD. The pending ones are the outbox, and
// the rest the log (GOST R 54620 8.10.16, 6.11.7).
type Delivery string

// The states of delivery.
const (
	Pending         Delivery = "pending"
	DeliveredInband Delivery = "in-band"
	DeliveredBySMS  Delivery = "sms"
	Withdrawn       Delivery = "cancelled"
	Abandoned       Delivery = "abandoned"
	// OnRequest is the MSD of a call that the unit found and did not place.
	OnRequest Delivery = "on-request"
)

// A Session is what a restarted daemon needs to carry on with a call or with
// the time after it.
type Session struct {
	// Owed is true from the trigger until the call ends properly or is given up.
	Owed        bool `json:"owed,omitzero"`
	Automatic   bool `json:"automatic,omitzero"`
	Cancellable bool `json:"cancellable,omitzero"`
	// Push is true while the next call is to send the MSD unasked.
	Push bool `json:"push,omitzero"`
	// MessageID is that of the last MSD sent; 0 before the first.
	MessageID uint8 `json:"message_id,omitzero"`

	DialUntil    time.Time `json:"dial_until,omitzero"`
	AttemptsLeft int       `json:"attempts_left,omitzero"`
	Drops        int       `json:"drops,omitzero"`

	// ConnectedAt is zero unless a call is up.
	ConnectedAt time.Time `json:"connected_at,omitzero"`
	// Callback marks a call that the unit answered or found, and did not dial.
	Callback bool `json:"callback,omitzero"`
	// Found marks the latter, which is known to be to the emergency service.
	Found bool `json:"found,omitzero"`

	AnswerUntil     time.Time `json:"answer_until,omitzero"`
	RegisteredUntil time.Time `json:"registered_until,omitzero"`
	// Obeyed holds digests of the operator's packets, so that none counts twice.
	Obeyed []uint64 `json:"obeyed,omitzero"`
}

func (s *Session) disconnect() { s.ConnectedAt, s.Callback, s.Found = time.Time{}, false, false }

// A StoreAction is for the actor of the disk.
type StoreAction interface {
	Action
	storeAction()
}

type forStore struct{}

func (forStore) action()      {}
func (forStore) storeAction() {}

// SaveRecord writes a record, or writes it anew.
type SaveRecord struct {
	forStore
	Record Record
}

// EraseRecord removes a record and overwrites its bytes.
type EraseRecord struct {
	forStore
	ID RecordID
}

// RecordSaved follows a [SaveRecord].
type RecordSaved struct {
	isEvent
	ID     RecordID
	Failed bool
}

// recordCapacity is the least that GOST R 54620 8.10.2 allows, and one more for
// the call under way.
const recordCapacity = 100 + 1

// record is a Record in memory.
type record struct {
	Record
	dirty bool
	// unsaved is true until the store says that it has the record.
	unsaved bool
	crash   *CrashData // as last saved; never changed in place
	// missedNetwork marks an SMS that failed with the unit unregistered.
	missedNetwork bool
}

func (m *Machine) addRecord(wire []byte, delivery Delivery) *record {
	m.lastRecordID++
	r := &record{Record: Record{ID: m.lastRecordID, Began: m.now.Steady, MSD: wire, Delivery: delivery}, dirty: true}
	m.records = append(m.records, r)
	return r
}

// trimRecords makes room. GOST R 54620 6.11.9 overwrites the oldest record; one
// that is done with goes before one that is not.
func (m *Machine) trimRecords() {
	for len(m.records) > recordCapacity {
		older := m.records[:len(m.records)-1]
		i := slices.IndexFunc(older, func(r *record) bool { return r.Delivery != Pending })
		if i < 0 {
			i = 0
			m.report(StepMSDAbandoned, "the memory is full")
		}
		m.erase(older[i])
	}
}

func (m *Machine) erase(r *record) {
	m.dropCrashData(r)
	m.records = slices.DeleteFunc(m.records, func(other *record) bool { return other == r })
	if r == m.subject {
		m.subject, m.session, m.dialling = nil, Session{}, dialling{}
	}
	m.do(EraseRecord{ID: r.ID})
}

// saveRecords writes what has changed, the newest first: a call waits for it.
func (m *Machine) saveRecords() {
	if m.subject != nil && !m.session.equal(m.subject.Session) {
		session := m.session
		session.Obeyed = slices.Clone(session.Obeyed)
		m.subject.Session, m.subject.dirty = &session, true
	}
	for _, r := range slices.Backward(m.records) {
		if r.dirty {
			r.dirty, r.unsaved = false, true
			m.do(SaveRecord{Record: r.Record})
		}
	}
}

func (s Session) equal(saved *Session) bool {
	return saved != nil && reflect.DeepEqual(s, *saved)
}
