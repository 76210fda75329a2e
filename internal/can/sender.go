package can

import (
	"time"

	"go.einride.tech/can/pkg/socketcan"
	"golang.org/x/sys/unix"
)

// sendLimit bounds the wait for room in the kernel's queue, which stays full on
// a bus where nobody acknowledges. No frame is read meanwhile.
const sendLimit = 5 * time.Millisecond

// A sender sends the mute frame, if there is one.
type sender struct {
	mute   *Mute
	socket Socket
	// linger is how long a change is repeated with the ignition off.
	linger time.Duration

	on        bool
	changedAt time.Time
	due       time.Time
	err       error // of the last frame
	worked    bool
}

// update sends the frame if it has changed or is due. It lets a parked vehicle
// be: each frame would wake the bus, and drain the battery.
func (s *sender) update(now time.Time, on, ignitionOff bool) {
	if on != s.on {
		s.on, s.changedAt, s.due = on, now, now
	}
	if s.mute == nil || now.Before(s.due) || (ignitionOff && !on && now.Sub(s.changedAt) >= s.linger) {
		return
	}
	s.due = now.Add(s.mute.Period)
	var (
		f    socketcan.Frame
		wire [unix.CAN_MTU]byte
	)
	f.EncodeFrame(s.mute.frame(on))
	f.MarshalBinary(wire[:])
	if s.err = s.socket.SetWriteDeadline(time.Now().Add(sendLimit)); s.err == nil {
		_, s.err = s.socket.Write(wire[:])
	}
	s.worked = s.worked || s.err == nil
}
