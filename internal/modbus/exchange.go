package modbus

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/eravd/eravd/pkg/egts"
)

// MaxPDU is the length of the longest request or answer: a function code and its data.
const MaxPDU = 253

const (
	exceptionFlag = 0x80
	// maxWaiting requests may wait for the line, each for exchangeLimit.
	maxWaiting    = 4
	exchangeLimit = 10 * time.Second
	// mapShare is how many times longer than a raw exchange the map then has the line.
	mapShare = 4
)

// ErrBusy is the failure of an exchange for which the line was not free.
var ErrBusy = errors.New("the RS-485 line is busy, or its port is not open")

// A rawRequest is one that the register map knows nothing of.
type rawRequest struct {
	unit Unit
	pdu  []byte
	done chan rawAnswer
}

type rawAnswer struct {
	pdu []byte
	err error
}

// Exchange sends one PDU between two polls, and returns the one that answers it,
// which may be an exception; a broadcast has none. It takes 10 s at most, and is
// safe for concurrent use.
func (a *Actor) Exchange(ctx context.Context, unit Unit, pdu []byte) ([]byte, error) {
	switch {
	case unit > MaxUnit:
		return nil, fmt.Errorf("the address is %d; want 0 to %d", unit, MaxUnit)
	case len(pdu) == 0 || len(pdu) > MaxPDU:
		return nil, fmt.Errorf("the request has %d bytes; want 1 to %d", len(pdu), MaxPDU)
	case pdu[0] == 0 || pdu[0]&exceptionFlag != 0:
		return nil, fmt.Errorf("the function is %d; want 1 to 127", pdu[0])
	}
	defer a.waiting.Add(-1)
	if a.waiting.Add(1) > maxWaiting {
		return nil, ErrBusy
	}
	ctx, cancel := context.WithTimeoutCause(ctx, exchangeLimit, ErrBusy)
	defer cancel()
	r := rawRequest{unit, slices.Clone(pdu), make(chan rawAnswer, 1)}
	for requests := a.requests; ; requests = nil {
		select {
		case requests <- r:
		case answer := <-r.done:
			return answer.pdu, answer.err
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// Relay is [Actor.Exchange] for EGTS_RAW_DATA, whose module is the peripheral's
// address and whose data is the PDU. It returns the command's answer.
func (a *Actor) Relay(ctx context.Context, command *egts.CommandData) *egts.CommandData {
	if command.Module == uint16(Broadcast) || command.Module > uint16(MaxUnit) {
		return command.Confirm(egts.OutcomeIllegal)
	}
	answer, err := a.Exchange(ctx, Unit(command.Module), command.Data)
	if err != nil {
		return command.Confirm(egts.OutcomeError)
	}
	return command.Answer(answer)
}

// rawRequests is nil while it is the map's turn, so that no run of requests keeps
// a crash or SOS from being read.
func (p *poller) rawRequests() <-chan rawRequest {
	if time.Now().Before(p.nextRaw) {
		return nil
	}
	return p.requests
}

// serve fails only if polling must end.
func (p *poller) serve(r rawRequest) error {
	began := time.Now()
	time.Sleep(time.Until(p.restUntil[r.unit]))
	sent := time.Now()
	pdu, err := p.master.Exchange(r.unit, r.pdu)
	r.done <- rawAnswer{pdu, err}
	now := time.Now()
	p.nextRaw = now.Add(max(p.config.Poll, mapShare*now.Sub(began)))
	if _, failed := errors.AsType[Failure](err); failed {
		p.restUntil[r.unit] = now.Add(now.Sub(sent))
		return nil
	}
	return err
}
