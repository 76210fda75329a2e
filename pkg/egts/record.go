package egts

import "fmt"

// Service names the part of a unit or platform that a record is for.
type Service uint8

// The services. The subrecords of ServiceTeledata pass through as [*Raw].
const (
	ServiceAuth     Service = 1
	ServiceTeledata Service = 2
	ServiceCommands Service = 4
	ServiceFirmware Service = 9
	ServiceECall    Service = 10
)

var serviceNames = map[Service]string{
	ServiceAuth: "AUTH", ServiceTeledata: "TELEDATA", ServiceCommands: "COMMANDS",
	ServiceFirmware: "FIRMWARE", ServiceECall: "ECALL",
}

func (s Service) String() string { return nameOf(serviceNames, s) }

// A Record carries subrecords to one service.
type Record struct {
	Number        uint16  // RN, the sender's counter
	Service       Service // RST, which gives the subrecords their meaning
	SourceService Service // SST
	// FromUnit, ToUnit and Group are SSOD, RSOD and GRP. Peers set them at
	// random, so do not act on them.
	FromUnit, ToUnit, Group bool
	Priority                Priority
	ObjectID                Optional[uint32] // the unit that sends or is addressed
	EventID                 Optional[uint32]
	Time                    Optional[Time]
	Subrecords              []Subrecord
}

// FromUnit returns a record that a unit sends to a platform.
func FromUnit(service Service, number uint16, subrecords ...Subrecord) Record {
	return Record{Number: number, Service: service, SourceService: service, FromUnit: true, Subrecords: subrecords}
}

// ToUnit returns a record that a platform sends to a unit.
func ToUnit(service Service, number uint16, subrecords ...Subrecord) Record {
	return Record{Number: number, Service: service, SourceService: service, ToUnit: true, Subrecords: subrecords}
}

// Reply returns a unit's answer to r: under the same service, and with its
// object ID, as GOST 33465 asks of the answer to a command.
func (r *Record) Reply(number uint16, subrecords ...Subrecord) Record {
	reply := FromUnit(r.Service, number, subrecords...)
	reply.ObjectID = r.ObjectID
	return reply
}

// Status returns what decoding gives as the record's status: [ResultBadData] if
// a subrecord is malformed, [ResultUnsupportedType] if none is known, or else
// [ResultOK]. Whether the service is offered is for the caller to say.
func (r *Record) Status() Result {
	status := ResultUnsupportedType
	for _, s := range r.Subrecords {
		if raw, ok := s.(*Raw); !ok {
			status = ResultOK
		} else if raw.Malformed {
			return ResultBadData
		}
	}
	return status
}

// The record's flags.
const (
	recordFromUnit      = 0x80
	recordToUnit        = 0x40
	recordGroup         = 0x20
	recordPriorityShift = 3
	recordHasTime       = 0x04
	recordHasEvent      = 0x02
	recordHasObject     = 0x01
)

// recordHeader returns the size of the subrecords.
func (r *reader) recordHeader(record *Record) int {
	size := int(r.u16())
	record.Number = r.u16()
	flags := r.u8()
	record.FromUnit, record.ToUnit, record.Group = flags&recordFromUnit != 0, flags&recordToUnit != 0, flags&recordGroup != 0
	record.Priority = Priority(flags >> recordPriorityShift & priorityMask)
	if flags&recordHasObject != 0 {
		record.ObjectID = Some(r.u32())
	}
	if flags&recordHasEvent != 0 {
		record.EventID = Some(r.u32())
	}
	if flags&recordHasTime != 0 {
		record.Time = Some(Time(r.u32()))
	}
	record.SourceService, record.Service = Service(r.u8()), Service(r.u8())
	return size
}

func (w *writer) recordHeader(r *Record) {
	w.u16(0) // the size comes later
	w.u16(r.Number)
	w.u8(flag(r.FromUnit, recordFromUnit) | flag(r.ToUnit, recordToUnit) | flag(r.Group, recordGroup) |
		w.narrow("the priority", uint8(r.Priority), priorityMask)<<recordPriorityShift |
		flag(r.Time.Present, recordHasTime) | flag(r.EventID.Present, recordHasEvent) | flag(r.ObjectID.Present, recordHasObject))
	if r.ObjectID.Present {
		w.u32(r.ObjectID.Value)
	}
	if r.EventID.Present {
		w.u32(r.EventID.Value)
	}
	if r.Time.Present {
		w.u32(uint32(r.Time.Value))
	}
	w.buf = append(w.buf, uint8(r.SourceService), uint8(r.Service))
}

// record does not check its sizes for overflow: the packet's limit is the tighter.
func (w *writer) record(r *Record) {
	start := len(w.buf)
	if w.recordHeader(r); w.err != nil {
		return
	}
	b := w.buf
	for i, s := range r.Subrecords {
		var err error
		if b, err = appendSubrecord(b, r.Service, s); err != nil {
			w.err = fmt.Errorf("subrecord %d: %w", i+1, err)
			return
		}
	}
	le.PutUint16(b[start:], uint16(len(b)-len(w.buf)))
	w.buf = b
}
