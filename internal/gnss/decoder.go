// Package gnss turns a satellite receiver's NMEA 0183 output into fixes.
//
// A [Decoder] takes bytes from anywhere; an [Actor] feeds one from the receiver's
// port, sets the receiver up and watches its health. Any input is safe, in fixed memory.
// How far to trust a fix, the heading at rest and week rollover are for core.
package gnss

import "github.com/eravd/eravd/internal/core"

// Decoder finds fixes in a byte stream. The zero value is ready for use.
type Decoder struct {
	framer    framer
	assembler assembler
	sentences uint64
	// hear, if not nil, is given what the receiver says of itself.
	hear func(notice)
}

// Counts says what a stream has held so far.
type Counts struct {
	Sentences uint64 // with a good checksum, of any type
	Noise     uint64 // bytes in no such sentence, line ends aside
}

// Feed takes the next bytes, cut anywhere, and calls report each time that a
// sentence makes or changes its epoch's fix.
func (d *Decoder) Feed(data []byte, report func(core.Fix)) {
	for _, c := range data {
		body := d.framer.push(c)
		if body == nil {
			continue
		}
		d.sentences++
		s := parseSentence(body)
		if fix, changed := d.assembler.add(s); changed {
			report(fix)
		}
		if s.notice != (notice{}) && d.hear != nil {
			d.hear(s.notice)
		}
	}
}

// Counts returns the totals of all that was fed.
func (d *Decoder) Counts() Counts {
	return Counts{Sentences: d.sentences, Noise: d.framer.noise}
}
