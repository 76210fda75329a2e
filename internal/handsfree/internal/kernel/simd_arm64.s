//go:build !purego

#include "textflag.h"

// Instructions that Go's assembler lacks, on four floats. They take register
// numbers, the destination last.
#define FMUL4(m, n, d)  WORD $(0x6E20DC00 | (m)<<16 | (n)<<5 | (d))
#define FADDP4(m, n, d) WORD $(0x6E20D400 | (m)<<16 | (n)<<5 | (d))

// FETCH loads four bins of the spectrum at ptr, whose parts lie R9 bytes apart.
#define FETCH(ptr, re, im) \
	FMOVQ   (ptr), re  \
	ADD     R9, ptr, R10 \
	FMOVQ   (R10), im

// STORE writes them, and NEXT is FETCH; both move on by four bins.
#define STORE(re, im, ptr) \
	ADD     R9, ptr, R10 \
	FMOVQ   im, (R10)  \
	FMOVQ.P re, 16(ptr)

#define NEXT(ptr, re, im) \
	ADD     R9, ptr, R10 \
	FMOVQ   (R10), im  \
	FMOVQ.P 16(ptr), re

// ROW adds a row of b, times the element of a in v, to a row of sums.
#define ROW(v, s0, s1, s2, s3) \
	VFMLA v.S4, V0.S4, s0.S4 \
	VFMLA v.S4, V1.S4, s1.S4 \
	VFMLA v.S4, V2.S4, s2.S4 \
	VFMLA v.S4, V3.S4, s3.S4

#define CLEAR(s0, s1, s2, s3) \
	VMOVI $0, s0.B16 \
	VMOVI $0, s1.B16 \
	VMOVI $0, s2.B16 \
	VMOVI $0, s3.B16

// func productSIMD(dst, a, b *float32, tiles, inner, rowStep, step int)
//
// V0..V3: a row of b. V4..V8: five elements of a column of a. V12..V31: five
// rows of sums. R4, R5: the steps in bytes. R6: the top of the column.
TEXT ·productSIMD(SB), NOSPLIT, $0-56
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD tiles+24(FP), R3
	MOVD rowStep+40(FP), R4
	MOVD step+48(FP), R5
	LSL  $2, R4
	LSL  $2, R5

tile:
	CLEAR(V12, V13, V14, V15)
	CLEAR(V16, V17, V18, V19)
	CLEAR(V20, V21, V22, V23)
	CLEAR(V24, V25, V26, V27)
	CLEAR(V28, V29, V30, V31)
	MOVD R1, R6
	MOVD b+16(FP), R2
	MOVD inner+32(FP), R7

term:
	MOVD    R6, R8
	VLD1.P  64(R2), [V0.S4, V1.S4, V2.S4, V3.S4]
	VLD1R.P (R8)(R4), [V4.S4]
	VLD1R.P (R8)(R4), [V5.S4]
	VLD1R.P (R8)(R4), [V6.S4]
	VLD1R.P (R8)(R4), [V7.S4]
	VLD1R   (R8), [V8.S4]
	ADD     R5, R6
	ROW(V4, V12, V13, V14, V15)
	ROW(V5, V16, V17, V18, V19)
	ROW(V6, V20, V21, V22, V23)
	ROW(V7, V24, V25, V26, V27)
	ROW(V8, V28, V29, V30, V31)
	SUB     $1, R7
	CBNZ    R7, term

	VST1.P [V12.S4, V13.S4, V14.S4, V15.S4], 64(R0)
	VST1.P [V16.S4, V17.S4, V18.S4, V19.S4], 64(R0)
	VST1.P [V20.S4, V21.S4, V22.S4, V23.S4], 64(R0)
	VST1.P [V24.S4, V25.S4, V26.S4, V27.S4], 64(R0)
	VST1.P [V28.S4, V29.S4, V30.S4, V31.S4], 64(R0)
	ADD    R4, R1
	ADD    R4<<2, R1
	SUB    $1, R3
	CBNZ   R3, tile
	RET

