//go:build !noasm

#include "textflag.h"
#include "neon_arm64.h"

// Both products take four columns at a time, then single ones, and rows in fours.
// R0 = the result, R1 = A, R2 = x, R3 = lda in bytes, R4 = rows, R5 = columns left.
// LOAD reads the next four entries of a column into V20 and V21, as doubles.

#define FOUR_COLUMNS \
	MOVD R1, R6;     \
	ADD  R3, R6, R7; \
	ADD  R3, R7, R8; \
	ADD  R3, R8, R9; \
	ADD  R3, R9, R1

#define SUBTRACT(column, x, lane) \
	LOAD(column);              \
	FMLS_LANE(0, 20, x, lane); \
	FMLS_LANE(1, 21, x, lane)

#define SUB_MUL_VEC \
group:                                 \
	CMP    $4, R5;                     \
	BLT    single;                     \
	FOUR_COLUMNS;                      \
	VLD1.P 32(R2), [V16.D2, V17.D2];   \
	MOVD   R0, R10;                    \
	MOVD   R4, R11;                    \
groupRows:                             \
	VLD1   (R10), [V0.D2, V1.D2];      \
	SUBTRACT(R6, 16, 0);               \
	SUBTRACT(R7, 16, 1);               \
	SUBTRACT(R8, 17, 0);               \
	SUBTRACT(R9, 17, 1);               \
	VST1.P [V0.D2, V1.D2], 32(R10);    \
	SUBS   $4, R11;                    \
	BNE    groupRows;                  \
	SUB    $4, R5;                     \
	B      group;                      \
single:                                \
	CBZ     R5, done;                  \
	MOVD    R1, R6;                    \
	ADD     R3, R1;                    \
	FMOVD.P 8(R2), F16;                \
	MOVD    R0, R10;                   \
	MOVD    R4, R11;                   \
singleRows:                            \
	VLD1   (R10), [V0.D2, V1.D2];      \
	SUBTRACT(R6, 16, 0);               \
	VST1.P [V0.D2, V1.D2], 32(R10);    \
	SUBS   $4, R11;                    \
	BNE    singleRows;                 \
	SUB    $1, R5;                     \
	B      single;                     \
done:                                  \
	RET

#define ACCUMULATE(column, low, high) \
	LOAD(column);                 \
	VFMLA V20.D2, V16.D2, low.D2; \
	VFMLA V21.D2, V17.D2, high.D2

#define MUL_TRANS_VEC \
group:                                 \
	CMP  $4, R5;                       \
	BLT  single;                       \
	FOUR_COLUMNS;                      \
	ZERO4(V0, V1, V2, V3);             \
	ZERO4(V4, V5, V6, V7);             \
	MOVD R2, R10;                      \
	MOVD R4, R11;                      \
groupRows:                             \
	VLD1.P 32(R10), [V16.D2, V17.D2];  \
	ACCUMULATE(R6, V0, V4);            \
	ACCUMULATE(R7, V1, V5);            \
	ACCUMULATE(R8, V2, V6);            \
	ACCUMULATE(R9, V3, V7);            \
	SUBS   $4, R11;                    \
	BNE    groupRows;                  \
	FADD_2D(0, 0, 4);                  \
	FADD_2D(1, 1, 5);                  \
	FADD_2D(2, 2, 6);                  \
	FADD_2D(3, 3, 7);                  \
	FADDP_2D(0, 0, 1);                 \
	FADDP_2D(1, 2, 3);                 \
	VST1.P [V0.D2, V1.D2], 32(R0);     \
	SUB    $4, R5;                     \
	B      group;                      \
single:                                \
	CBZ   R5, done;                    \
	MOVD  R1, R6;                      \
	ADD   R3, R1;                      \
	VMOVI $0, V0.B16;                  \
	VMOVI $0, V4.B16;                  \
	MOVD  R2, R10;                     \
	MOVD  R4, R11;                     \
singleRows:                            \
	VLD1.P  32(R10), [V16.D2, V17.D2]; \
	ACCUMULATE(R6, V0, V4);            \
	SUBS    $4, R11;                   \
	BNE     singleRows;                \
	FADD_2D(0, 0, 4);                  \
	FADDP_2D(0, 0, 0);                 \
	FMOVD.P F0, 8(R0);                 \
	SUB     $1, R5;                    \
	B       single;                    \
done:                                  \
	RET

#define LOAD(column) VLD1.P 32(column), [V20.D2, V21.D2]

// func subMulVecNEON(y *float64, a *float64, x *float64, lda, rows, cols int)
TEXT ·subMulVecNEON(SB), NOSPLIT, $0-48
	MOVD y+0(FP), R0
	MOVD a+8(FP), R1
	MOVD x+16(FP), R2
	MOVD lda+24(FP), R3
	MOVD rows+32(FP), R4
	MOVD cols+40(FP), R5
	LSL  $3, R3
	SUB_MUL_VEC

// func mulTransVecNEON(dst *float64, a *float64, x *float64, lda, rows, cols int)
TEXT ·mulTransVecNEON(SB), NOSPLIT, $0-48
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD x+16(FP), R2
	MOVD lda+24(FP), R3
	MOVD rows+32(FP), R4
	MOVD cols+40(FP), R5
	LSL  $3, R3
	MUL_TRANS_VEC

#undef LOAD
#define LOAD(column) VLD1.P 16(column), [V22.S4]; WIDEN_LOW(20, 22); WIDEN_HIGH(21, 22)

// func subMulVecSingleNEON(y *float64, a *float32, x *float64, lda, rows, cols int)
TEXT ·subMulVecSingleNEON(SB), NOSPLIT, $0-48
	MOVD y+0(FP), R0
	MOVD a+8(FP), R1
	MOVD x+16(FP), R2
	MOVD lda+24(FP), R3
	MOVD rows+32(FP), R4
	MOVD cols+40(FP), R5
	LSL  $2, R3
	SUB_MUL_VEC

// func mulTransVecSingleNEON(dst *float64, a *float32, x *float64, lda, rows, cols int)
TEXT ·mulTransVecSingleNEON(SB), NOSPLIT, $0-48
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD x+16(FP), R2
	MOVD lda+24(FP), R3
	MOVD rows+32(FP), R4
	MOVD cols+40(FP), R5
	LSL  $2, R3
	MUL_TRANS_VEC
