package turbo

import (
	"unsafe"

	"github.com/eravd/eravd/pkg/inband/internal/kernel"
)

const (
	// The forward metrics are kept for one piece of a window at a time and
	// computed twice, which saves 12 KB.
	pieces = 3
	piece  = window / pieces

	impossible = -8000 // the metric of a state that the encoder cannot be in
)

type plane [steps]int16

func (p *plane) lanes() *[window]kernel.Lanes { return (*[window]kernel.Lanes)(unsafe.Pointer(p)) }

// edges holds the metrics at which each window starts: what its neighbours
// reached in the iteration before.
type edges struct{ alpha, beta kernel.Metrics }

// Decoder gathers soft values and decodes them by max-log-MAP. Its zero value
// is empty.
type Decoder struct {
	soft             [slots]int16
	prior            plane // what the second decoder tells the first
	input, extrinsic plane
	alpha            [piece + 1]kernel.Metrics
	edges            [2]edges
}

// Reset forgets all soft values.
func (d *Decoder) Reset() {
	clear(d.soft[:])
	d.Rewind()
}

// Rewind forgets the iterations so far, and keeps the soft values.
func (d *Decoder) Rewind() {
	d.prior, d.edges = plane{}, [2]edges{}
}

// Add adds to a slot's soft value, which is positive for bit 0. It returns the
// change made, which is less when the value saturates.
func (d *Decoder) Add(slot uint16, value int8) int8 {
	before := d.soft[slot]
	d.soft[slot] = int16(min(max(int(before)+int(value), -kernel.MaxSoft), kernel.MaxSoft))
	return int8(d.soft[slot] - before)
}

func (d *Decoder) stream(s Stream) *plane { return (*plane)(d.soft[int(s)*steps:]) }

// Iterate runs both decoders once. It returns the number of bits that are
// undecided or on which they disagree.
func (d *Decoder) Iterate(c *Code) (unsettled int) {
	systematic := d.stream(Input1)
	for p := range d.input {
		d.input[p] = systematic[p] + d.prior[p]
	}
	d.pass(c, d.stream(Parity1), &d.edges[0])

	for p, from := range &c.toSecond {
		d.input[p] = systematic[from] + d.extrinsic[from]
	}
	for step := Bits; step < Bits+TailBits; step++ {
		d.input[place(step)] = d.soft[Slot(Input2, step)]
	}
	d.pass(c, d.stream(Parity2), &d.edges[1])
	for step := Bits; step < steps; step++ {
		d.extrinsic[place(step)] = 0 // the tails are not shared,
		d.input[place(step)] = 1     // and count as settled
	}

	for p, from := range &c.toFirst {
		before, after := d.input[from]+d.prior[p], d.input[from]+d.extrinsic[from]
		d.prior[p] = d.extrinsic[from]
		unsettled += int(uint32(int32(before)*int32(after)-1) >> 31)
	}
	return unsettled
}

// Decide writes the bits as the last iteration saw them.
func (d *Decoder) Decide(c *Code, dst *Block) {
	for step, bit := range &c.interleaver {
		p := place(step)
		dst[bit] = uint8(uint16(d.input[p]+d.extrinsic[p]) >> 15)
	}
}

// pass runs one decoder from d.input to d.extrinsic.
func (d *Decoder) pass(c *Code, parityPlane *plane, e *edges) {
	const last = kernel.Windows - 1
	d.input[place(steps-1)] = 2 * kernel.MaxSoft // the idle step stays in state 0
	for state := 1; state < len(e.alpha); state++ {
		e.alpha[state][0], e.beta[state][last] = impossible, impossible
	}
	input, parity, extrinsic := d.input.lanes(), parityPlane.lanes(), d.extrinsic.lanes()

	var starts [pieces + 1]kernel.Metrics
	starts[0] = e.alpha
	forward := func(i int) {
		d.alpha[0] = starts[i]
		c.trellis.Forward(d.alpha[:], input[i*piece:][:piece], parity[i*piece:])
	}
	for i := range pieces {
		forward(i)
		starts[i+1] = d.alpha[piece]
	}
	for i := pieces - 1; i >= 0; i-- {
		if i < pieces-1 {
			forward(i)
		}
		c.trellis.Backward(&e.beta, d.alpha[:], input[i*piece:][:piece], parity[i*piece:], extrinsic[i*piece:])
	}
	for state := range e.alpha {
		copy(e.alpha[state][1:], starts[pieces][state][:last])
		copy(e.beta[state][:last], e.beta[state][1:])
	}
}
