package egts

import (
	"errors"
	"fmt"
)

// Result is the outcome of a packet, a record or an authorisation.
type Result uint8

// The result codes.
const (
	ResultOK                   Result = 0
	ResultInProgress           Result = 1
	ResultUnsupportedProtocol  Result = 128
	ResultDecryptError         Result = 129
	ResultProcessingDenied     Result = 130
	ResultBadHeader            Result = 131
	ResultBadData              Result = 132
	ResultUnsupportedType      Result = 133
	ResultTooFewParameters     Result = 134
	ResultAlreadyProcessed     Result = 135
	ResultSourceDenied         Result = 136
	ResultHeaderChecksum       Result = 137
	ResultDataChecksum         Result = 138
	ResultBadLength            Result = 139
	ResultRouteNotFound        Result = 140
	ResultRouteClosed          Result = 141
	ResultRouteDenied          Result = 142
	ResultBadAddress           Result = 143
	ResultTTLExpired           Result = 144
	ResultNoAck                Result = 145
	ResultObjectNotFound       Result = 146
	ResultEventNotFound        Result = 147
	ResultServiceNotFound      Result = 148
	ResultServiceDenied        Result = 149
	ResultServiceUnknown       Result = 150
	ResultAuthDenied           Result = 151
	ResultAlreadyExists        Result = 152
	ResultIDNotFound           Result = 153
	ResultBadTime              Result = 154
	ResultIOError              Result = 155
	ResultNoResources          Result = 156
	ResultModuleFault          Result = 157
	ResultModulePowerFault     Result = 158
	ResultModuleProcessorFault Result = 159
	ResultModuleSoftwareFault  Result = 160
	ResultModuleFirmwareFault  Result = 161
	ResultModuleIOFault        Result = 162
	ResultModuleMemoryFault    Result = 163
	ResultTestFailed           Result = 164
)

var resultNames = map[Result]string{
	ResultOK:                   "OK",
	ResultInProgress:           "IN_PROGRESS",
	ResultUnsupportedProtocol:  "UNS_PROTOCOL",
	ResultDecryptError:         "DECRYPT_ERROR",
	ResultProcessingDenied:     "PROC_DENIED",
	ResultBadHeader:            "INC_HEADERFORM",
	ResultBadData:              "INC_DATAFORM",
	ResultUnsupportedType:      "UNS_TYPE",
	ResultTooFewParameters:     "NOTEN_PARAMS",
	ResultAlreadyProcessed:     "DBL_PROC",
	ResultSourceDenied:         "PROC_SRC_DENIED",
	ResultHeaderChecksum:       "HEADERCRC_ERROR",
	ResultDataChecksum:         "DATACRC_ERROR",
	ResultBadLength:            "INVDATALEN",
	ResultRouteNotFound:        "ROUTE_NFOUND",
	ResultRouteClosed:          "ROUTE_CLOSED",
	ResultRouteDenied:          "ROUTE_DENIED",
	ResultBadAddress:           "INVADDR",
	ResultTTLExpired:           "TTLEXPIRED",
	ResultNoAck:                "NO_ACK",
	ResultObjectNotFound:       "OBJ_NFOUND",
	ResultEventNotFound:        "EVNT_NFOUND",
	ResultServiceNotFound:      "SRVC_NFOUND",
	ResultServiceDenied:        "SRVC_DENIED",
	ResultServiceUnknown:       "SRVC_UNKN",
	ResultAuthDenied:           "AUTH_DENIED",
	ResultAlreadyExists:        "ALREADY_EXISTS",
	ResultIDNotFound:           "ID_NFOUND",
	ResultBadTime:              "INC_DATETIME",
	ResultIOError:              "IO_ERROR",
	ResultNoResources:          "NO_RES_AVAIL",
	ResultModuleFault:          "MODULE_FAULT",
	ResultModulePowerFault:     "MODULE_PWR_FLT",
	ResultModuleProcessorFault: "MODULE_PROC_FLT",
	ResultModuleSoftwareFault:  "MODULE_SW_FLT",
	ResultModuleFirmwareFault:  "MODULE_FW_FLT",
	ResultModuleIOFault:        "MODULE_IO_FLT",
	ResultModuleMemoryFault:    "MODULE_MEM_FLT",
	ResultTestFailed:           "TEST_FAILED",
}

// String returns the standard's name without its prefix EGTS_PC_.
func (r Result) String() string { return nameOf(resultNames, r) }

// Failed reports whether r is an error. Peers use OK and IN_PROGRESS alike.
func (r Result) Failed() bool { return r >= ResultUnsupportedProtocol }

// ErrIncomplete is wrapped by the error for input that ends within a packet.
var ErrIncomplete = errors.New("egts: the packet is incomplete")

// A DecodeError says why a packet is refused, and what to answer.
type DecodeError struct {
	Result   Result
	PacketID uint16 // as far as it could be read
	Reason   string
}

func (e *DecodeError) Error() string {
	return fmt.Sprintf("egts: %s (result %d, %[2]v)", e.Reason, e.Result)
}
