package core

import "github.com/eravd/eravd/pkg/egts"

// A LinkAction is for the actor of the operator's link, EGTS over TCP.
type LinkAction interface {
	Action
	linkAction()
}

type forLink struct{}

func (forLink) action()     {}
func (forLink) linkAction() {}

// SetLink says whether the unit may be connected to the operator's platform. It
// is a level, at first off. While on, the actor connects, authorises and
// reconnects by itself. Off closes at once, and forgets every record not yet
// delivered, with no event.
type SetLink struct {
	forLink
	On bool
}

// LinkID names one [SendOverLink].
type LinkID uint32

// SendOverLink queues a record, which the actor numbers. Records go in the order
// given, and again on a new connection until the platform has answered them.
type SendOverLink struct {
	forLink
	ID     LinkID
	Record egts.Record
}

// LinkDelivered is the platform's status for the record of a [SendOverLink], or
// the actor's own where the platform does not permit the record's service.
type LinkDelivered struct {
	isEvent
	ID     LinkID
	Result egts.Result
}

// LinkState is how far the link has come.
type LinkState string

// The states of the link. They appear on D-Bus.
const (
	LinkOff        LinkState = "off"
	LinkConnecting LinkState = "connecting" // also the pause before the next attempt
	// LinkUnknownUnit is a connection on which the platform has refused the unit
	// ID 0, and may configure the unit.
	LinkUnknownUnit LinkState = "unknown-unit"
	LinkUp          LinkState = "up"
)

// LinkChanged follows each change of the link's state.
type LinkChanged struct {
	isEvent
	State  LinkState
	Detail string // why a connection failed or ended; never a secret
}

// LinkCommand is one command that came over the link, once however often it was
// sent. The actor has confirmed its packet and record, and keeps neither.
type LinkCommand struct {
	isEvent
	Record *egts.Record
	Data   *egts.CommandData
}

// ModemIdentified tells what the module and its SIM say of themselves, some time
// after [ModemReady]. What they would not say is empty.
type ModemIdentified struct {
	isEvent
	Maker, Model, Revision string
	IMEI, IMSI             string
}

// ReceiverIdentified tells what the GNSS receiver says of itself.
type ReceiverIdentified struct {
	isEvent
	Hardware, Software string
}
