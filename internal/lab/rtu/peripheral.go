package rtu

import (
	"encoding/binary"
	"fmt"

	"github.com/eravd/eravd/internal/modbus"
)

// Exception is a peripheral's refusal.
type Exception byte

const (
	illegalFunction Exception = 1
	illegalAddress  Exception = 2
	illegalValue    Exception = 3
)

var exceptionNames = map[Exception]string{
	illegalFunction: "illegal function", illegalAddress: "illegal data address", illegalValue: "illegal data value",
	4: "device failure", 5: "acknowledge", 6: "device busy", 8: "memory parity error",
	10: "gateway path unavailable", 11: "gateway target failed to respond",
}

func (e Exception) Error() string {
	if name, ok := exceptionNames[e]; ok {
		return fmt.Sprintf("exception %d (%s)", byte(e), name)
	}
	return fmt.Sprintf("exception %d", byte(e))
}

const (
	writeCoil     = 5
	writeRegister = 6
	coilOn        = 0xFF00
	// requestLength is that of functions 1 to 6: the code and two words.
	requestLength = 5
	// mostData is how many bytes one read may return.
	mostData = 250
)

var readTables = map[byte]modbus.Table{1: modbus.Coil, 2: modbus.DiscreteInput, 3: modbus.HoldingRegister, 4: modbus.InputRegister}

type entry struct {
	table   modbus.Table
	address int
}

// A peripheral knows functions 1 to 6.
type peripheral struct {
	values map[entry]uint16
	dead   bool
}

func (p *peripheral) answer(request []byte) []byte {
	function := request[0]
	data, refusal := p.obey(function, request[1:])
	if refusal != 0 {
		return []byte{function | exceptionFlag, byte(refusal)}
	}
	return append([]byte{function}, data...)
}

func (p *peripheral) obey(function byte, data []byte) ([]byte, Exception) {
	if function < 1 || function > writeRegister {
		return nil, illegalFunction
	} else if len(data) != requestLength-1 {
		return nil, illegalValue
	}
	address, argument := int(binary.BigEndian.Uint16(data)), binary.BigEndian.Uint16(data[2:])
	switch {
	case function == writeRegister:
		return data, p.write(entry{modbus.HoldingRegister, address}, argument)
	case function != writeCoil:
		return p.read(readTables[function], address, int(argument))
	case argument != 0 && argument != coilOn:
		return nil, illegalValue
	}
	return data, p.write(entry{modbus.Coil, address}, argument/coilOn)
}

func (p *peripheral) write(e entry, n uint16) Exception {
	if _, has := p.values[e]; !has {
		return illegalAddress
	}
	p.values[e] = n
	return 0
}

func (p *peripheral) read(table modbus.Table, first, count int) ([]byte, Exception) {
	size := (count*table.Bits() + 7) / 8
	if size == 0 || size > mostData {
		return nil, illegalValue
	}
	data := make([]byte, size)
	for i := range count {
		n, has := p.values[entry{table, first + i}]
		switch {
		case !has:
			return nil, illegalAddress
		case table.Bits() == 1:
			data[i/8] |= byte(n&1) << (i % 8)
		default:
			binary.BigEndian.PutUint16(data[2*i:], n)
		}
	}
	return append([]byte{byte(size)}, data...), 0
}
