package handsfree

import "math"

// Poison spoils the send path's state, as a numerical fault would.
func (p *Processor) Poison() { p.offset = offset{value: float32(math.NaN()), known: true} }
