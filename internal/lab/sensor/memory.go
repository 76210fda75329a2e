package sensor

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/eravd/eravd/internal/motion"
)

var (
	errUnplugged = errors.New("the sensor is unplugged")
	errClosed    = errors.New("the sensor is closed")
)

// firstRest lets a reader prove the sensor, see the vehicle upright and fill a profile.
const firstRest = 4 * time.Second

// Memory is a sensor with no files and no goroutine, for simulations in virtual
// time. At rest it sends one batch to each new reader and then nothing, so hours
// cost nothing.
type Memory struct {
	chip    chip
	batches chan []motion.Vector
	// cutShort says that the last trace did not get to its rest. A reader tells time
	// by samples, so the next must make that up.
	cutShort atomic.Bool

	mu        sync.Mutex
	unplugged bool
	lose      context.CancelCauseFunc // ends the latest reader
}

// NewMemory returns a sensor at rest.
func NewMemory(o Options) *Memory {
	return &Memory{chip: newChip(o), batches: make(chan []motion.Vector), lose: func(error) {}}
}

// Open is the sensor's [motion.Opener].
func (m *Memory) Open(context.Context) (motion.Sensor, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.unplugged {
		return nil, errUnplugged
	}
	r := &memoryReader{memory: m}
	r.life, r.end = context.WithCancelCause(context.Background())
	m.lose = r.end
	return r, nil
}

// SetPlugged takes the sensor away, failing its reader, or puts it back.
func (m *Memory) SetPlugged(plugged bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.unplugged = !plugged; m.unplugged {
		m.lose(errUnplugged)
	}
}

// Play plays a trace and half a second of rest at their own pace, pausing while
// there is no reader. If the trace reaches the threshold, Play calls reached,
// unless that is nil, with the moment. Play one trace at a time.
func (m *Memory) Play(ctx context.Context, t Trace, reached func(time.Time)) error {
	s := m.chip.prepare(t)
	var owed []motion.Vector
	if m.cutShort.Load() {
		owed = make([]motion.Vector, m.chip.samplesIn(firstRest))
	}
	for from, size := 0, m.chip.samplesIn(batchTime); from < len(s.samples); from += size {
		to, start := min(from+size, len(s.samples)), time.Now()
		select {
		case <-time.After(m.chip.timeOf(int64(to - from))):
		case <-ctx.Done():
			return ctx.Err()
		}
		if reached != nil && from <= s.trigger && s.trigger < to {
			reached(start.Add(m.chip.timeOf(int64(s.trigger - from + 1))))
		}
		select {
		case m.batches <- append(owed, s.samples[from:to]...):
			owed = nil
			m.cutShort.Store(to < len(s.samples))
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

type memoryReader struct {
	memory *Memory
	life   context.Context
	end    context.CancelCauseFunc
	count  int64
}

func (r *memoryReader) Info() motion.Info { return r.memory.chip.info }

func (r *memoryReader) Read(patience time.Duration) ([]motion.Sample, error) {
	if r.count == 0 {
		return r.convert(make([]motion.Vector, r.memory.chip.samplesIn(firstRest))), nil
	}
	var timeout <-chan time.Time
	if patience > 0 {
		timeout = time.After(patience)
	}
	select {
	case batch := <-r.memory.batches:
		return r.convert(batch), nil
	case <-timeout:
		return nil, nil
	case <-r.life.Done():
		return nil, context.Cause(r.life)
	}
}

func (r *memoryReader) convert(batch []motion.Vector) []motion.Sample {
	samples := make([]motion.Sample, len(batch))
	for i, a := range batch {
		samples[i] = r.memory.chip.sample(r.count, a)
		r.count++
	}
	return samples
}

func (r *memoryReader) Close() error {
	r.end(errClosed)
	return nil
}
