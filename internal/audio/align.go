package audio

import (
	"math/bits"
	"slices"
)

// An aligner notices samples that are read one byte off, as after a restart in
// mid-call or a lost byte. It tells the high bytes from the low ones: they are
// smaller, and sound that dips just below zero makes them -7 to -1. A low byte
// is that only by chance, and never behind a codec, whose samples have 13 bits.
// A steady, pure 16-bit tone can mislead it, since its low bytes repeat; the
// next ordinary sound puts that right.
type aligner struct{ suspicion int }

// In dips that show in the wrong bytes.
const (
	slipAllowance = 4 // for each frame
	slipEvidence  = 24
)

func (a *aligner) slipped(pcm []byte) bool {
	var dips, size [2]int // of the bytes taken for low and for high
	for i, b := range pcm {
		value := int(int8(b))
		// Before these it is the low byte of a faint or of a clipped sample.
		low := i+1 < len(pcm) && (pcm[i+1] == 0xff || pcm[i+1] == 0x7f)
		if -7 <= value && value <= -1 && !low {
			dips[i%2]++
		}
		size[i%2] += bits.Len(uint(max(value, ^value)))
	}
	if size[0] == 0 && isSlippedSilence(pcm) {
		dips[0] += slipEvidence / 2
	}
	a.suspicion = max(0, a.suspicion+dips[0]-dips[1]-slipAllowance)
	if size[0] >= size[1] {
		a.suspicion = 0
	}
	if a.suspicion < slipEvidence {
		return false
	}
	a.suspicion = 0
	return true
}

// isSlippedSilence knows the silence of GSM and A-law, which stays a little
// above zero and so never dips. One byte off, it is a loud buzz.
func isSlippedSilence(pcm []byte) bool { return slices.Max(pcm) < 64 }
