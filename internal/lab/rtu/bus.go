package rtu

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/modbus"
)

// Bus is the peripherals on one line. A peripheral has only the points that were
// set, and refuses others. The zero value is an empty line. Its methods are
// safe for concurrent use.
type Bus struct {
	mu     sync.Mutex
	units  map[modbus.Unit]*peripheral
	faults int
}

// Set gives a point its value, adding it and its peripheral if need be.
func (b *Bus) Set(p modbus.Point, n uint16) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.units == nil {
		b.units = map[modbus.Unit]*peripheral{}
	}
	if b.units[p.Unit] == nil {
		b.units[p.Unit] = &peripheral{values: map[entry]uint16{}}
	}
	b.units[p.Unit].values[entry{p.Table, int(p.Address)}] = n
}

// Get returns the value of a point that was set.
func (b *Bus) Get(p modbus.Point) uint16 {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.units[p.Unit].values[entry{p.Table, int(p.Address)}]
}

// SetDead makes a peripheral deaf and dumb, or brings it back.
func (b *Bus) SetDead(unit modbus.Unit, dead bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.units[unit].dead = dead
}

// BadFrames counts what the master should not have sent: frames with a wrong
// CRC, and broadcasts that are no valid writes.
func (b *Bus) BadFrames() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.faults
}

// handle returns the answer to a request, or nil if none is due.
func (b *Bus) handle(unit modbus.Unit, request []byte) []byte {
	b.mu.Lock()
	defer b.mu.Unlock()
	if unit != modbus.Broadcast {
		if p := b.units[unit]; p != nil && !p.dead {
			return p.answer(request)
		}
		return nil
	}
	if len(request) != requestLength || (request[0] != writeCoil && request[0] != writeRegister) {
		b.faults++
		return nil
	}
	for _, p := range b.units {
		if !p.dead {
			p.answer(request)
		}
	}
	return nil
}

// Line is the peripherals' end of a tty.
type Line interface {
	io.ReadWriter
	SetReadDeadline(time.Time) error
}

// giveUpAfter stands for the 3.5 characters of silence that end a frame: a pty
// keeps no such time, so a frame ends with its CRC, and noise after this long.
const giveUpAfter = 200 * time.Millisecond

// Serve answers the master on line until that is closed.
func (b *Bus) Serve(line Line) error {
	var frame []byte
	for buf := make([]byte, MaxPDU+overhead); ; {
		var deadline time.Time
		if len(frame) > 0 {
			deadline = time.Now().Add(giveUpAfter)
		}
		if err := line.SetReadDeadline(deadline); err != nil {
			return err
		}
		n, err := line.Read(buf)
		if errors.Is(err, os.ErrDeadlineExceeded) || len(frame) > len(buf) {
			b.mu.Lock()
			b.faults, frame = b.faults+1, nil
			b.mu.Unlock()
			continue
		} else if err != nil {
			return err
		}
		frame = append(frame, buf[:n]...)
		unit, request, whole := unseal(frame)
		if !whole {
			continue
		}
		frame = nil
		if answer := b.handle(unit, request); answer != nil {
			if _, err := line.Write(seal(unit, answer)); err != nil {
				return err
			}
		}
	}
}

// Opener returns a master in memory, whose exchanges take as long as on port.
func (b *Bus) Opener(port modbus.Port) modbus.Opener {
	return func(context.Context) (modbus.Master, error) { return memory{b, port}, nil }
}

type memory struct {
	bus  *Bus
	port modbus.Port
}

func (m memory) Read(p modbus.Point) (uint16, error) {
	for function, table := range readTables {
		if table != p.Table {
			continue
		}
		answer, err := m.exchange(p, function, 1)
		if err != nil {
			return 0, err
		} else if table.Bits() == 1 {
			return uint16(answer[2]), nil
		}
		return binary.BigEndian.Uint16(answer[2:]), nil
	}
	return 0, fmt.Errorf("no table %q", p.Table)
}

func (m memory) Write(p modbus.Point, n uint16) (err error) {
	if p.Table == modbus.Coil {
		_, err = m.exchange(p, writeCoil, min(n, 1)*coilOn)
	} else {
		_, err = m.exchange(p, writeRegister, n)
	}
	return err
}

func (m memory) exchange(p modbus.Point, function byte, argument uint16) ([]byte, error) {
	request := binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16([]byte{function}, p.Address), argument)
	answer, err := m.Exchange(p.Unit, request)
	if answer != nil && answer[0]&exceptionFlag != 0 {
		return nil, modbus.Failure(Exception(answer[1]).Error())
	}
	return answer, err
}

func (m memory) Exchange(unit modbus.Unit, request []byte) ([]byte, error) {
	time.Sleep(m.port.WireTime(len(request) + overhead))
	answer := m.bus.handle(unit, request)
	if answer == nil {
		if time.Sleep(m.port.Timeout); unit == modbus.Broadcast {
			return nil, nil
		}
		return nil, modbus.ErrNoAnswer
	}
	time.Sleep(m.port.WireTime(len(answer) + overhead))
	return answer, nil
}

func (memory) Close() error { return nil }
