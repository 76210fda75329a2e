// Command gen writes the AVX2 kernels. Their contracts are those of the
// portable forms in package kernel.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	tileRows = 5
	vector   = 32 // bytes
)

func main() {
	ConstraintExpr("!purego")
	product()
	mulAdd()
	addPower()
	correct()
	correlate()
	inner()
	Generate()
}

func argument(name string) reg.Register { return Load(Param(name), GP64()) }

func fetch(m Mem) reg.VecVirtual {
	v := YMM()
	VMOVUPS(m, v)
	return v
}

func cleared() reg.VecVirtual {
	v := YMM()
	VXORPS(v, v, v)
	return v
}

func broadcast(name string) reg.VecVirtual {
	v := YMM()
	VBROADCASTSS(Load(Param(name), XMM()), v)
	return v
}

func times(a, b Op) reg.VecVirtual {
	v := YMM()
	VMULPS(a, b, v)
	return v
}

func leave() {
	VZEROUPPER()
	RET()
}

func product() {
	TEXT("productSIMD", NOSPLIT, "func(dst, a, b *float32, tiles, inner, rowStep, step int)")
	dst, a, tiles, rowStep, step := argument("dst"), argument("a"), argument("tiles"), argument("rowStep"), argument("step")
	SHLQ(U8(2), rowStep)
	SHLQ(U8(2), step)
	threeRows := GP64()
	LEAQ(Mem{Base: rowStep, Index: rowStep, Scale: 2}, threeRows)

	Label("tile")
	var sums [2 * tileRows]reg.VecVirtual
	for i := range sums {
		sums[i] = cleared()
	}
	column, b, inner := GP64(), argument("b"), argument("inner")
	MOVQ(a, column)

	Label("term")
	left, right := fetch(Mem{Base: b}), fetch(Mem{Base: b, Disp: vector})
	for r, element := range [tileRows]Mem{
		{Base: column},
		{Base: column, Index: rowStep, Scale: 1},
		{Base: column, Index: rowStep, Scale: 2},
		{Base: column, Index: threeRows, Scale: 1},
		{Base: column, Index: rowStep, Scale: 4},
	} {
		v := YMM()
		VBROADCASTSS(element, v)
		VFMADD231PS(v, left, sums[2*r])
		VFMADD231PS(v, right, sums[2*r+1])
	}
	ADDQ(step, column)
	ADDQ(U8(2*vector), b)
	DECQ(inner)
	JNZ(LabelRef("term"))

	for i, sum := range sums {
		VMOVUPS(sum, Mem{Base: dst, Disp: i * vector})
	}
	ADDQ(U32(len(sums)*vector), dst)
	ADDQ(threeRows, a)
	LEAQ(Mem{Base: a, Index: rowStep, Scale: 2}, a)
	DECQ(tiles)
	JNZ(LabelRef("tile"))
	leave()
}

// An array is eight bins of an argument. Only a spectrum has im.
type array struct{ re, im Mem }

// overBins runs body on the named arguments, eight bins at a time.
func overBins(body func(...array), names ...string) {
	n, left := argument("n"), argument("n")
	var arrays []array
	for _, name := range names {
		base := argument(name)
		arrays = append(arrays, array{Mem{Base: base}, Mem{Base: base, Index: n, Scale: 4}})
	}
	Label("bins")
	body(arrays...)
	for _, a := range arrays {
		ADDQ(U8(vector), a.re.Base)
	}
	SUBQ(U8(8), left)
	JNZ(LabelRef("bins"))
}

// A pair is eight bins in registers.
type pair struct{ re, im reg.VecVirtual }

func (a array) fetch() pair  { return pair{fetch(a.re), fetch(a.im)} }
func (a array) store(p pair) { VMOVUPS(p.re, a.re); VMOVUPS(p.im, a.im) }

func (p pair) scaled(by Op) pair { return pair{times(by, p.re), times(by, p.im)} }

// dot returns Re(conj(p)·q).
func (p pair) dot(q pair) reg.VecVirtual {
	v := times(p.re, q.re)
	VFMADD231PS(p.im, q.im, v)
	return v
}

// addConjugate adds conj(a)·b.
func (p pair) addConjugate(a, b pair) {
	VFMADD231PS(a.re, b.re, p.re)
	VFMADD231PS(a.im, b.im, p.re)
	VFMADD231PS(a.re, b.im, p.im)
	VFNMADD231PS(a.im, b.re, p.im)
}

func returnTotal(v reg.VecVirtual) {
	total := XMM()
	VEXTRACTF128(U8(1), v, total)
	VADDPS(v.AsX(), total, total)
	VHADDPS(total, total, total)
	VHADDPS(total, total, total)
	VZEROUPPER()
	Store(total, ReturnIndex(0))
	RET()
}

func mulAdd() {
	TEXT("mulAddSIMD", NOSPLIT, "func(dst, a, b *float32, n int)")
	overBins(func(args ...array) {
		sum, a, b := args[0].fetch(), args[1].fetch(), args[2].fetch()
		VFMADD231PS(a.re, b.re, sum.re)
		VFNMADD231PS(a.im, b.im, sum.re)
		VFMADD231PS(a.re, b.im, sum.im)
		VFMADD231PS(a.im, b.re, sum.im)
		args[0].store(sum)
	}, "dst", "a", "b")
	leave()
}

func addPower() {
	TEXT("addPowerSIMD", NOSPLIT, "func(dst, weight, x *float32, n int)")
	overBins(func(args ...array) {
		sum, x := fetch(args[0].re), args[2].fetch()
		VFMADD231PS(args[1].re, x.dot(x), sum)
		VMOVUPS(sum, args[0].re)
	}, "dst", "weight", "x")
	leave()
}

func correct() {
	TEXT("correctSIMD", NOSPLIT, "func(w, p, x, e, learn *float32, n int, keep, wander float32)")
	keep, wander := broadcast("keep"), broadcast("wander")
	overBins(func(args ...array) {
		w, p, x := args[0].fetch(), fetch(args[1].re), args[2].fetch()
		gain := x.scaled(p)
		w.addConjugate(gain, args[3].fetch())
		args[0].store(w)
		share := gain.dot(x)
		VFNMADD132PS(args[4].re, keep, share)
		VMULPS(share, p, p)
		VFMADD231PS(w.dot(w), wander, p)
		VMOVUPS(p, args[1].re)
	}, "w", "p", "x", "e", "learn")
	leave()
}

func correlate() {
	TEXT("correlateSIMD", NOSPLIT, "func(c, x, d *float32, n int, keep float32) float32")
	keep, energy := broadcast("keep"), cleared()
	overBins(func(args ...array) {
		c := args[0].fetch().scaled(keep)
		c.addConjugate(args[1].fetch(), args[2].fetch())
		args[0].store(c)
		VADDPS(c.dot(c), energy, energy)
	}, "c", "x", "d")
	returnTotal(energy)
}

func inner() {
	TEXT("innerSIMD", NOSPLIT, "func(a, b, weight *float32, n int) float32")
	sum := cleared()
	overBins(func(args ...array) {
		VFMADD231PS(args[2].re, args[0].fetch().dot(args[1].fetch()), sum)
	}, "a", "b", "weight")
	returnTotal(sum)
}
