package sensor

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/eravd/eravd/internal/motion"
)

const (
	scanSize = 16
	// A write of up to PIPE_BUF goes in whole or not at all, so the FIFO holds
	// whole scans whenever a reader dies.
	scansPerWrite = 4096 / scanSize
	// runUp is the part before the threshold that always goes in real time.
	runUp = 500 * time.Millisecond
)

type playback struct {
	script
	ctx     context.Context
	reached func(time.Time)
	done    chan struct{}
	started bool
	next    int
}

// streamer is the chip and kernel behind an [IIO].
type streamer struct {
	chip   chip
	fifo   int
	enable string // the attribute's path

	count   int64 // of samples taken
	written bool  // at the last tick
	playing *playback
	scans   [scansPerWrite * scanSize]byte
}

func (s *streamer) run(ctx context.Context, playbacks <-chan *playback) error {
	ticker := time.NewTicker(batchTime)
	defer ticker.Stop()
	period, taken := s.chip.info.Rate.Period(), time.Now()
	for {
		idle := playbacks
		if s.playing != nil {
			idle = nil
		}
		select {
		case <-ctx.Done():
			return nil
		case s.playing = <-idle:
		case <-ticker.C:
			due := int64(time.Since(taken) / period)
			taken = taken.Add(s.chip.timeOf(due))
			if err := s.tick(min(int(due), s.chip.samplesIn(time.Second)), taken); err != nil {
				return err
			}
		}
	}
}

// tick hands over the samples that are due, the last of which was taken at now.
func (s *streamer) tick(due int, now time.Time) error {
	state, err := os.ReadFile(s.enable)
	if err != nil {
		return err
	}
	unread, err := unix.IoctlGetInt(s.fifo, unix.TIOCINQ)
	if err != nil {
		return err
	}
	enabled, p := bytes.HasPrefix(state, []byte("1")), s.playing
	if p != nil && (p.ctx.Err() != nil || (p.next == len(p.samples) && unread == 0)) {
		close(p.done)
		p, s.playing = nil, nil
	}
	// The buffer stays enabled after its reader dies; only reading proves one.
	if p != nil && enabled && s.written && unread == 0 {
		p.started = true
	}
	s.written = enabled
	switch {
	case !enabled || (p != nil && p.next == len(p.samples)):
		return nil
	case p != nil && p.started:
		return s.play(p, due, now)
	}
	sent, err := s.send(make([]motion.Vector, due))
	s.count += int64(due - sent) // a full buffer drops the newest
	return err
}

// play pauses the trace, rather than drop any of it, while the FIFO is full.
func (s *streamer) play(p *playback, due int, now time.Time) error {
	from := p.next
	to := min(len(p.samples), max(from+due, p.trigger-s.chip.samplesIn(runUp)))
	if p.reached != nil && from <= p.trigger && p.trigger < to {
		p.reached(now.Add(-s.chip.timeOf(int64(from + due - 1 - p.trigger))))
		p.reached = nil
	}
	sent, err := s.send(p.samples[from:to])
	p.next += sent
	return err
}

// send writes as many of the samples as the FIFO takes.
func (s *streamer) send(samples []motion.Vector) (sent int, err error) {
	for sent < len(samples) {
		chunk, scans := samples[sent:min(sent+scansPerWrite, len(samples))], s.scans[:0]
		for i, a := range chunk {
			n := s.count + int64(i)
			for _, count := range s.chip.convert(n, a) {
				scans = binary.LittleEndian.AppendUint16(scans, uint16(count))
			}
			scans = binary.LittleEndian.AppendUint64(append(scans, 0, 0), uint64(s.chip.timeOf(n)))
		}
		if _, err := unix.Write(s.fifo, scans); errors.Is(err, unix.EAGAIN) {
			break
		} else if err != nil {
			return sent, err
		}
		sent += len(chunk)
		s.count += int64(len(chunk))
	}
	return sent, nil
}
