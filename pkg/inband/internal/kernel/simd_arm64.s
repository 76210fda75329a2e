//go:build !purego

#include "textflag.h"

// Instructions that Go's assembler lacks. They take register numbers, the
// destination last, and work on 16-bit lanes unless named otherwise.
#define OP(code, m, n, d) WORD $((code) | (m)<<16 | (n)<<5 | (d))
#define SMAX(m, n, d)     OP(0x4E606400, m, n, d)
#define SMIN(m, n, d)     OP(0x4E606C00, m, n, d)
#define SMAXB(m, n, d)    OP(0x4E206400, m, n, d)
#define SMINB(m, n, d)    OP(0x4E206C00, m, n, d)
#define MULH(m, n, d)     OP(0x4E609C00, m, n, d)
#define MLAH(m, n, d)     OP(0x4E609400, m, n, d)
#define SMLAL(m, n, d)    OP(0x0E608000, m, n, d)
#define SMLAL2(m, n, d)   OP(0x4E608000, m, n, d)
#define SSHR(by, n, d)    OP(0x4F000400, 32-(by), n, d)
#define SQSHRN(by, n, d)  OP(0x0F009400, 32-(by), n, d)
#define SQSHRN2(by, n, d) OP(0x4F009400, 32-(by), n, d)
#define SQXTN(n, d)       OP(0x0E214800, 0, n, d)
#define SQXTN2(n, d)      OP(0x4E214800, 0, n, d)

