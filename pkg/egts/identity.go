package egts

// TermIdentity opens a unit's session. A text shorter than its field is padded
// with zero bytes. None is checked further: peers send all sorts.
type TermIdentity struct {
	UnitID         uint32           // TID; 0 before the first configuration
	HomeDispatcher Optional[uint16] // HDID
	IMEI           Optional[Text]   // 15 characters
	IMSI           Optional[Text]   // 16: a "0", then the 15 digits
	Language       Optional[Text]   // 3, such as "rus"
	// SimpleServices (SSRA) says that the unit uses services without asking for them.
	SimpleServices bool
	Network        Optional[NetworkID]
	BufferSize     Optional[uint16] // the largest packet that the unit can take
	MSISDN         Optional[Text]   // 15 characters
}

// NetworkID names a mobile network in 24 bits.
type NetworkID uint32

const (
	networkCodeBits = 10
	networkCodeMask = 1<<networkCodeBits - 1
	networkIDSize   = 3
)

// NetworkIDOf joins a country code and a network code, each below 1000.
func NetworkIDOf(mcc, mnc uint16) NetworkID {
	return NetworkID(mcc&networkCodeMask)<<networkCodeBits | NetworkID(mnc&networkCodeMask)
}

// Codes returns the country code and the network code.
func (n NetworkID) Codes() (mcc, mnc uint16) {
	return uint16(n >> networkCodeBits & networkCodeMask), uint16(n & networkCodeMask)
}

const (
	hasHomeDispatcher = 1 << iota
	hasIMEI
	hasIMSI
	hasLanguage
	simpleServices
	hasNetwork
	hasBufferSize
	hasMSISDN
)

const imeiSize, imsiSize, languageSize, msisdnSize, vinSize = 15, 16, 3, 15, 17

func (*TermIdentity) kind() kind { return kindTermIdentity }

func (s *TermIdentity) read(r *reader) Subrecord {
	s.UnitID = r.u32()
	flags := r.u8()
	if flags&hasHomeDispatcher != 0 {
		s.HomeDispatcher = Some(r.u16())
	}
	if flags&hasIMEI != 0 {
		s.IMEI = Some(r.padded(imeiSize))
	}
	if flags&hasIMSI != 0 {
		s.IMSI = Some(r.padded(imsiSize))
	}
	if flags&hasLanguage != 0 {
		s.Language = Some(r.padded(languageSize))
	}
	s.SimpleServices = flags&simpleServices != 0
	if flags&hasNetwork != 0 {
		s.Network = Some(NetworkID(r.u16()) | NetworkID(r.u8())<<16)
	}
	if flags&hasBufferSize != 0 {
		s.BufferSize = Some(r.u16())
	}
	if flags&hasMSISDN != 0 {
		s.MSISDN = Some(r.padded(msisdnSize))
	}
	return s
}

func (s *TermIdentity) appendData(b []byte) ([]byte, error) {
	w := writer{buf: b}
	w.u32(s.UnitID)
	w.u8(flag(s.HomeDispatcher.Present, hasHomeDispatcher) | flag(s.IMEI.Present, hasIMEI) |
		flag(s.IMSI.Present, hasIMSI) | flag(s.Language.Present, hasLanguage) | flag(s.SimpleServices, simpleServices) |
		flag(s.Network.Present, hasNetwork) | flag(s.BufferSize.Present, hasBufferSize) | flag(s.MSISDN.Present, hasMSISDN))
	if s.HomeDispatcher.Present {
		w.u16(s.HomeDispatcher.Value)
	}
	if s.IMEI.Present {
		w.padded("the IMEI's length", s.IMEI.Value, imeiSize)
	}
	if s.IMSI.Present {
		w.padded("the IMSI's length", s.IMSI.Value, imsiSize)
	}
	if s.Language.Present {
		w.padded("the language's length", s.Language.Value, languageSize)
	}
	if id := s.Network.Value; s.Network.Present {
		if id>>(8*networkIDSize) != 0 {
			w.fail("the network ID has more than 24 bits")
		}
		w.u16(uint16(id))
		w.u8(uint8(id >> 16))
	}
	if s.BufferSize.Present {
		w.u16(s.BufferSize.Value)
	}
	if s.MSISDN.Present {
		w.padded("the MSISDN's length", s.MSISDN.Value, msisdnSize)
	}
	return w.buf, w.err
}

// ModuleType is the kind of a unit's module.
type ModuleType uint8

// The kinds of module.
const (
	ModuleMain  ModuleType = 1
	ModuleIO    ModuleType = 2
	ModuleGNSS  ModuleType = 3
	ModuleRadio ModuleType = 4
)

// ModuleData describes one module of a unit.
type ModuleData struct {
	Module             ModuleType
	Vendor             uint32
	Hardware, Software Version
	Modification       uint8
	State              uint8 // 0 off, 1 on; from 128 on, a [Result]
	// Serial and Description have up to 32 characters.
	Serial, Description Text
}

const maxName = 32

func (*ModuleData) kind() kind { return kindModuleData }

func (s *ModuleData) read(r *reader) Subrecord {
	s.Module, s.Vendor = ModuleType(r.u8()), r.u32()
	s.Hardware, s.Software = Version(r.u16()), Version(r.u16())
	s.Modification, s.State = r.u8(), r.u8()
	s.Serial, s.Description = r.terminated(maxName), r.terminated(maxName)
	return s
}

func (s *ModuleData) appendData(b []byte) ([]byte, error) {
	w := writer{buf: append(b, uint8(s.Module))}
	w.u32(s.Vendor)
	w.u16(uint16(s.Hardware))
	w.u16(uint16(s.Software))
	w.u8(s.Modification)
	w.u8(s.State)
	w.terminated("the serial number's length", s.Serial, maxName)
	w.terminated("the description's length", s.Description, maxName)
	return w.buf, w.err
}

// VehicleData describes the vehicle. Type and Propulsion have the values of
// [msd.VehicleType] and [msd.Propulsion], in wider fields.
type VehicleData struct {
	VIN              Text
	Type, Propulsion uint32
}

func (*VehicleData) kind() kind { return kindVehicleData }

func (s *VehicleData) read(r *reader) Subrecord {
	s.VIN, s.Type, s.Propulsion = r.padded(vinSize), r.u32(), r.u32()
	return s
}

func (s *VehicleData) appendData(b []byte) ([]byte, error) {
	w := writer{buf: b}
	w.padded("the VIN's length", s.VIN, vinSize)
	w.u32(s.Type)
	w.u32(s.Propulsion)
	return w.buf, w.err
}

// DispatcherIdentity opens the session of a platform that relays (GOST 33472).
type DispatcherIdentity struct {
	Type        uint8
	ID          uint32
	Description Text
}

func (*DispatcherIdentity) kind() kind { return kindDispatcherIdentity }

func (s *DispatcherIdentity) read(r *reader) Subrecord {
	s.Type, s.ID, s.Description = r.u8(), r.u32(), r.rest()
	return s
}

func (s *DispatcherIdentity) appendData(b []byte) ([]byte, error) {
	return append(le.AppendUint32(append(b, s.Type), s.ID), s.Description...), nil
}
