package cellular

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/lab/timeline"
)

// What the network answers when it cannot do as asked.
var (
	ErrNoCall      = errors.New("there is no such call")
	ErrUnreachable = errors.New("the module is not registered for calls")
)

// network is the state beyond the antenna, which no reset touches.
type network struct {
	coverage    Coverage
	pickup      Pickup
	antenna     Antenna
	answerDelay time.Duration
	smsFails    bool
	held        [][]byte // PDUs that the service centre has yet to deliver
	parts       map[partsKey][]*submit
	concatRef   byte
	rung        bool // a call has come in
}

// SetCoverage changes the coverage. Calls that it cannot carry drop, with no cause.
func (m *Module) SetCoverage(c Coverage) {
	defer m.lock()()
	m.coverage = c
	m.log.Add(timeline.Network, timeline.Coverage, "coverage: %v", c)
	m.endCalls(ByNetwork, NoCause, func(call *call) bool {
		return c == NoCoverage || c == EmergencyOnly && !call.Emergency
	})
	m.settle()
}

// SetPickup says what the far end does with the calls that reach it from now on.
func (m *Module) SetPickup(p Pickup) {
	defer m.lock()()
	m.pickup = p
}

// SetAnswerDelay changes [Delays.Answer] for the calls from now on.
func (m *Module) SetAnswerDelay(d time.Duration) {
	defer m.lock()()
	m.answerDelay = d
}

// HangUp has the far end clear its call normally.
func (m *Module) HangUp() error { return m.release(ByFarEnd, NormalClearing) }

// Drop has the network break off the call with the far end. The cause may be
// [NoCause].
func (m *Module) Drop(cause Cause) error { return m.release(ByNetwork, cause) }

func (m *Module) release(by Ender, cause Cause) error {
	defer m.lock()()
	for _, c := range m.calls {
		if !c.Unrelated {
			m.end(c, by, cause)
			return nil
		}
	}
	return ErrNoCall
}

// CallBack has the far end call from a number, which is empty if withheld. It
// rings for [Delays.GiveUp].
func (m *Module) CallBack(from string) error {
	return m.callIn(Call{Number: from}, m.opt.Delays.GiveUp)
}

// UnrelatedCall has a stranger call and give up after d, with a NO CARRIER. It
// waits if another call is up, and is silent if answered.
func (m *Module) UnrelatedCall(from string, d time.Duration) error {
	return m.callIn(Call{Number: from, Unrelated: true}, d)
}

// EndUnrelatedCall has the stranger hang up, answered or not.
func (m *Module) EndUnrelatedCall() {
	defer m.lock()()
	m.endCalls(ByFarEnd, NormalClearing, func(c *call) bool { return c.Unrelated })
}

func (m *Module) callIn(record Call, patience time.Duration) error {
	if record.Number != "" && !isNumber(record.Number) {
		return fmt.Errorf("caller %q is not a phone number", record.Number)
	}
	defer m.lock()()
	if !m.attached || m.strikes(M15) {
		return ErrUnreachable
	}
	if m.find(incoming, waiting) != nil {
		return errors.New("another call is ringing")
	}
	record.Incoming = true
	c := m.record(record)
	m.log.Add(timeline.Network, timeline.Ringing, "%s is ringing", c.describe())
	if !m.rung && m.has(M9) {
		m.unplug(usbAbsence)
	}
	m.rung = true
	c.giveUp = m.after(patience, func() { m.end(c, ByFarEnd, NormalClearing) })
	if len(m.calls) == 0 {
		m.open(c, incoming)
		m.ring(c, 1)
		return nil
	}
	m.open(c, waiting)
	if m.value("+CCWA") == 1 {
		m.urc(fmt.Sprintf(`+CCWA: "%s",%d,1`, c.Number, addressType(c.Number)))
	}
	return nil
}

// SendDTMF has the far end press a key, which dialects with a detector report.
func (m *Module) SendDTMF(digit byte) error {
	if strings.IndexByte(dtmfDigits, digit) < 0 {
		return fmt.Errorf("%q is not one of the keys %s", digit, dtmfDigits)
	}
	defer m.lock()()
	if m.find(active) == nil {
		return ErrNoCall
	}
	m.announceTone(digit)
	return nil
}

// FailSMS makes the service centre refuse the host's messages, or take them again.
func (m *Module) FailSMS(fail bool) {
	defer m.lock()()
	m.smsFails = fail
}

// DeliverSMS sends the unit 8-bit data, in several parts if it is long. The
// service centre holds it while the module is unregistered or its store is full.
func (m *Module) DeliverSMS(from string, data []byte) error {
	defer m.lock()()
	m.concatRef++
	pdus, err := DeliverPDUs(from, time.Now(), m.concatRef, data)
	m.held = append(m.held, pdus...)
	m.deliverHeld()
	return err
}

// DeliverPDU is [Module.DeliverSMS] for one PDU, service centre field first.
// It goes to the host as it is, however malformed.
func (m *Module) DeliverPDU(pdu []byte) {
	defer m.lock()()
	m.held = append(m.held, append([]byte{}, pdu...))
	m.deliverHeld()
}

// HeldSMS returns how many PDUs the service centre has yet to deliver.
func (m *Module) HeldSMS() int {
	defer m.lock()()
	return len(m.held)
}
