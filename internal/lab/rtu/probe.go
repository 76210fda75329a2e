package rtu

import (
	"context"
	"fmt"
	"time"

	"go.bug.st/serial"

	"github.com/eravd/eravd/internal/modbus"
)

// endSilence ends an answer whose CRC is right. A USB adapter holds bytes back
// for 16 ms, so the standard's 3.5 characters cannot be seen.
const endSilence = 40 * time.Millisecond

// Probe sends a function code and its data, and returns the answer in the same
// form, or nil after a broadcast. A refusal is an [Exception].
func Probe(ctx context.Context, port modbus.Port, unit modbus.Unit, request []byte) ([]byte, error) {
	lock, err := port.Lock()
	if err != nil {
		return nil, err
	}
	defer lock.Close()
	line, err := open(port)
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", port.Path, err)
	}
	defer line.Close()
	if _, err := line.Write(seal(unit, request)); err != nil {
		return nil, err
	}
	if err := line.Drain(); err != nil || unit == modbus.Broadcast {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, port.Timeout+port.WireTime(MaxPDU+overhead))
	defer cancel()
	frame, err := listen(ctx, line)
	if err != nil {
		return nil, err
	}
	return check(frame, unit, request[0])
}

func open(port modbus.Port) (serial.Port, error) {
	parities := map[modbus.Parity]serial.Parity{modbus.OddParity: serial.OddParity, modbus.EvenParity: serial.EvenParity}
	mode := serial.Mode{BaudRate: port.Baud, Parity: parities[port.Parity]}
	if port.StopBits == 2 {
		mode.StopBits = serial.TwoStopBits
	}
	line, err := serial.Open(port.Path, &mode)
	if err != nil {
		return nil, err
	}
	if err = line.SetReadTimeout(endSilence); err == nil {
		err = line.ResetInputBuffer()
	}
	if err != nil {
		line.Close()
		return nil, err
	}
	return line, nil
}

func listen(ctx context.Context, line serial.Port) (frame []byte, err error) {
	buf := make([]byte, MaxPDU+overhead)
	for ctx.Err() == nil && len(frame) <= len(buf) {
		n, err := line.Read(buf)
		if err != nil {
			return nil, err
		}
		if _, _, whole := unseal(frame); whole && n == 0 {
			break
		}
		frame = append(frame, buf[:n]...)
	}
	return frame, nil
}

func check(frame []byte, unit modbus.Unit, function byte) ([]byte, error) {
	const shown = 16
	from, answer, whole := unseal(frame)
	switch {
	case len(frame) == 0:
		return nil, modbus.ErrNoAnswer
	case !whole:
		return nil, fmt.Errorf("%d bytes with no valid CRC, from % X; check the speed and parity", len(frame), frame[:min(len(frame), shown)])
	case from == unit && answer[0] == function:
		return answer, nil
	case from == unit && answer[0] == function|exceptionFlag && len(answer) == 2:
		return nil, Exception(answer[1])
	}
	return nil, fmt.Errorf("the answer is from unit %d to function %d; is there another master?", from, answer[0]&^exceptionFlag)
}
