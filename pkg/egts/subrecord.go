package egts

import (
	"errors"
	"fmt"
	"strconv"
)

// A Subrecord is a pointer to one of these:
//
//	any service  [RecordResponse], [Raw]
//	AUTH         [TermIdentity], [ModuleData], [VehicleData], [DispatcherIdentity],
//	             [AuthParams], [AuthInfo], [ServiceInfo], [ResultCode]
//	COMMANDS     [CommandData]
//	FIRMWARE     [PartData], [FullData]
//	ECALL        [AccelData], [RawMSD], [MSDData], [TrackData]
//
// A field named Reserved holds, in their places, the bits of a flag byte to
// which the standard gives no meaning.
type Subrecord interface {
	kind() kind
	appendData(b []byte) ([]byte, error)
}

// SubrecordType is a subrecord's number, which has meaning only with a [Service].
type SubrecordType uint8

// TypeOf returns the number under which s travels.
func TypeOf(s Subrecord) SubrecordType { return s.kind().subrecordType() }

// Name returns the standard's name for the type within a service, without its
// prefix EGTS_SR_, or the number if this package does not know it.
func (t SubrecordType) Name(service Service) string {
	if t == 0 {
		return "RECORD_RESPONSE"
	}
	if name, ok := kindNames[kind(service)<<8|kind(t)]; ok {
		return name
	}
	return strconv.Itoa(int(t))
}

const subrecordHeaderSize = 3

// A kind is a service, or 0 for any, above a subrecord type.
type kind uint16

const (
	kindRecordResponse     = kind(0)
	kindTermIdentity       = kind(ServiceAuth)<<8 | 1
	kindModuleData         = kind(ServiceAuth)<<8 | 2
	kindVehicleData        = kind(ServiceAuth)<<8 | 3
	kindDispatcherIdentity = kind(ServiceAuth)<<8 | 5
	kindAuthParams         = kind(ServiceAuth)<<8 | 6
	kindAuthInfo           = kind(ServiceAuth)<<8 | 7
	kindServiceInfo        = kind(ServiceAuth)<<8 | 8
	kindResultCode         = kind(ServiceAuth)<<8 | 9
	kindCommandData        = kind(ServiceCommands)<<8 | 51
	kindPartData           = kind(ServiceFirmware)<<8 | 33
	kindFullData           = kind(ServiceFirmware)<<8 | 34
	kindAccelData          = kind(ServiceECall)<<8 | 20
	kindRawMSD             = kind(ServiceECall)<<8 | 40
	kindMSDData            = kind(ServiceECall)<<8 | 50
	kindTrackData          = kind(ServiceECall)<<8 | 62
)

var kindNames = map[kind]string{
	kindTermIdentity: "TERM_IDENTITY", kindModuleData: "MODULE_DATA", kindVehicleData: "VEHICLE_DATA",
	kindDispatcherIdentity: "DISPATCHER_IDENTITY", kindAuthParams: "AUTH_PARAMS", kindAuthInfo: "AUTH_INFO",
	kindServiceInfo: "SERVICE_INFO", kindResultCode: "RESULT_CODE", kindCommandData: "COMMAND_DATA",
	kindPartData: "SERVICE_PART_DATA", kindFullData: "SERVICE_FULL_DATA",
	kindAccelData: "ACCEL_DATA", kindRawMSD: "RAW_MSD_DATA", kindMSDData: "MSD_DATA", kindTrackData: "TRACK_DATA",
}

func (k kind) service() Service             { return Service(k >> 8) }
func (k kind) subrecordType() SubrecordType { return SubrecordType(k) }

func appendSubrecord(b []byte, service Service, s Subrecord) ([]byte, error) {
	if s == nil {
		return nil, errors.New("is nil")
	}
	k := s.kind()
	if k.service() != 0 && k.service() != service {
		return nil, fmt.Errorf("%s belongs to the service %v, not %v", kindNames[k], k.service(), service)
	}
	start := len(b)
	b, err := s.appendData(append(b, uint8(k.subrecordType()), 0, 0))
	if err != nil {
		return nil, err
	}
	le.PutUint16(b[start+1:], uint16(len(b)-start-subrecordHeaderSize))
	return b, nil
}

// Raw is a subrecord kept as bytes.
type Raw struct {
	SubrecordType SubrecordType
	Data          []byte
	// Malformed says that the type is known, but its fields could not be read.
	Malformed bool
}

func (s *Raw) kind() kind                          { return kind(s.SubrecordType) }
func (s *Raw) appendData(b []byte) ([]byte, error) { return append(b, s.Data...), nil }

// RecordResponse confirms a record. Match it by number alone: peers send it
// under any service.
type RecordResponse struct {
	Number uint16 // CRN
	Status Result
}

func (*RecordResponse) kind() kind { return kindRecordResponse }

func (s *RecordResponse) read(r *reader) Subrecord {
	s.Number, s.Status = r.u16(), Result(r.u8())
	return s
}

func (s *RecordResponse) appendData(b []byte) ([]byte, error) {
	return append(b, uint8(s.Number), uint8(s.Number>>8), uint8(s.Status)), nil
}
