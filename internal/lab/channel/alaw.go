package channel

import (
	"math/bits"

	"github.com/eravd/eravd/internal/wav"
)

// EncodeALaw compresses a linear sample to A-law (ITU-T G.711).
func EncodeALaw(sample int16) byte {
	sign := byte(0x80)
	if sample < 0 {
		sign, sample = 0, ^sample
	}
	magnitude := uint16(sample) >> 4
	segment := max(bits.Len16(magnitude)-4, 0)
	step := byte(magnitude>>max(segment-1, 0)) & 15
	return (sign | byte(segment)<<4 | step) ^ 0x55
}

func throughALaw(f *Frame) {
	for i, x := range f {
		f[i] = wav.DecodeALaw(EncodeALaw(x))
	}
}
