package channel

import "math/bits"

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

// DecodeALaw expands an A-law byte to the middle of its interval.
func DecodeALaw(code byte) int16 {
	code ^= 0x55
	magnitude := int16(code&15)<<4 + 8
	if segment := code >> 4 & 7; segment > 0 {
		magnitude = (magnitude + 256) << (segment - 1)
	}
	if code&0x80 == 0 {
		return -magnitude
	}
	return magnitude
}

func throughALaw(f *Frame) {
	for i, x := range f {
		f[i] = DecodeALaw(EncodeALaw(x))
	}
}
