// Package turbo is the rate-1/3 turbo code of the uplink (TS 26.267 5.1.3.2).
//
// The decoder cuts the trellis into windows that run side by side, so a coded
// bit is addressed by its slot, its place in that layout.
package turbo

import (
	"math/bits"

	"github.com/eravd/eravd/pkg/inband/internal/kernel"
)

const (
	// Bits is the length of a block before coding.
	Bits = 1148
	// TailBits is the number of steps that take an encoder back to state 0.
	TailBits = 3

	steps  = 1152 // Bits, the tail, and one idle step to fill the last window
	window = steps / kernel.Windows
	slots  = 3*steps + TailBits
)

// Stream is one of the sequences that the encoders put out. Each is indexed by
// the encoder's step, and its tail begins at step Bits.
type Stream int

// The streams. Of Input2 only the tail is sent.
const (
	Input1 Stream = iota
	Parity1
	Parity2
	Input2
)

// Slot returns the place of a stream's bit.
func Slot(s Stream, step int) uint16 {
	if s == Input2 {
		return uint16(3*steps + step - Bits)
	}
	return uint16(int(s)*steps + place(step))
}

func place(step int) int { return step%window*kernel.Windows + step/window }

// Block holds the bits before coding, one in a byte.
type Block [Bits]uint8

// Coded holds the coded bits by slot, one in a byte.
type Coded [slots]uint8

// Code is one choice of polynomials and interleaver. It is immutable.
type Code struct {
	feedback, output uint
	trellis          kernel.Trellis
	interleaver      [Bits]uint16
	// toSecond[p] is the first encoder's place for the second's place p, and
	// toFirst its inverse.
	toSecond, toFirst [steps]uint16
}

// NewCode takes polynomials in which bit i is the term Dⁱ, both with the terms
// 1 and D³, and the bit that the second encoder takes at each step.
func NewCode(feedback, output int, interleaver []int) *Code {
	c := &Code{feedback: uint(feedback), output: uint(output), trellis: kernel.NewTrellis(feedback, output)}
	for step := range steps {
		source := step
		if step < Bits {
			source = interleaver[step]
			c.interleaver[step] = uint16(source)
		}
		c.toSecond[place(step)] = uint16(place(source))
		c.toFirst[place(source)] = uint16(place(step))
	}
	return c
}

// Encode fills every slot of dst.
func (c *Code) Encode(dst *Coded, src *Block) {
	var first, second uint // bit i is the register's value i steps ago
	for step, bit := range src {
		dst[Slot(Input1, step)] = bit
		dst[Slot(Parity1, step)] = c.step(&first, bit)
		dst[Slot(Parity2, step)] = c.step(&second, src[c.interleaver[step]])
	}
	for step := Bits; step < Bits+TailBits; step++ {
		tail1, tail2 := parity(first&c.feedback), parity(second&c.feedback)
		dst[Slot(Input1, step)], dst[Slot(Parity1, step)] = tail1, c.step(&first, tail1)
		dst[Slot(Input2, step)], dst[Slot(Parity2, step)] = tail2, c.step(&second, tail2)
	}
}

func (c *Code) step(register *uint, input uint8) uint8 {
	r := *register | uint(input^parity(*register&c.feedback))
	*register = r << 1 & 0b1110
	return parity(r & c.output)
}

func parity(x uint) uint8 { return uint8(bits.OnesCount(x) & 1) }
