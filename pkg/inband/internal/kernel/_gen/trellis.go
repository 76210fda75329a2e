package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A register holds one value for each of the 16 windows.

const metrics = 8 * vector

func add(a, b Op) reg.VecVirtual     { return binary(VPADDW, a, b) }
func sub(a, b Op) reg.VecVirtual     { return binary(VPSUBW, a, b) }
func greater(a, b Op) reg.VecVirtual { return binary(VPMAXSW, a, b) }

func state(m Mem, s int) Mem { return m.Offset(s * vector) }

// gamma returns the metric of butterfly b's straight branches.
func gamma(trellis Mem, b int, u, z reg.VecVirtual) reg.VecVirtual {
	if b == 0 {
		return add(u, z)
	}
	x, y := YMM(), YMM()
	VPSIGNW(state(trellis, b), u, x)
	VPSIGNW(state(trellis, 4+b), z, y)
	return add(x, y)
}

func forward() {
	TEXT("forwardSIMD", NOSPLIT, "func(t, alpha, input, parity *int16, n int)")
	trellis, alpha, input, parity := pointer("t"), pointer("alpha"), pointer("input"), pointer("parity")
	repeat("step", integer("n"), func() {
		u, z := load(input), load(parity)
		var base reg.VecVirtual
		for b := range 4 {
			g := gamma(trellis, b, u, z)
			even, odd := load(state(alpha, 2*b)), load(state(alpha, 2*b+1))
			low, high := greater(add(even, g), sub(odd, g)), greater(sub(even, g), add(odd, g))
			if b == 0 {
				base = low
			}
			VMOVDQU(sub(low, base), state(alpha, 8+b))
			VMOVDQU(sub(high, base), state(alpha, 8+b+4))
		}
		advance(alpha, metrics)
		advance(input, vector)
		advance(parity, vector)
	})
	done()
}

func backward() {
	TEXT("backwardSIMD", NOSPLIT, "func(t, beta, alpha, input, parity, extrinsic *int16, n int)")
	trellis, beta, alpha := pointer("t"), pointer("beta"), pointer("alpha")
	input, parity, extrinsic := pointer("input"), pointer("parity"), pointer("extrinsic")
	limit := splat16(maxSoft)
	repeat("step", integer("n"), func() {
		u, z := load(input), load(parity)
		// beta is updated in place: each state is loaded before it is overwritten.
		var after [8]reg.VecVirtual
		var base, zeros, ones reg.VecVirtual
		for b := range 4 {
			for _, s := range []int{b, b + 4, 2 * b, 2*b + 1} {
				if after[s] == nil {
					after[s] = load(state(beta, s))
				}
			}
			g := gamma(trellis, b, u, z)
			evenStraight, evenCrossed := add(after[b], g), sub(after[b+4], g)
			oddStraight, oddCrossed := add(after[b+4], g), sub(after[b], g)
			even := greater(evenStraight, evenCrossed)
			if b == 0 {
				base = even
			}
			VMOVDQU(sub(even, base), state(beta, 2*b))
			VMOVDQU(sub(greater(oddStraight, oddCrossed), base), state(beta, 2*b+1))
			straight := greater(add(evenStraight, state(alpha, 2*b)), add(oddStraight, state(alpha, 2*b+1)))
			crossed := greater(add(evenCrossed, state(alpha, 2*b)), add(oddCrossed, state(alpha, 2*b+1)))
			if b == 0 {
				zeros, ones = straight, crossed
				continue
			}
			swap := load(state(trellis, b))
			VPSRAW(U8(15), swap, swap)
			withZero, withOne := YMM(), YMM()
			VPBLENDVB(swap, crossed, straight, withZero)
			VPBLENDVB(swap, straight, crossed, withOne)
			zeros, ones = greater(zeros, withZero), greater(ones, withOne)
		}
		e, quarter := sub(zeros, ones), YMM()
		VPSRAW(U8(1), e, e)
		e = sub(e, u)
		VPSRAW(U8(2), e, quarter)
		VMOVDQU(greater(binary(VPMINSW, sub(e, quarter), limit), sub(zero(), limit)), extrinsic)
		advance(alpha, -metrics)
		for _, m := range []Mem{input, parity, extrinsic} {
			advance(m, -vector)
		}
	})
	done()
}
