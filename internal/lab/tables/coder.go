package tables

import (
	"math/bits"

	"github.com/eravd/eravd/pkg/inband"
)

// The steps of TS 26.267 5.1.1 to 5.1.3 one by one, so that each convention can
// be varied alone. Bits are ints of 0 and 1, as in a description.

func remainder(bitList []int, generator uint32) (r uint32) {
	for _, bit := range bitList {
		r = r<<1 ^ uint32(bit)<<crcBits
		r ^= generator & -(r >> crcBits)
	}
	return r
}

func xor(a, b []int) []int {
	out := make([]int, len(a))
	for i := range out {
		out[i] = a[i] ^ b[i]
	}
	return out
}

// withCRC returns an MSD's bits in the order sent, and their CRC.
func withCRC(msd [inband.MSDSize]byte, c *inband.Coding) (bitList []int) {
	for _, b := range msd {
		bitList = append(bitList, unpack(int64(b), 8)...)
	}
	if c.LSBFirst {
		bitList = mirrorWords(bitList, 8)
	}
	return append(bitList, unpack(int64(remainder(bitList, c.CRCGenerator)), crcBits)...)
}

func toBytes(bitList []int, lsbFirst bool) (msd [inband.MSDSize]byte) {
	if lsbFirst {
		bitList = mirrorWords(bitList, 8)
	}
	for i, bit := range bitList[:dataBits] {
		msd[i/8] = msd[i/8]<<1 | byte(bit)
	}
	return msd
}

// polynomials are those of a turbo code's two encoders.
type polynomials struct{ feedback, output int }

// allPolynomials returns every pair that an 8-state encoder can have.
func allPolynomials() (all []polynomials) {
	for _, feedback := range []int{0b1101, 0b1011, 0b1111, 0b1001} {
		for _, output := range []int{0b1011, 0b1101, 0b1111, 0b1001} {
			if feedback != output {
				all = append(all, polynomials{feedback, output})
			}
		}
	}
	return all
}

// encode runs one encoder, and then empties its register.
func (p polynomials) encode(input []int) (parity, tail, tailParity []int) {
	register := 0
	sum := func(taps int) int { return bits.OnesCount(uint(register&taps)) & 1 }
	step := func(bit int) int {
		register |= bit ^ sum(p.feedback)
		out := sum(p.output)
		register = register << 1 & 0b1110
		return out
	}
	for _, bit := range input {
		parity = append(parity, step(bit))
	}
	for i := range tailBits {
		tail = append(tail, sum(p.feedback))
		tailParity = append(tailParity, step(tail[i]))
	}
	return parity, tail, tailParity
}

// parts holds the bits of each part of a coded block.
type parts map[inband.BlockPart][]int

func turboEncode(block []int, p polynomials, interleaver []int) parts {
	interleaved := make([]int, len(block))
	for step, i := range interleaver {
		interleaved[step] = block[i]
	}
	coded := parts{inband.PartSystematic: block}
	coded[inband.PartParity1], coded[inband.PartTail1], coded[inband.PartTailParity1] = p.encode(block)
	coded[inband.PartParity2], coded[inband.PartTail2], coded[inband.PartTailParity2] = p.encode(interleaved)
	return coded
}

func partSize(part inband.BlockPart) int {
	if part == inband.PartSystematic || part == inband.PartParity1 || part == inband.PartParity2 {
		return blockBits
	}
	return tailBits
}

// offsetOf returns where in the coded block a part begins.
func offsetOf(part inband.BlockPart, order []inband.BlockPart) (offset int) {
	for _, before := range order {
		if before == part {
			break
		}
		offset += partSize(before)
	}
	return offset
}

// permutations returns every order of a list, beginning with its own.
func permutations[T any](list []T) (all [][]T) {
	if len(list) <= 1 {
		return [][]T{list}
	}
	for i, first := range list {
		for _, rest := range permutations(append(list[:i:i], list[i+1:]...)) {
			all = append(all, append([]T{first}, rest...))
		}
	}
	return all
}
