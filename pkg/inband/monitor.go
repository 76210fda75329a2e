package inband

// Monitor reads a recording of one direction of a call. Unlike the modems it
// needs no lock and no repetition: it reports every message and push, every
// sync frame of the uplink, and every MSD.
//
// A sync frame is reported once a fragment or the MSD has confirmed it, so
// events may come out of order; [Event.Sample] gives their places.
type Monitor struct {
	tables    *Tables
	rx        uplink
	events    events
	confirmed bool // the present transfer's sync frame has been reported
}

// NewMonitor returns a monitor at the start of a recording.
func NewMonitor(t *Tables) *Monitor { return &Monitor{tables: t} }

// Process takes the next frame. The events are valid until the next call.
func (m *Monitor) Process(in *Frame) []Event {
	m.process(in)
	return m.events.take()
}

// Flush ends the recording, and returns the events of its last moments.
func (m *Monitor) Flush() []Event {
	var all []Event
	for range maxBodyFrames + 2 {
		all = append(all, m.Process(&Frame{})...)
	}
	if m.rx.receiving {
		m.rx.receiving = false
		m.abandon(&m.rx.reception)
	}
	return append(all, m.events.take()...)
}

func (m *Monitor) process(in *Frame) {
	if r, ok := m.rx.hear(m.tables, in); ok {
		m.handle(&r)
	}
	wasReceiving := m.rx.receiving
	e, ended := m.rx.advance(m.tables)
	if r := &m.rx.reception; wasReceiving && !m.confirmed && (r.fragments > 0 || e.Kind == EventMSD) {
		m.confirmed = true
		m.events.add(r.syncEvent())
	}
	if e.Kind == EventMSD {
		m.events.add(e)
	} else if ended {
		m.abandon(&m.rx.reception)
	}
}

func (m *Monitor) handle(r *reading) {
	wasReceiving, before := m.rx.receiving, m.rx.reception
	if r.kind != EventUnreadable || !m.rx.begin(m.tables) {
		m.events.add(r.event())
		return
	}
	if wasReceiving {
		m.abandon(&before)
	}
	m.confirmed = false
}

func (m *Monitor) abandon(r *reception) {
	if m.confirmed {
		m.events.add(r.event(EventFailed, r.position))
	} else {
		m.events.add(Event{Kind: EventUnreadable, Sample: r.sync.start, Inverted: r.sync.negated})
	}
}
