//go:build !noasm

#include "textflag.h"
#include "neon_arm64.h"

// Both copies take at least four rows, in fours of which the last may overlap the one
// before. R0 = dst, R1 = A, R2 and R3 = their strides, R4 = rows − 4, R5 = columns left.
// STORE writes V0 and V1 at R7, and dst has entries of 1<<shift bytes.
#define COPY_COLUMNS(shift) \
	SUB $4, R4;                   \
column:                           \
	MOVD $0, R6;                  \
four:                             \
	CMP  R4, R6;                  \
	CSEL LT, R6, R4, R6;          \
	ADD  R6<<3, R1, R7;           \
	VLD1 (R7), [V0.D2, V1.D2];    \
	ADD  R6<<shift, R0, R7;       \
	STORE;                        \
	ADD  $4, R6;                  \
	BLT  four;                    \
	ADD  R2<<shift, R0;           \
	ADD  R3<<3, R1;               \
	SUBS $1, R5;                  \
	BNE  column;                  \
	RET

#define STORE VST1 [V0.D2, V1.D2], (R7)

// func copyColumnsNEON(dst, a *float64, ldd, lda, rows, cols int)
TEXT ·copyColumnsNEON(SB), NOSPLIT, $0-48
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD ldd+16(FP), R2
	MOVD lda+24(FP), R3
	MOVD rows+32(FP), R4
	MOVD cols+40(FP), R5
	COPY_COLUMNS(3)

#undef STORE
#define STORE NARROW_LOW(2, 0); NARROW_HIGH(2, 1); VST1 [V2.S4], (R7)

// func roundColumnsNEON(dst *float32, a *float64, ldd, lda, rows, cols int)
TEXT ·roundColumnsNEON(SB), NOSPLIT, $0-48
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD ldd+16(FP), R2
	MOVD lda+24(FP), R3
	MOVD rows+32(FP), R4
	MOVD cols+40(FP), R5
	COPY_COLUMNS(2)
