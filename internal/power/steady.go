package power

import "time"

// steady filters a reading for which greater is worse. Good news counts at once.
// Bad news must last, and then counts as the mildest that was seen meanwhile.
type steady[T ~uint8] struct {
	value   T
	pending T // equal to value unless worse readings are being waited out
	since   time.Time
}

func (s *steady[T]) add(reading T, hold time.Duration) {
	switch {
	case reading <= s.value:
		s.value, s.pending = reading, reading
	case !s.waiting():
		s.pending, s.since = reading, time.Now()
	default:
		s.pending = min(s.pending, reading)
	}
	if s.waiting() && time.Since(s.since) >= hold {
		s.value = s.pending
	}
}

func (s *steady[T]) waiting() bool { return s.pending != s.value }

// condition is a reading with two states.
type condition uint8

const (
	good condition = iota
	bad
)

func badIf(b bool) condition {
	if b {
		return bad
	}
	return good
}
