package msd

// Coordinates travel as offsets from the least int32, not as two's complement.
const coordinateBias = 1 << 31

const deltaBits = 10

// MarshalBinary returns the message's shortest encoding, without padding.
func (m Message) MarshalBinary() ([]byte, error) { return m.AppendBinary(nil) }

// AppendBinary appends the message's shortest encoding to b, without padding.
// It refuses a value that the version cannot carry, and then returns b as it was.
func (m Message) AppendBinary(b []byte) ([]byte, error) {
	if err := m.check(); err != nil {
		return b, err
	}
	var w writer
	w.body(&m)
	body := w.written()

	head := append(make([]byte, 0, 3), byte(m.Version))
	if m.Version > Version1 {
		if len(body) >= 0x80 {
			head = append(head, 0x80) // the length takes two bytes
		}
		head = append(head, byte(len(body)))
	}
	if size := len(head) + len(body); size > MaxSize {
		return b, refuse("additional.data", "makes the message %d bytes long; the most is %d", size, MaxSize)
	}
	return append(append(b, head...), body...), nil
}

func (m *Message) check() error {
	if !m.Version.known() {
		return refuse("version", "is %d; use 1, 2 or 3", m.Version)
	}
	if err := m.VehicleType.Check(m.Version); err != nil {
		return refuse("vehicle_type", "%v", err)
	}
	if err := m.Propulsion.Check(m.Version); err != nil {
		return refuse("propulsion", "%v", err)
	}
	if err := checkCoordinate("latitude_mas", m.Position.Lat, maxLat); err != nil {
		return err
	}
	if err := checkCoordinate("longitude_mas", m.Position.Lon, maxLon); err != nil {
		return err
	}
	if m.Direction >= directionSteps && m.Direction != UnknownDirection {
		return refuse("direction", "is %d; use 0 to 179, in steps of 2 degrees, or 255 for unknown", m.Direction)
	}
	if m.Additional.present && m.Additional.oidSize == 0 {
		return refuse("additional.oid", "is empty; use arcs such as 1.4.1")
	}
	if err := checkDelta("n1", m.N1, m.Version); err != nil {
		return err
	}
	return checkDelta("n2", m.N2, m.Version)
}

func checkCoordinate(field string, mas, limit int32) error {
	if within(mas, limit) || mas == unknownCoordinate {
		return nil
	}
	return refuse(field, "is out of range; use %d to %d, or %d for unknown", -limit, limit, unknownCoordinate)
}

func checkDelta(field string, d Optional[Delta], v Version) error {
	if !d.Present {
		if v >= Version3 {
			return refuse(field, "is required in version 3; use 0 and 0 if it is unknown")
		}
		return nil
	}
	for i, part := range [...]int16{d.Value.Lat, d.Value.Lon} {
		if part < MinDelta || part > MaxDelta {
			return refuse(field+[...]string{".lat", ".lon"}[i], "is %d; use %d to %d", part, MinDelta, MaxDelta)
		}
	}
	return nil
}

func (w *writer) body(m *Message) {
	w.noExtension()
	w.flag(m.Additional.present)
	w.noExtension()
	if m.Version < Version3 {
		w.flag(m.N1.Present)
		w.flag(m.N2.Present)
	}
	w.flag(m.Passengers.Present)

	w.bits(uint64(m.ID), 8)
	w.flag(m.Automatic)
	w.flag(m.TestCall)
	w.flag(m.PositionTrusted)
	w.noExtension()
	w.bits(uint64(m.VehicleType-VehicleM1), m.Version.vehicleTypeBits())
	w.vin(m.VIN)
	w.noExtension()
	w.flags(uint32(m.Propulsion), 0, m.Version.propulsionFlags())
	w.bits(uint64(m.Timestamp), 32)
	w.bits(uint64(uint32(m.Position.Lat)+coordinateBias), 32)
	w.bits(uint64(uint32(m.Position.Lon)+coordinateBias), 32)
	w.bits(uint64(m.Direction), 8)
	w.delta(m.N1)
	w.delta(m.N2)
	if m.Passengers.Present {
		w.bits(uint64(m.Passengers.Value), 8)
	}
	if m.Additional.present {
		w.bytes(m.Additional.oid())
		w.bytes(m.Additional.data())
	}
}

func (w *writer) delta(d Optional[Delta]) {
	if d.Present {
		w.bits(uint64(d.Value.Lat-MinDelta)<<deltaBits|uint64(d.Value.Lon-MinDelta), 2*deltaBits)
	}
}
