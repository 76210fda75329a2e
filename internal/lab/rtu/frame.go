// Package rtu is the lab's side of Modbus RTU: strict peripherals, on a tty or
// in memory, and a probe that sends any function. It shares no code with the
// daemon's master.
package rtu

import (
	"encoding/binary"

	"github.com/eravd/eravd/internal/modbus"
)

// MaxPDU is the length of the longest request or answer: a function code and
// its data.
const MaxPDU = 253

const (
	overhead      = 3 // the address and the CRC
	exceptionFlag = 0x80
)

// crc is CRC-16/MODBUS.
func crc(data []byte) uint16 {
	sum := uint16(0xFFFF)
	for _, b := range data {
		sum ^= uint16(b)
		for range 8 {
			sum = sum>>1 ^ (sum&1)*0xA001
		}
	}
	return sum
}

func seal(unit modbus.Unit, pdu []byte) []byte {
	frame := append([]byte{byte(unit)}, pdu...)
	return binary.LittleEndian.AppendUint16(frame, crc(frame))
}

func unseal(frame []byte) (unit modbus.Unit, pdu []byte, ok bool) {
	if len(frame) <= overhead || len(frame) > MaxPDU+overhead || crc(frame) != 0 {
		return 0, nil, false
	}
	return modbus.Unit(frame[0]), frame[1 : len(frame)-2], true
}
