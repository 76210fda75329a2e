package modbus

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"golang.org/x/sys/unix"
)

// The library sends only the functions that it knows, so any other is framed here
// (Modbus over Serial Line V1.02, 2.5.1).

const (
	overhead = 3 // the address and the CRC
	// adapterDelay is how long a USB adapter may hold back what it has received.
	adapterDelay = 20 * time.Millisecond

	errBadAnswer Failure = "the answer is damaged, or is to another request"
)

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

func seal(unit Unit, pdu []byte) []byte {
	frame := append([]byte{byte(unit)}, pdu...)
	return binary.LittleEndian.AppendUint16(frame, crc(frame))
}

// unseal returns the PDU of a frame that answers the function, or nil.
func unseal(frame []byte, unit Unit, function byte) []byte {
	if len(frame) <= overhead || len(frame) > MaxPDU+overhead || crc(frame) != 0 ||
		Unit(frame[0]) != unit || frame[1]&^exceptionFlag != function {
		return nil
	}
	return frame[1 : len(frame)-2]
}

func (r *rtu) Exchange(unit Unit, request []byte) ([]byte, error) {
	silence := r.port.WireTime(4) + adapterDelay
	time.Sleep(silence)
	if err := r.begin(unit); err != nil {
		return nil, err
	}
	wire := seal(unit, request)
	patience := r.port.WireTime(len(wire)) + r.port.Timeout + silence
	_ = r.tty.SetWriteDeadline(time.Now().Add(patience)) // a file with no deadlines does not block either
	if _, err := r.tty.Write(wire); err != nil {
		return nil, err
	}
	if unit == Broadcast {
		time.Sleep(patience)
		return nil, nil
	}

	var frame []byte
	for limit := time.Now().Add(patience + r.port.WireTime(MaxPDU+overhead)); ; {
		more, err := r.readWithin(min(patience, time.Until(limit)))
		if err != nil {
			return nil, err
		}
		frame = append(frame, more...)
		// A good CRC is not yet the end: a frame that ends in 0 has one a byte early.
		answer := unseal(frame, unit, request[0])
		switch {
		case len(more) > 0 && len(frame) <= MaxPDU+overhead:
		case answer != nil:
			return answer, nil
		case len(frame) == 0:
			return nil, ErrNoAnswer
		default:
			return nil, errBadAnswer
		}
		if patience = r.port.Timeout + silence; answer != nil {
			patience = silence
		}
	}
}

// readWithin returns nothing if nothing comes in time.
func (r *rtu) readWithin(limit time.Duration) ([]byte, error) {
	fd, buf := int(r.tty.Fd()), make([]byte, MaxPDU+overhead)
	for until := time.Now().Add(limit); time.Now().Before(until); {
		n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, max(0, int(time.Until(until).Milliseconds()))+1)
		if err == nil && n > 0 {
			if n, err = unix.Read(fd, buf); err == nil && n > 0 {
				return buf[:n], nil
			} else if err == nil {
				err = io.ErrUnexpectedEOF
			}
		}
		if err != nil && !errors.Is(err, unix.EINTR) && !errors.Is(err, unix.EAGAIN) {
			return nil, fmt.Errorf("%s: %w", r.tty.Name(), err)
		}
	}
	return nil, nil
}