// func filterSIMD(dst *[160]int16, src, taps *int16, n int)
//
// V0, V1: 16 samples. V2: a tap. V4..V7: 16 sums. V8: the rounding.
TEXT ·filterSIMD(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD src+8(FP), R1
	MOVD $4096, R2
	VDUP R2, V8.S4
	MOVD $10, R2

outputs:
	MOVD R1, R3
	MOVD taps+16(FP), R4
	MOVD n+24(FP), R5
	VMOV V8.B16, V4.B16
	VMOV V8.B16, V5.B16
	VMOV V8.B16, V6.B16
	VMOV V8.B16, V7.B16

tap:
	VLD1    (R3), [V0.H8, V1.H8]
	VLD1R.P 2(R4), [V2.H8]
	ADD     $2, R3
	SMLAL(2, 0, 4)
	SMLAL2(2, 0, 5)
	SMLAL(2, 1, 6)
	SMLAL2(2, 1, 7)
	SUB     $1, R5
	CBNZ    R5, tap

	SQSHRN(13, 4, 0)
	SQSHRN2(13, 5, 0)
	SQSHRN(13, 6, 1)
	SQSHRN2(13, 7, 1)
	VST1.P [V0.H8, V1.H8], 32(R0)
	ADD    $32, R1
	SUB    $1, R2
	CBNZ   R2, outputs
	RET

// func signsSIMD(dst *[160]uint8, src *[160]int16)
//
// V4, V5: bytes of 1 and of -1.
TEXT ·signsSIMD(SB), NOSPLIT, $0-16
	MOVD  dst+0(FP), R0
	MOVD  src+8(FP), R1
	VMOVI $1, V4.B16
	VMOVI $255, V5.B16
	MOVD  $10, R2

samples:
	VLD1.P 32(R1), [V0.H8, V1.H8]
	SQXTN(0, 2)
	SQXTN2(1, 2)
	SMINB(4, 2, 2)
	SMAXB(5, 2, 2)
	VADD   V4.B16, V2.B16, V2.B16
	VST1.P [V2.B16], 16(R0)
	SUB    $1, R2
	CBNZ   R2, samples
	RET

// PULSE adds or subtracts the block of signs at the next offset.
#define PULSE(op) \
	MOVHU.P 2(R2), R5                                  \
	ADD     R1, R5                                     \
	VLD1.P  64(R5), [V16.B16, V17.B16, V18.B16, V19.B16] \
	VLD1.P  64(R5), [V20.B16, V21.B16, V22.B16, V23.B16] \
	VLD1    (R5), [V24.B16, V25.B16]                   \
	op      V16.B16, V0.B16, V0.B16                    \
	op      V17.B16, V1.B16, V1.B16                    \
	op      V18.B16, V2.B16, V2.B16                    \
	op      V19.B16, V3.B16, V3.B16                    \
	op      V20.B16, V4.B16, V4.B16                    \
	op      V21.B16, V5.B16, V5.B16                    \
	op      V22.B16, V6.B16, V6.B16                    \
	op      V23.B16, V7.B16, V7.B16                    \
	op      V24.B16, V8.B16, V8.B16                    \
	op      V25.B16, V9.B16, V9.B16

// func matchSIMD(dst *[160]uint8, signs *uint8, offsets *uint16, plus, minus int)
//
// V0..V9: the 160 sums. V16..V25: the signs under one pulse.
TEXT ·matchSIMD(SB), NOSPLIT, $0-40
	MOVD dst+0(FP), R0
	MOVD signs+8(FP), R1
	MOVD offsets+16(FP), R2
	MOVD plus+24(FP), R3
	MOVD minus+32(FP), R4
	ADD  R4, R4, R5
	VDUP R5, V0.B16
	VDUP R5, V1.B16
	VDUP R5, V2.B16
	VDUP R5, V3.B16
	VDUP R5, V4.B16
	VDUP R5, V5.B16
	VDUP R5, V6.B16
	VDUP R5, V7.B16
	VDUP R5, V8.B16
	VDUP R5, V9.B16

positive:
	PULSE(VADD)
	SUB  $1, R3
	CBNZ R3, positive

negative:
	PULSE(VSUB)
	SUB  $1, R4
	CBNZ R4, negative

	VST1.P [V0.B16, V1.B16, V2.B16, V3.B16], 64(R0)
	VST1.P [V4.B16, V5.B16, V6.B16, V7.B16], 64(R0)
	VST1   [V8.B16, V9.B16], (R0)
	RET

// WEIGH adds the samples at the next offset, times V20.
#define WEIGH \
	MOVHU.P 2(R2), R5                          \
	ADD     R5<<1, R1, R5                      \
	VLD1    (R5), [V16.H8, V17.H8, V18.H8, V19.H8] \
	SMLAL(20, 16, 0)                           \
	SMLAL2(20, 16, 1)                          \
	SMLAL(20, 17, 2)                           \
	SMLAL2(20, 17, 3)                          \
	SMLAL(20, 18, 4)                           \
	SMLAL2(20, 18, 5)                          \
	SMLAL(20, 19, 6)                           \
	SMLAL2(20, 19, 7)

// func sumSIMD(dst *[32]int32, src *int16, offsets *uint16, plus, minus int)
//
// V0..V7: the 32 sums. V16..V19: the samples under one pulse. V20: its sign.
TEXT ·sumSIMD(SB), NOSPLIT, $0-40
	MOVD  dst+0(FP), R0
	MOVD  src+8(FP), R1
	MOVD  offsets+16(FP), R2
	MOVD  plus+24(FP), R3
	MOVD  minus+32(FP), R4
	VMOVI $0, V0.B16
	VMOVI $0, V1.B16
	VMOVI $0, V2.B16
	VMOVI $0, V3.B16
	VMOVI $0, V4.B16
	VMOVI $0, V5.B16
	VMOVI $0, V6.B16
	VMOVI $0, V7.B16
	MOVD  $1, R5
	VDUP  R5, V20.H8

positive:
	WEIGH
	SUB   $1, R3
	CBNZ  R3, positive
	VMOVI $255, V20.B16

negative:
	WEIGH
	SUB  $1, R4
	CBNZ R4, negative

	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)
	VST1   [V4.S4, V5.S4, V6.S4, V7.S4], (R0)
	RET

