package kernel

// Windows is the number of stretches of a trellis that are decoded side by side.
const Windows = 16

// MaxSoft bounds parity and extrinsic values, and half an input value. Within
// it no metric overflows.
const MaxSoft = 511

// Lanes holds one value for each window. A positive soft value favours bit 0.
type Lanes [Windows]int16

// Metrics holds the metric of each state, less that of state 0. A state's most
// significant bit is the newest in the encoder's register.
type Metrics [8]Lanes

// Trellis describes an 8-state recursive code whose two polynomials have the
// terms 1 and D³. States 2b and 2b+1 lead to b and b+4; 2b→b and 2b+1→b+4 are
// the straight branches, and the two others carry their bits inverted.
type Trellis struct {
	// input and parity are -1 where butterfly b's straight branches carry a 1,
	// and else 1.
	input, parity [4]Lanes
}

// NewTrellis takes polynomials in which bit i is the term Dⁱ.
func NewTrellis(feedback, output int) Trellis {
	var t Trellis
	for b := range 4 {
		sign := func(poly int) int16 { return int16(1 - 2*((poly>>1&(b>>1)^poly>>2&b)&1)) }
		for w := range Windows {
			t.input[b][w], t.parity[b][w] = sign(feedback), sign(output)
		}
	}
	return t
}

// Forward runs the max-log-MAP forward recursion from alpha[0], and leaves in
// alpha[i+1] the metrics after step i.
func (t *Trellis) Forward(alpha []Metrics, input, parity []Lanes) {
	n := len(input)
	alpha, parity = alpha[:n+1], parity[:n]
	if accelerated {
		forwardSIMD(t, &alpha[0], &input[0], &parity[0], n)
		return
	}
	for i := range input {
		from, to := &alpha[i], &alpha[i+1]
		for w := range Windows {
			u, z := input[i][w], parity[i][w]
			base := max(from[0][w]+(u+z), from[1][w]-(u+z))
			for b := range 4 {
				g := u*t.input[b][0] + z*t.parity[b][0]
				even, odd := from[2*b][w], from[2*b+1][w]
				to[b][w] = max(even+g, odd-g) - base
				to[b+4][w] = max(even-g, odd+g) - base
			}
		}
	}
}

// Backward takes beta from after the last step to before the first, and writes
// each step's extrinsic value, scaled by 3/4 and limited to [MaxSoft].
func (t *Trellis) Backward(beta *Metrics, alpha []Metrics, input, parity, extrinsic []Lanes) {
	last := len(input) - 1
	if accelerated {
		backwardSIMD(t, beta, &alpha[last], &input[last], &parity[last], &extrinsic[last], len(input))
		return
	}
	for i := last; i >= 0; i-- {
		t.backwardStep(beta, &alpha[i], &input[i], &parity[i], &extrinsic[i])
	}
}

func (t *Trellis) backwardStep(beta, alpha *Metrics, input, parity, extrinsic *Lanes) {
	after := *beta
	for w := range Windows {
		u, z := input[w], parity[w]
		base := max(after[0][w]+(u+z), after[4][w]-(u+z))
		var zero, one int16 = -32768, -32768
		for b := range 4 {
			g := u*t.input[b][0] + z*t.parity[b][0]
			low, high := after[b][w], after[b+4][w]
			beta[2*b][w] = max(low+g, high-g) - base
			beta[2*b+1][w] = max(low-g, high+g) - base
			even, odd := alpha[2*b][w], alpha[2*b+1][w]
			straight, crossed := max(even+low+g, odd+high+g), max(even+high-g, odd+low-g)
			if t.input[b][0] < 0 {
				straight, crossed = crossed, straight
			}
			zero, one = max(zero, straight), max(one, crossed)
		}
		e := (zero-one)>>1 - u
		extrinsic[w] = min(max(e-e>>2, -MaxSoft), MaxSoft)
	}
}