// func mulAddSIMD(dst, a, b *float32, n int)
//
// V0, V1: dst. V2, V3: a. V4, V5: b.
TEXT ·mulAddSIMD(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD n+24(FP), R8
	LSL  $2, R8, R9

bins:
	FETCH(R0, F0, F1)
	NEXT(R1, F2, F3)
	NEXT(R2, F4, F5)
	VFMLA V2.S4, V4.S4, V0.S4
	VFMLA V2.S4, V5.S4, V1.S4
	VFMLS V3.S4, V5.S4, V0.S4
	VFMLA V3.S4, V4.S4, V1.S4
	STORE(F0, F1, R0)
	SUB   $4, R8
	CBNZ  R8, bins
	RET

// func addPowerSIMD(dst, weight, x *float32, n int)
//
// V0: dst. V1: weight. V2, V3: x. V4: its power.
TEXT ·addPowerSIMD(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD weight+8(FP), R1
	MOVD x+16(FP), R2
	MOVD n+24(FP), R8
	LSL  $2, R8, R9

bins:
	NEXT(R2, F2, F3)
	FMOVQ   (R0), F0
	FMOVQ.P 16(R1), F1
	FMUL4(2, 2, 4)
	VFMLA   V3.S4, V3.S4, V4.S4
	VFMLA   V1.S4, V4.S4, V0.S4
	FMOVQ.P F0, 16(R0)
	SUB     $4, R8
	CBNZ    R8, bins
	RET

// func correctSIMD(w, p, x, e, learn *float32, n int, keep, wander float32)
//
// V0, V1: w. V2: p. V3, V4: x. V5, V6: e. V7: learn. V8, V9: p·x. V10: p·|x|².
// V11: the share of p that stays. V12: |w|². V16: keep. V17: wander.
TEXT ·correctSIMD(SB), NOSPLIT, $0-56
	MOVD  w+0(FP), R0
	MOVD  p+8(FP), R1
	MOVD  x+16(FP), R2
	MOVD  e+24(FP), R3
	MOVD  learn+32(FP), R4
	MOVD  n+40(FP), R8
	FMOVS keep+48(FP), F16
	FMOVS wander+52(FP), F17
	VDUP  V16.S[0], V16.S4
	VDUP  V17.S[0], V17.S4
	LSL   $2, R8, R9

bins:
	FMOVQ   (R1), F2
	NEXT(R2, F3, F4)
	FETCH(R0, F0, F1)
	NEXT(R3, F5, F6)
	FMOVQ.P 16(R4), F7
	FMUL4(2, 3, 8)
	FMUL4(2, 4, 9)
	VMOV    V16.B16, V11.B16
	VFMLA   V8.S4, V5.S4, V0.S4
	VFMLA   V8.S4, V6.S4, V1.S4
	FMUL4(8, 3, 10)
	VFMLA   V9.S4, V6.S4, V0.S4
	VFMLS   V9.S4, V5.S4, V1.S4
	VFMLA   V9.S4, V4.S4, V10.S4
	FMUL4(0, 0, 12)
	VFMLS   V10.S4, V7.S4, V11.S4
	VFMLA   V1.S4, V1.S4, V12.S4
	FMUL4(2, 11, 2)
	STORE(F0, F1, R0)
	VFMLA   V12.S4, V17.S4, V2.S4
	FMOVQ.P F2, 16(R1)
	SUB     $4, R8
	CBNZ    R8, bins
	RET

// func correlateSIMD(c, x, d *float32, n int, keep float32) float32
//
// V0, V1: c. V2, V3: x. V4, V5: d. V6, V7: the energy of each part. V16: keep.
TEXT ·correlateSIMD(SB), NOSPLIT, $0-44
	MOVD  c+0(FP), R0
	MOVD  x+8(FP), R1
	MOVD  d+16(FP), R2
	MOVD  n+24(FP), R8
	FMOVS keep+32(FP), F16
	VDUP  V16.S[0], V16.S4
	VMOVI $0, V6.B16
	VMOVI $0, V7.B16
	LSL   $2, R8, R9

bins:
	FETCH(R0, F0, F1)
	NEXT(R1, F2, F3)
	NEXT(R2, F4, F5)
	FMUL4(16, 0, 0)
	FMUL4(16, 1, 1)
	VFMLA V2.S4, V4.S4, V0.S4
	VFMLA V2.S4, V5.S4, V1.S4
	VFMLA V3.S4, V5.S4, V0.S4
	VFMLS V3.S4, V4.S4, V1.S4
	STORE(F0, F1, R0)
	VFMLA V0.S4, V0.S4, V6.S4
	VFMLA V1.S4, V1.S4, V7.S4
	SUB   $4, R8
	CBNZ  R8, bins

	FADDP4(7, 6, 6)
	FADDP4(6, 6, 6)
	FADDP4(6, 6, 6)
	FMOVS F6, ret+40(FP)
	RET

// func innerSIMD(a, b, weight *float32, n int) float32
//
// V0, V1: a. V2, V3: b. V4: weight. V5: their product. V6: the sum.
TEXT ·innerSIMD(SB), NOSPLIT, $0-36
	MOVD  a+0(FP), R0
	MOVD  b+8(FP), R1
	MOVD  weight+16(FP), R2
	MOVD  n+24(FP), R8
	VMOVI $0, V6.B16
	LSL   $2, R8, R9

bins:
	NEXT(R0, F0, F1)
	NEXT(R1, F2, F3)
	FMOVQ.P 16(R2), F4
	FMUL4(0, 2, 5)
	VFMLA   V1.S4, V3.S4, V5.S4
	VFMLA   V4.S4, V5.S4, V6.S4
	SUB     $4, R8
	CBNZ    R8, bins

	FADDP4(6, 6, 6)
	FADDP4(6, 6, 6)
	FMOVS F6, ret+32(FP)
	RET