// func correlateSIMD(dst *[8]int32, n int, src *int16, stride int, bank *[8][2]int16, pairs int)
//
// V0, V1: a pair of samples of each waveform. V2, V3: the input's pair.
// V4, V5: the 8 sums.
TEXT ·correlateSIMD(SB), NOSPLIT, $0-48
	MOVD dst+0(FP), R0
	MOVD n+8(FP), R1
	MOVD src+16(FP), R2
	MOVD stride+24(FP), R3

symbol:
	MOVD R2, R4
	MOVD bank+32(FP), R5
	MOVD pairs+40(FP), R6
	VEOR V4.B16, V4.B16, V4.B16
	VEOR V5.B16, V5.B16, V5.B16

pair:
	VLD2.P  32(R5), [V0.H8, V1.H8]
	VLD2R.P 4(R4), [V2.H8, V3.H8]
	SMLAL(2, 0, 4)
	SMLAL2(2, 0, 5)
	SMLAL(3, 1, 4)
	SMLAL2(3, 1, 5)
	SUB     $1, R6
	CBNZ    R6, pair

	VST1.P [V4.S4, V5.S4], 32(R0)
	ADD    R3<<1, R2
	SUB    $1, R1
	CBNZ   R1, symbol
	RET

// The recursions run over windows 0..7, then over 8..15; R7 is the byte offset
// of that half within each Lanes.
//
// V0..V7: the metrics before the step. V8, V9: input and parity. V10: gamma.
// V11: the new metric of state 0. V26..V28, V29..V31: the trellis's signs of
// input and parity for butterflies 1 to 3.

#define LOAD_TRELLIS \
	FMOVQ 32(R0), F26  \
	FMOVQ 64(R0), F27  \
	FMOVQ 96(R0), F28  \
	FMOVQ 160(R0), F29 \
	FMOVQ 192(R0), F30 \
	FMOVQ 224(R0), F31

#define LOAD_METRICS(from) \
	FMOVQ (from), F0    \
	FMOVQ 32(from), F1  \
	FMOVQ 64(from), F2  \
	FMOVQ 96(from), F3  \
	FMOVQ 128(from), F4 \
	FMOVQ 160(from), F5 \
	FMOVQ 192(from), F6 \
	FMOVQ 224(from), F7

#define GAMMA(inputSign, paritySign) \
	MULH(inputSign, 8, 10) \
	MLAH(paritySign, 9, 10)

// BUTTERFLY leaves a+g, b-g, a-g and b+g in V12..V15, the greater of the first
// two in V16 and that of the last two in V17.
#define BUTTERFLY(a, b) \
	VADD V10.H8, a.H8, V12.H8 \
	VSUB V10.H8, b.H8, V13.H8 \
	VSUB V10.H8, a.H8, V14.H8 \
	VADD V10.H8, b.H8, V15.H8 \
	SMAX(12, 13, 16)          \
	SMAX(14, 15, 17)

#define STORE_PAIR(first, second) \
	VSUB  V11.H8, V16.H8, V16.H8 \
	VSUB  V11.H8, V17.H8, V17.H8 \
	FMOVQ F16, first             \
	FMOVQ F17, second

// func forwardSIMD(t *Trellis, alpha *Metrics, input, parity *Lanes, n int)
TEXT ·forwardSIMD(SB), NOSPLIT, $0-40
	MOVD t+0(FP), R0
	LOAD_TRELLIS
	MOVD $0, R7

half:
	MOVD alpha+8(FP), R1
	MOVD input+16(FP), R2
	MOVD parity+24(FP), R3
	MOVD n+32(FP), R4
	ADD  R7, R1
	ADD  R7, R2
	ADD  R7, R3

