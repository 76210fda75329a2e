package core

import (
	"math"

	"github.com/eravd/eravd/pkg/msd"
)

// buildMSD returns the first MSD of an emergency (GOST R 54620, annex V).
func (m *Machine) buildMSD(t trigger) []byte {
	vehicle := m.settings.Vehicle
	message := msd.Message{
		Version:     m.settings.Profile.MSDVersion,
		ID:          1,
		Automatic:   t.automatic,
		TestCall:    t.test,
		VehicleType: vehicle.Type,
		VIN:         vehicle.VIN,
		Propulsion:  vehicle.Propulsion,
		Timestamp:   msd.TimestampOf(m.utc()),
		Position:    msd.UnknownPosition(),
		Direction:   msd.UnknownDirection,
	}
	// The call goes out whatever the settings hold.
	if message.VehicleType.Check(message.Version) != nil {
		message.VehicleType = msd.VehicleM1
	}
	if message.Propulsion.Check(message.Version) != nil {
		message.Propulsion &^= msd.OtherPropulsion
	}
	if m.passengers.Known {
		message.Passengers = msd.Some(m.passengers.Count)
	}
	message.SetRecent()
	m.locate(&message)
	m.describe(&message, t)
	return encode(message)
}

// encode cannot fail for a message whose every field was checked or clamped.
func encode(message msd.Message) []byte {
	wire, _ := message.MarshalBinary()
	return wire
}

// locate follows GOST R 54620 6.3 to 6.6: the last known position, marked as
// trusted or not. With none, the message keeps what it has, untrusted.
func (m *Machine) locate(message *msd.Message) {
	t := &m.track
	message.PositionTrusted = false
	if t.count == 0 {
		return
	}
	positions := make([]msd.Position, t.count)
	for i, p := range t.points[:t.count] {
		positions[i] = msd.PositionOf(float64(p.Latitude), float64(p.Longitude))
	}
	message.Position = positions[0]
	message.PositionTrusted = positions[0].Known() && t.trusted(m.now.Steady, m.settings.FixMaxAge)
	message.SetRecent(positions[1:]...)
	if t.hasHeading {
		message.Direction = msd.DirectionOf(float64(t.heading))
	}
}

var impactFlags = map[Impact]msd.Impact{
	ImpactFront:    msd.ImpactFront,
	ImpactRear:     msd.ImpactRear,
	ImpactLeft:     msd.ImpactLeft,
	ImpactRight:    msd.ImpactRight,
	ImpactRollover: msd.ImpactRollover,
}

// describe adds to the ERA block. What the unit measured goes unasked (GOST R
// 54620 6.10.1, 6.11.2). A test call reports every check that was made (7.6.13),
// and an emergency those that failed, which tell why nobody may be heard.
func (m *Machine) describe(message *msd.Message, t trigger) {
	empty := msd.ERA{Format: m.settings.Profile.ERAFormat}
	block, present := message.ERA()
	if !present {
		block = empty
	}
	sides := block.Crash.Value.True
	if t.rolled {
		sides |= msd.ImpactRollover
	}
	if t.crash != nil {
		block.Severity = msd.Some(max(block.Severity.Value, msd.SeverityOf(t.crash.ASI15)))
		sides |= impactFlags[t.crash.Impact]
	}
	if sides != 0 {
		block.Crash = msd.Some(msd.Flags[msd.Impact]{True: sides})
	}
	if health := m.health.current(); t.test {
		block.Diagnostics = msd.Some(msd.Flags[msd.Fault]{True: health.failed, False: health.passed})
	} else if health.failed != 0 {
		block.Diagnostics = msd.Some(msd.Flags[msd.Fault]{True: health.failed})
	}
	if empty.Format != 0 && block != empty {
		_ = message.SetERA(block) // optional data is left out rather than bar the MSD
	}
}

// currentMSD returns the MSD with the given number. The first is the one that
// was stored; a later one repeats the event with the present position and
// direction (GOST R 54620 7.5.3.36).
func (m *Machine) currentMSD(id uint8) []byte {
	message, err := msd.Decode(m.subject.MSD)
	if err != nil || m.session.MessageID == 0 {
		return m.subject.MSD
	}
	message.ID = id
	if m.track.remembered() && message.Position.Known() {
		message.PositionTrusted = false // its own position is the later one
	} else {
		m.locate(&message)
	}
	return encode(message)
}

// nextMessageID counts from 1 to 255 and round again (table V.1).
func nextMessageID(last uint8) uint8 { return last%math.MaxUint8 + 1 }
