package can

import (
	"time"

	"go.einride.tech/can"

	"github.com/eravd/eravd/internal/busvalue"
)

// health is what the last time-out's frames were like.
type health uint8

const (
	awaited health = iota // the link is newer than the time-out
	live
	garbled // they came, too short or with invalid values
	silent
)

// A signal is a [Signal] and its state, which outlasts a Run.
type signal struct {
	Signal
	tracker *busvalue.Tracker

	health           health
	heardAt, validAt time.Time
	everHeard        bool
	// lastActive is the last level that was read. Unlike the tracker's it is never lost.
	lastActive bool
}

// announces reports whether the frame's coming is itself the news of a crash.
func (s *signal) announces() bool { return s.OnlyWhenActive && s.Item != busvalue.Ignition }

func (s *signal) linkOpened(now time.Time) {
	s.health, s.heardAt, s.validAt = awaited, time.Time{}, now
}

// linkLost leaves an announcement armed, as the crash may be what broke the link.
func (s *signal) linkLost() {
	if s.announces() {
		s.tracker.Miss()
	} else {
		s.tracker.Lose()
	}
}

func (s *signal) take(f can.Frame, now time.Time) {
	s.heardAt, s.everHeard = now, true
	if int(f.Length) >= s.Bytes() && s.tracker.Observe(s.get(f.Data)) {
		s.health, s.validAt = live, now
		if s.tracker.Known() {
			s.lastActive = s.tracker.Active()
		}
	} else if s.health == silent {
		s.health, s.validAt = awaited, now // a control unit that wakes gets its time
	}
}

// due returns when the health will change if no frame comes.
func (s *signal) due(timeout time.Duration) (at time.Time, pending bool) {
	if s.health == garbled {
		return s.heardAt.Add(timeout), true
	}
	return s.validAt.Add(timeout), s.health != silent
}

func (s *signal) age(now time.Time, timeout time.Duration) {
	if at, pending := s.due(timeout); !pending || now.Before(at) {
		return
	}
	s.health = silent
	if now.Sub(s.heardAt) < timeout {
		s.health = garbled
	}
	switch {
	case s.announces():
		if s.health == silent {
			s.tracker.Rest(true)
		}
	case s.Item == busvalue.Ignition && s.health == silent: // the watch decides
	default:
		s.tracker.Lose()
	}
}
