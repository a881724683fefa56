//go:build !noasm

#include "textflag.h"
#include "neon_arm64.h"

// One column of the tile, in four registers from first on, less A's column times one entry of B.
#define COLUMN(first, b, lane) \
	FMLS_LANE(first, 16, b, lane);   \
	FMLS_LANE(first+1, 17, b, lane); \
	FMLS_LANE(first+2, 18, b, lane); \
	FMLS_LANE(first+3, 19, b, lane)

#define ADD_COLUMN(first) \
	VLD1 (R11), [V16.D2, V17.D2, V18.D2, V19.D2]; \
	ADD  R3, R11;                  \
	FADD_2D(first, first, 16);     \
	FADD_2D(first+1, first+1, 17); \
	FADD_2D(first+2, first+2, 18); \
	FADD_2D(first+3, first+3, 19)

// A tile takes two passes of four columns, whose sums are V0 to V15.
// R0 = C, R1 = A, R2 = B, R3 and R4 = C's strides, R5 and R6 = A's (in bytes).
//
// func subStripNEON(c, a, b *float64, cCol, cBlock, aCol, aBlock, k, blocks int, keep bool)
TEXT ·subStripNEON(SB), NOSPLIT, $0-73
	MOVD  c+0(FP), R0
	MOVD  a+8(FP), R1
	MOVD  b+16(FP), R2
	MOVD  cCol+24(FP), R3
	MOVD  cBlock+32(FP), R4
	MOVD  aCol+40(FP), R5
	MOVD  aBlock+48(FP), R6
	MOVD  k+56(FP), R7
	MOVD  blocks+64(FP), R8
	MOVBU keep+72(FP), R9
	LSL   $3, R3
	LSL   $3, R4
	LSL   $3, R5
	LSL   $3, R6

block:
	MOVD R0, R10 // the pass's first column of C
	MOVD $0, R15 // and its offset in a column of B

pass:
	ZERO4(V0, V1, V2, V3)
	ZERO4(V4, V5, V6, V7)
	ZERO4(V8, V9, V10, V11)
	ZERO4(V12, V13, V14, V15)
	MOVD R1, R12
	ADD  R15, R2, R13
	MOVD R7, R14

step:
	VLD1 (R12), [V16.D2, V17.D2, V18.D2, V19.D2]
	VLD1 (R13), [V20.D2, V21.D2]
	ADD  R5, R12
	ADD  $64, R13
	COLUMN(0, 20, 0)
	COLUMN(4, 20, 1)
	COLUMN(8, 21, 0)
	COLUMN(12, 21, 1)
	SUBS $1, R14
	BNE  step

	CBZ  R9, store
	MOVD R10, R11
	ADD_COLUMN(0)
	ADD_COLUMN(4)
	ADD_COLUMN(8)
	ADD_COLUMN(12)

store:
	VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], (R10)(R3)
	VST1.P [V4.D2, V5.D2, V6.D2, V7.D2], (R10)(R3)
	VST1.P [V8.D2, V9.D2, V10.D2, V11.D2], (R10)(R3)
	VST1.P [V12.D2, V13.D2, V14.D2, V15.D2], (R10)(R3)
	EOR    $32, R15
	CBNZ   R15, pass
	ADD    R4, R0
	ADD    R6, R1
	SUBS   $1, R8
	BNE    block
	RET
