package inband

import "fmt"

// Mode is the modulation of the uplink.
type Mode uint8

// The modes. Robust takes twice as long for each bit.
const (
	Fast Mode = iota
	Robust
)

func (m Mode) String() string {
	if m == Robust {
		return "robust"
	}
	return "fast"
}

// HLACK is the value of a higher-layer acknowledgement, from 0 to 15. eCall
// carries its AL-ACK in it, where 0 is the positive one.
type HLACK uint8

// MaxHLACK is the greatest value that the four bits hold.
const MaxHLACK HLACK = 15

// ClearDown reports whether the PSAP asks the vehicle to end the call (GOST
// 33465 table 48). A value with a reserved bit set is never taken for that, as
// a mistake would hang up on someone in need.
func (v HLACK) ClearDown() bool { return v == 2 || v == 3 }

// EventKind says what happened.
type EventKind uint8

// The kinds of event, with who reports each and the fields that it sets.
const (
	// EventStarted (IVS; Mode): START was read and a transfer begins.
	EventStarted EventKind = iota + 1
	// EventRestarted (IVS; Mode): the same transfer begins again.
	EventRestarted
	// EventACK (IVS, Monitor): the link-layer acknowledgement.
	EventACK
	// EventHLACK (IVS, Monitor; Value): the higher-layer acknowledgement. The
	// IVS reports it once, and again only if the PSAP changes the value.
	EventHLACK
	// EventPush (PSAP, Monitor): the vehicle asks to be asked.
	EventPush
	// EventSync (PSAP, Monitor; Mode): an MSD begins.
	EventSync
	// EventMSD (PSAP, Monitor; Mode, RV, MSD): the CRC holds.
	EventMSD
	// EventFailed (PSAP, Monitor): the MSD that had begun is given up.
	EventFailed
	// EventSTART (Monitor): one START message.
	EventSTART
	// EventNACK (Monitor): one NACK message.
	EventNACK
	// EventUnreadable (Monitor): a preamble with neither a message nor an MSD.
	EventUnreadable
)

var eventNames = [...]string{
	EventStarted: "started", EventRestarted: "restarted", EventACK: "ack", EventHLACK: "hlack",
	EventPush: "push", EventSync: "sync", EventMSD: "msd", EventFailed: "failed",
	EventSTART: "start", EventNACK: "nack", EventUnreadable: "unreadable",
}

func (k EventKind) String() string {
	if k == 0 || int(k) >= len(eventNames) {
		return fmt.Sprintf("EventKind(%d)", k)
	}
	return eventNames[k]
}

// Event is something that a modem heard or did.
type Event struct {
	Kind EventKind
	// Sample is where in the input the message or sync frame behind the event
	// began; for EventMSD and EventFailed, the end of the last signal used. It
	// counts from the first frame, and is negative for a signal begun earlier.
	Sample int64
	// Inverted tells that the line negates the samples.
	Inverted bool
	Mode     Mode
	Value    HLACK
	// RV is the redundancy version, from 0 to 7, that completed the MSD.
	RV  int
	MSD [MSDSize]byte
}

// events collects the events of one frame.
type events struct {
	list [4]Event
	n    int
}

func (e *events) add(event Event) {
	e.list[e.n] = event
	e.n++
}

func (e *events) take() []Event {
	n := e.n
	e.n = 0
	return e.list[:n:n]
}
