// Package busvalue turns the numbers that a vehicle bus carries into core's
// inputs. The actors of CAN and Modbus share it.
package busvalue

import (
	"math/bits"
	"slices"

	"github.com/eravd/eravd/internal/core"
)

// Item is what a number tells of.
type Item uint8

// The items.
const (
	SOS Item = iota
	Aux
	Ignition
	Crash
	Rollover
	Belts
	ItemCount
)

var coreInputs = [...]core.Input{
	SOS: core.InputSOS, Aux: core.InputAux, Ignition: core.InputIgnition, Crash: core.InputCrash, Rollover: core.InputRollover,
}

// String returns the item in lower case.
func (i Item) String() string {
	return [...]string{"sos", "aux", "ignition", "crash", "rollover", "belts"}[i]
}

// Range is the numbers from First to Last.
type Range struct{ First, Last uint32 }

// Values is a set of numbers.
type Values []Range

// Has reports whether n is in the set.
func (v Values) Has(n uint32) bool { return v.Overlaps(Values{{n, n}}) }

// Overlaps reports whether a number is in both sets.
func (v Values) Overlaps(other Values) bool {
	for _, a := range v {
		if slices.ContainsFunc(other, func(b Range) bool { return a.First <= b.Last && b.First <= a.Last }) {
			return true
		}
	}
	return false
}

// Coding is how a number gives the fastened belts.
type Coding string

// The codings.
const (
	Mask  Coding = "mask" // a set bit for each
	Count Coding = "count"
)

// mostBelts is the most that an MSD can tell: 255 stands for "unknown".
const mostBelts = 254

// Meaning is how to read a number.
type Meaning struct {
	Item Item
	// Active and Inactive are for all items but Belts. A number in neither is
	// invalid. Were it inactive, a control unit that wakes with "not available"
	// and then shows an old crash would make an edge.
	Active, Inactive Values
	// Coding and Invalid are for Belts.
	Coding  Coding
	Invalid Values
	// Agreeing is how many readings in a row must say the same.
	Agreeing int
}

// A level is 0 or 1, or a count of belts.
type level uint8

func (m Meaning) decode(n uint32) (l level, valid bool) {
	switch {
	case m.Item != Belts && m.Active.Has(n):
		return 1, true
	case m.Item != Belts:
		return 0, m.Inactive.Has(n)
	case m.Invalid.Has(n):
		return 0, false
	case m.Coding == Mask:
		return level(bits.OnesCount32(n)), true
	}
	return level(n), n <= mostBelts
}