step:
	LOAD_METRICS(R1)
	FMOVQ.P 32(R2), F8
	FMOVQ.P 32(R3), F9
	ADD     $256, R1

	VADD V8.H8, V9.H8, V10.H8
	BUTTERFLY(V0, V1)
	VMOV V16.B16, V11.B16
	STORE_PAIR((R1), 128(R1))
	GAMMA(26, 29)
	BUTTERFLY(V2, V3)
	STORE_PAIR(32(R1), 160(R1))
	GAMMA(27, 30)
	BUTTERFLY(V4, V5)
	STORE_PAIR(64(R1), 192(R1))
	GAMMA(28, 31)
	BUTTERFLY(V6, V7)
	STORE_PAIR(96(R1), 224(R1))

	SUB  $1, R4
	CBNZ R4, step
	EOR  $16, R7
	CBNZ R7, half
	RET

// PATHS follows BUTTERFLY. It leaves the best whole path over a straight branch
// in V12, and that over a crossed one in V13.
#define PATHS(even, odd) \
	FMOVQ even, F18              \
	FMOVQ odd, F19               \
	VADD  V18.H8, V12.H8, V12.H8 \
	VADD  V18.H8, V13.H8, V13.H8 \
	VADD  V19.H8, V14.H8, V14.H8 \
	VADD  V19.H8, V15.H8, V15.H8 \
	SMAX(15, 12, 12)             \
	SMAX(14, 13, 13)

// MERGE counts those paths for the input bit that they carry.
#define MERGE(inputSign) \
	SSHR(15, inputSign, 14)         \
	VMOV V14.B16, V15.B16           \
	VBSL V12.B16, V13.B16, V14.B16 \
	VBSL V13.B16, V12.B16, V15.B16 \
	SMAX(14, 20, 20)                \
	SMAX(15, 21, 21)

// func backwardSIMD(t *Trellis, beta, alpha *Metrics, input, parity, extrinsic *Lanes, n int)
//
// V20, V21: the best path with input 0 and with 1. V24, V25: ±MaxSoft.
TEXT ·backwardSIMD(SB), NOSPLIT, $0-56
	MOVD t+0(FP), R0
	LOAD_TRELLIS
	MOVD $511, R7
	VDUP R7, V24.H8
	NEG  R7, R7
	VDUP R7, V25.H8
	MOVD $0, R7

half:
	MOVD beta+8(FP), R0
	MOVD alpha+16(FP), R1
	MOVD input+24(FP), R2
	MOVD parity+32(FP), R3
	MOVD extrinsic+40(FP), R5
	MOVD n+48(FP), R4
	ADD  R7, R0
	ADD  R7, R1
	ADD  R7, R2
	ADD  R7, R3
	ADD  R7, R5

step:
	LOAD_METRICS(R0)
	FMOVQ.P -32(R2), F8
	FMOVQ.P -32(R3), F9

	VADD V8.H8, V9.H8, V10.H8
	BUTTERFLY(V0, V4)
	VMOV V16.B16, V11.B16
	STORE_PAIR((R0), 32(R0))
	PATHS((R1), 32(R1))
	VMOV V12.B16, V20.B16
	VMOV V13.B16, V21.B16
	GAMMA(26, 29)
	BUTTERFLY(V1, V5)
	STORE_PAIR(64(R0), 96(R0))
	PATHS(64(R1), 96(R1))
	MERGE(26)
	GAMMA(27, 30)
	BUTTERFLY(V2, V6)
	STORE_PAIR(128(R0), 160(R0))
	PATHS(128(R1), 160(R1))
	MERGE(27)
	GAMMA(28, 31)
	BUTTERFLY(V3, V7)
	STORE_PAIR(192(R0), 224(R0))
	PATHS(192(R1), 224(R1))
	MERGE(28)

	VSUB    V21.H8, V20.H8, V20.H8
	SSHR(1, 20, 20)
	VSUB    V8.H8, V20.H8, V20.H8
	SSHR(2, 20, 21)
	VSUB    V21.H8, V20.H8, V20.H8
	SMIN(24, 20, 20)
	SMAX(25, 20, 20)
	FMOVQ.P F20, -32(R5)

	SUB  $256, R1
	SUB  $1, R4
	CBNZ R4, step
	EOR  $16, R7
	CBNZ R7, half
	RET
