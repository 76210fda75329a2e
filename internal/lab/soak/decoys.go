package soak

import (
	"context"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/pins"
)

// stranger is a number reserved for fiction.
const stranger = "+12025550177"

// decoys look like an emergency, or like the operator, and are not.
var decoys = []kind{
	{"SOS is brushed", 3, theSOSButton, 20 * ms, 185 * ms, func(s *scene) { s.Board.Press(context.Background(), pins.SOS, s.length) }},
	{"SOS chatters", 2, theSOSButton, 300 * ms, 2 * time.Second, func(s *scene) { s.chatter(pins.SOS, 25*ms) }},
	{"the crash line chatters", 2, theCrashLine, 5 * ms, 300 * ms, func(s *scene) { s.chatter(pins.Crash, 4*ms) }},
	{"the road is rough", 3, theSensor, time.Second, time.Second, (*scene).jolt},
	{"SOS sticks while the daemon is away", 2, theSOSButton | theDaemon, time.Second, 30 * time.Second, func(s *scene) { s.stick(pins.SOS) }},
	{"the crash line sticks while the daemon is away", 2, theCrashLine | theDaemon, time.Second, 30 * time.Second, func(s *scene) { s.stick(pins.Crash) }},
	{"a stranger orders a call by SMS", 3, 0, 0, 0, func(s *scene) { s.order(stranger, psap.Unit{ID: 1}, psap.CallRequest(s.percent(50))) }},
	{"a stranger asks for the MSD by SMS", 2, 0, 0, 0, func(s *scene) { s.order(stranger, psap.Unit{ID: 1}, psap.MSDRequest(0)) }},
	{"the operator orders another unit to call", 1, 0, 0, 0, func(s *scene) { s.order(psap.Number, psap.Unit{ID: 2}, psap.CallRequest(true)) }},
	{"an order to call comes a day late", 1, 0, 0, 0, (*scene).staleOrder},
	{"a damaged SMS comes", 3, 0, 0, 0, (*scene).damagedSMS},
	{"a stranger rings", 3, theStranger, time.Second, 12 * time.Second, (*scene).strangerRings},
}

// chatter closes a contact again and again, never for longer than longest.
func (s *scene) chatter(pin pins.Pin, longest time.Duration) {
	for end := time.Now().Add(s.length); time.Now().Before(end); {
		s.pulse(pin, s.spread(100*time.Microsecond, longest))
		time.Sleep(s.spread(100*time.Microsecond, 4*longest))
	}
}

func (s *scene) jolt() {
	pothole, kerb, slam := motion.Vector{-3, 1, 9}, motion.Vector{-8, 5, 12}, motion.Vector{0, 14, 0}
	peak := oneOf(s.dice, pothole, kerb, slam)
	s.shake(sensor.Haversine(peak, s.between(10*ms, 80*ms)))
}

func (s *scene) stick(pin pins.Pin) {
	s.without(func() {
		s.Kill()
		s.Board.Set(pin, true)
		time.Sleep(s.spread(10*ms, 500*ms))
	})
	time.Sleep(s.length)
	s.Board.Set(pin, false)
}

// order returns the command's number.
func (s *scene) order(from string, to psap.Unit, c psap.Command) uint32 {
	packet, id, err := s.PSAP.Encode(to, c)
	s.must(err)
	s.must(s.Module.DeliverSMS(from, packet))
	return id
}

func (s *scene) callOrder(sent time.Time) []byte {
	packet, _, err := s.PSAP.Encode(psap.Unit{ID: 1}, psap.CallRequest(true))
	s.must(err)
	pdus, err := cellular.DeliverPDUs(psap.Number, sent, 0, packet)
	s.must(err)
	return pdus[0]
}

// staleOrder needs a unit that knows the date: one that does not cannot tell.
func (s *scene) staleOrder() {
	if s.keepsTime {
		s.Module.DeliverPDU(s.callOrder(time.Now().Add(-24 * time.Hour)))
	}
}

// damagedSMS spoils the operator's order to call, within what EGTS's checksums cover.
func (s *scene) damagedSMS() {
	pdu := s.callOrder(time.Now())
	switch s.IntN(3) {
	case 0:
		pdu = pdu[:1+s.IntN(len(pdu)-1)]
	case 1:
		pdu[len(pdu)-1-s.IntN(20)] ^= 1 << s.IntN(8)
	default:
		for i := range pdu {
			pdu[i] = byte(s.Uint32())
		}
	}
	s.Module.DeliverPDU(pdu)
}

func (s *scene) strangerRings() {
	if s.Module.UnrelatedCall(stranger, s.length+time.Second) == nil { // else the unit is not on the network
		time.Sleep(s.length)
		s.Module.EndUnrelatedCall()
	}
}
