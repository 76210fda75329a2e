package world

import (
	"bytes"
	"time"

	"github.com/eravd/eravd/internal/lab/receiver"
)

// FixQuality is what the receiver says of its fixes while it has a signal.
type FixQuality uint8

// The qualities.
const (
	SoundFix FixQuality = iota
	// ReckonedFix is an estimate by dead reckoning.
	ReckonedFix
	// InconsistentFix is one in which RAIM finds an error of hundreds of metres.
	InconsistentFix
)

// SetFixQuality changes the fixes from now on.
func (s *Sky) SetFixQuality(q FixQuality) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.quality = q
}

func (q FixQuality) epoch(drive receiver.Drive, now time.Time) []byte {
	epoch, errors := drive.Epoch(now), ",1.8,2.4,4.0,,,,"
	switch q {
	case SoundFix:
	case ReckonedFix:
		epoch = reckoned(epoch)
	case InconsistentFix:
		errors = ",210.0,340.0,400.0,05,0.001,620.0,35.0"
	}
	return append(epoch, receiver.Sentence("GNGBS,"+now.Format("150405.00")+errors)...)
}

func reckoned(epoch []byte) (estimate []byte) {
	marks := map[string]struct {
		field int
		value string
	}{"GNRMC": {12, "E"}, "GNVTG": {9, "E"}, "GNGGA": {6, "6"}}
	for line := range bytes.Lines(epoch) {
		fields := bytes.Split(line[1:bytes.IndexByte(line, '*')], []byte(","))
		if mark, marked := marks[string(fields[0])]; marked {
			fields[mark.field] = []byte(mark.value)
		}
		estimate = append(estimate, receiver.Sentence(string(bytes.Join(fields, []byte(","))))...)
	}
	return estimate
}
