//go:build !noasm

#include "textflag.h"
#include "neon_arm64.h"

// A row of a block is 64 bytes, in four registers.

// NEXT_ROW reads the next index, and sets row to the address of that row of a block.
#define NEXT_ROW(index, block, row) MOVW.P 4(index), row; ADD row<<6, block, row

// SUBTRACT takes V16 to V19, times the entry of A at entry, from the row in the registers from first on.
#define SUBTRACT(entry, first) \
	FMOVD entry, F20;              \
	FMLS_LANE(first, 16, 20, 0);   \
	FMLS_LANE(first+1, 17, 20, 0); \
	FMLS_LANE(first+2, 18, 20, 0); \
	FMLS_LANE(first+3, 19, 20, 0)

// It takes four rows of y at a time, then single ones.
//
// func subMulBlockNEON(y *float64, yIndex *int32, rows int, a *float64, rowStep, colStep int, x *float64, xIndex *int32, cols int)
TEXT ·subMulBlockNEON(SB), NOSPLIT, $0-72
	MOVD y+0(FP), R0
	MOVD yIndex+8(FP), R1
	MOVD rows+16(FP), R2
	MOVD a+24(FP), R3
	MOVD rowStep+32(FP), R4
	MOVD colStep+40(FP), R5
	MOVD x+48(FP), R6
	MOVD xIndex+56(FP), R7
	MOVD cols+64(FP), R8
	LSL  $3, R4
	LSL  $3, R5
	ADD  R4, R4, R19
	ADD  R4, R19, R20

group:
	CMP  $4, R2
	BLT  single
	NEXT_ROW(R1, R0, R9)
	NEXT_ROW(R1, R0, R10)
	NEXT_ROW(R1, R0, R11)
	NEXT_ROW(R1, R0, R12)
	VLD1 (R9), [V0.D2, V1.D2, V2.D2, V3.D2]
	VLD1 (R10), [V4.D2, V5.D2, V6.D2, V7.D2]
	VLD1 (R11), [V8.D2, V9.D2, V10.D2, V11.D2]
	VLD1 (R12), [V12.D2, V13.D2, V14.D2, V15.D2]
	MOVD R3, R13
	MOVD R7, R14
	MOVD R8, R15

groupColumn:
	NEXT_ROW(R14, R6, R21)
	VLD1 (R21), [V16.D2, V17.D2, V18.D2, V19.D2]
	SUBTRACT((R13), 0)
	SUBTRACT((R13)(R4), 4)
	SUBTRACT((R13)(R19), 8)
	SUBTRACT((R13)(R20), 12)
	ADD  R5, R13
	SUBS $1, R15
	BNE  groupColumn
	VST1 [V0.D2, V1.D2, V2.D2, V3.D2], (R9)
	VST1 [V4.D2, V5.D2, V6.D2, V7.D2], (R10)
	VST1 [V8.D2, V9.D2, V10.D2, V11.D2], (R11)
	VST1 [V12.D2, V13.D2, V14.D2, V15.D2], (R12)
	ADD  R4<<2, R3
	SUB  $4, R2
	B    group

single:
	CBZ  R2, done
	NEXT_ROW(R1, R0, R9)
	VLD1 (R9), [V0.D2, V1.D2, V2.D2, V3.D2]
	MOVD R3, R13
	MOVD R7, R14
	MOVD R8, R15

singleColumn:
	NEXT_ROW(R14, R6, R21)
	VLD1 (R21), [V16.D2, V17.D2, V18.D2, V19.D2]
	SUBTRACT((R13), 0)
	ADD  R5, R13
	SUBS $1, R15
	BNE  singleColumn
	VST1 [V0.D2, V1.D2, V2.D2, V3.D2], (R9)
	ADD  R4, R3
	SUB  $1, R2
	B    single

done:
	RET

// Both sparse products keep: R0 = y, R1 = the next start, R2 = rows left, R3 and R4 = the
// next column and value, R5 = x, R6 = the row's start. R7 counts the row's entries down.
#define FIRST_ROW MOVW.P 4(R1), R6; ADD R6<<2, R3; ADD R6<<3, R4
#define COUNT_ROW MOVW.P 4(R1), R8; SUB R6, R8, R7; MOVD R8, R6

// func sparseMulBlockNEON(y *float64, start *int32, rows int, columns *int32, values, x *float64)
TEXT ·sparseMulBlockNEON(SB), NOSPLIT, $0-48
	MOVD y+0(FP), R0
	MOVD start+8(FP), R1
	MOVD rows+16(FP), R2
	MOVD columns+24(FP), R3
	MOVD values+32(FP), R4
	MOVD x+40(FP), R5
	FIRST_ROW

row:
	COUNT_ROW
	ZERO4(V0, V1, V2, V3)
	CBZ R7, store

entry:
	NEXT_ROW(R3, R5, R9)
	VLD1    (R9), [V16.D2, V17.D2, V18.D2, V19.D2]
	VLD1R.P 8(R4), [V20.D2]
	VFMLA   V16.D2, V20.D2, V0.D2
	VFMLA   V17.D2, V20.D2, V1.D2
	VFMLA   V18.D2, V20.D2, V2.D2
	VFMLA   V19.D2, V20.D2, V3.D2
	SUBS    $1, R7
	BNE     entry

store:
	VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(R0)
	SUBS   $1, R2
	BNE    row
	RET

// func sparseMulVecNEON(y *float64, start *int32, rows int, columns *int32, values, x *float64)
TEXT ·sparseMulVecNEON(SB), NOSPLIT, $0-48
	MOVD y+0(FP), R0
	MOVD start+8(FP), R1
	MOVD rows+16(FP), R2
	MOVD columns+24(FP), R3
	MOVD values+32(FP), R4
	MOVD x+40(FP), R5
	FIRST_ROW

row:
	COUNT_ROW
	VMOVI $0, V0.B16
	SUBS  $2, R7
	BLT   odd

pair:
	LDPSW.P 8(R3), (R9, R10)
	FMOVD   (R5)(R9<<3), F16
	ADD     R10<<3, R5, R10
	VLD1    (R10), V16.D[1]
	VLD1.P  16(R4), [V17.D2]
	VFMLA   V16.D2, V17.D2, V0.D2
	SUBS    $2, R7
	BGE     pair
	FADDP_2D(0, 0, 0)

odd:
	TBZ     $0, R7, store
	MOVW.P  4(R3), R9
	FMOVD   (R5)(R9<<3), F16
	FMOVD.P 8(R4), F17
	FMADDD  F16, F0, F17, F0

store:
	FMOVD.P F0, 8(R0)
	SUBS    $1, R2
	BNE     row
	RET
