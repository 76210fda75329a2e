package msd

// Decode reads the message at the start of data. It ignores padding and whatever
// else follows, and steps over the fields of later editions.
func Decode(data []byte) (Message, error) {
	var m Message
	err := m.UnmarshalBinary(data)
	return m, err
}

// UnmarshalBinary is [Decode] into m. On an error m is the zero message.
func (m *Message) UnmarshalBinary(data []byte) error {
	var r reader
	r.load(data)
	*m = Message{Version: Version(r.bits("version", 8))}
	if !m.Version.known() {
		r.fail("version", 0, "is %d, not 1, 2 or 3", m.Version)
	}
	if m.Version > Version1 {
		size := r.byteCount("length")
		r.end = r.pos + 8*size
	}
	r.body(m)
	if r.err != nil {
		*m = Message{}
	}
	return r.err
}

func (r *reader) body(m *Message) {
	extended := r.flag("presence")
	hasAdditional := r.flag("presence")
	r.structure(m)
	if hasAdditional {
		r.additional(&m.Additional)
	}
	if extended {
		r.skipAdditions("extensions")
	}
}

func (r *reader) structure(m *Message) {
	extended := r.flag("presence")
	hasN1 := m.Version >= Version3 || r.flag("presence")
	hasN2 := m.Version >= Version3 || r.flag("presence")
	hasPassengers := r.flag("presence")

	m.ID = uint8(r.bits("message_id", 8))
	m.Automatic = r.flag("automatic")
	m.TestCall = r.flag("test_call")
	m.PositionTrusted = r.flag("position_trusted")
	m.VehicleType = r.vehicleType(m.Version)
	m.VIN = r.vin()
	m.Propulsion = r.propulsion(m.Version)
	m.Timestamp = Timestamp(r.bits("timestamp", 32))
	m.Position.Lat = int32(r.bits("latitude_mas", 32) - coordinateBias)
	m.Position.Lon = int32(r.bits("longitude_mas", 32) - coordinateBias)
	m.Direction = Direction(r.bits("direction", 8))
	if hasN1 {
		m.N1 = Some(r.delta("n1"))
	}
	if hasN2 {
		m.N2 = Some(r.delta("n2"))
	}
	if hasPassengers {
		m.Passengers = Some(uint8(r.bits("passengers", 8)))
	}
	if extended {
		r.skipAdditions("extensions")
	}
}

func (r *reader) vehicleType(v Version) VehicleType {
	const field = "vehicle_type"
	if r.flag(field) {
		// A later edition's type is a "normally small" number (X.691 11.6).
		if r.flag(field) {
			r.skipBytes(field)
		} else {
			r.bits(field, 6)
		}
		return VehicleUnknown
	}
	start := r.pos
	t := VehicleM1 + VehicleType(r.bits(field, v.vehicleTypeBits()))
	if t > v.lastVehicleType() {
		r.fail(field, start, "is %d, but version %d has 1 to %d", t, v, v.lastVehicleType())
	}
	return t
}

func (r *reader) propulsion(v Version) Propulsion {
	const field = "propulsion"
	extended := r.flag(field)
	stores, _ := r.flags(field, v.propulsionFlags())
	if extended {
		r.skipAdditions(field)
	}
	return Propulsion(stores)
}

func (r *reader) delta(field string) Delta {
	both := r.bits(field, 2*deltaBits)
	return Delta{int16(both>>deltaBits) + MinDelta, int16(both&(1<<deltaBits-1)) + MinDelta}
}
