package audio

import (
	"context"
	"time"

	"github.com/eravd/eravd/internal/core"
)

const (
	// In a call, checks are counted and not timed, so that a pause of the whole
	// daemon is not blamed on a device.
	checkPeriod   = 250 * time.Millisecond
	patientChecks = int(patience / checkPeriod)

	// Between calls.
	probePeriod       = 5 * time.Minute
	probePeriodFaulty = 15 * time.Second
)

// A flow is one direction of an endpoint, as the checks have found it.
type flow struct {
	total int64
	owed  bool // a frame should have moved since one last did
	idle  int  // checks for which that has been so
}

func (f *flow) check(total int64) {
	if total != f.total {
		*f = flow{total: total}
	} else if f.owed {
		f.idle++
	}
}

// A monitor judges an endpoint by whether sound moves.
type monitor struct {
	*endpoint
	inFlow, outFlow flow
}

// send queues a frame for the device, and expects it to be taken.
func (m *monitor) send(f *frame) {
	m.out.put(f)
	m.outFlow.owed = true
}

// check returns no verdict while the device is neither working nor overdue.
func (m *monitor) check() (verdict bool, err error) {
	m.inFlow.owed = true
	m.inFlow.check(m.read.Load())
	m.outFlow.check(m.written.Load())
	switch {
	case m.inFlow.idle >= patientChecks:
		return true, m.cause(errNoSound)
	case m.outFlow.idle >= patientChecks:
		return true, m.cause(errStalled)
	}
	return m.inFlow.idle == 0 && m.outFlow.idle == 0 && m.outFlow.total > 0, nil
}

// An alarm tells core of a device's fault when that changes.
type alarm struct {
	emit  core.Emit
	state core.FaultChanged
	told  bool
}

func (a *alarm) set(err error) {
	state := core.FaultChanged{Fault: a.state.Fault, Active: err != nil}
	if err != nil {
		state.Detail = err.Error()
	}
	if !a.told || state != a.state {
		a.state, a.told = state, true
		a.emit(state)
	}
}

type probeResult struct {
	alarm *alarm
	err   error
}

// keepProbing tries a device, first after a delay, until ctx ends.
func keepProbing(ctx context.Context, d Device, try func(port) error, a *alarm, delay time.Duration, results chan<- probeResult) {
	for sleep(ctx, delay); ctx.Err() == nil; sleep(ctx, delay) {
		err := d.probe(ctx, try)
		if ctx.Err() != nil {
			return // cut short, and so no verdict
		}
		select {
		case results <- probeResult{a, err}:
		case <-ctx.Done():
		}
		if delay = probePeriod; err != nil {
			delay = probePeriodFaulty
		}
	}
}
