//go:build !noasm

#include "textflag.h"
#include "../dense/neon_arm64.h"

// Every kernel takes a slice of eight rows at a time. R0 = dst, R1 = its rows left.
// The products keep: R2 = counts, R3 = index, R4 = values, R5 = x, R6 = runs, R7 = groups.

// GATHER reads the next index, and that entry of x into one lane.
#define GATHER(shift, lane) MOVW.P 4(R3), R8; ADD R8<<shift, R5, R8; VLD1 (R8), lane

#define ADD_DOUBLES \
	VLD1.P 64(R4), [V20.D2, V21.D2, V22.D2, V23.D2]; \
	VFMLA  V16.D2, V20.D2, V0.D2; \
	VFMLA  V17.D2, V21.D2, V1.D2; \
	VFMLA  V18.D2, V22.D2, V2.D2; \
	VFMLA  V19.D2, V23.D2, V3.D2

// func mul(dst []float64, counts, index []int32, values, x []float64)
TEXT ·mul(SB), NOSPLIT, $0-120
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD counts_base+24(FP), R2
	MOVD index_base+48(FP), R3
	MOVD values_base+72(FP), R4
	MOVD x_base+96(FP), R5

slice:
	SUBS    $8, R1
	BLT     done
	LDPSW.P 8(R2), (R6, R7)
	ZERO4(V0, V1, V2, V3)

run:
	CBZ    R6, group
	MOVW.P 4(R3), R8
	ADD    R8<<3, R5, R8
	VLD1   (R8), [V16.D2, V17.D2, V18.D2, V19.D2]
	ADD_DOUBLES
	SUB    $1, R6
	B      run

group:
	CBZ R7, store
	GATHER(3, V16.D[0]); GATHER(3, V16.D[1]); GATHER(3, V17.D[0]); GATHER(3, V17.D[1])
	GATHER(3, V18.D[0]); GATHER(3, V18.D[1]); GATHER(3, V19.D[0]); GATHER(3, V19.D[1])
	ADD_DOUBLES
	SUB $1, R7
	B   group

store:
	VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(R0)
	B      slice

done:
	RET

#define SUBTRACT_SINGLES \
	VLD1.P 32(R4), [V20.S4, V21.S4]; \
	VFMLS  V16.S4, V20.S4, V0.S4;    \
	VFMLS  V17.S4, V21.S4, V1.S4

// func residual(dst, rhs []float32, counts, index []int32, values, x []float32)
TEXT ·residual(SB), NOSPLIT, $0-144
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD rhs_base+24(FP), R9
	MOVD counts_base+48(FP), R2
	MOVD index_base+72(FP), R3
	MOVD values_base+96(FP), R4
	MOVD x_base+120(FP), R5

slice:
	SUBS    $8, R1
	BLT     done
	LDPSW.P 8(R2), (R6, R7)
	VLD1.P  32(R9), [V0.S4, V1.S4]

run:
	CBZ    R6, group
	MOVW.P 4(R3), R8
	ADD    R8<<2, R5, R8
	VLD1   (R8), [V16.S4, V17.S4]
	SUBTRACT_SINGLES
	SUB    $1, R6
	B      run

group:
	CBZ R7, store
	GATHER(2, V16.S[0]); GATHER(2, V16.S[1]); GATHER(2, V16.S[2]); GATHER(2, V16.S[3])
	GATHER(2, V17.S[0]); GATHER(2, V17.S[1]); GATHER(2, V17.S[2]); GATHER(2, V17.S[3])
	SUBTRACT_SINGLES
	SUB $1, R7
	B   group

store:
	VST1.P [V0.S4, V1.S4], 32(R0)
	B      slice

done:
	RET

// func addProduct(dst, base []float32, weight float32, x, y []float32)
TEXT ·addProduct(SB), NOSPLIT, $0-104
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R1
	MOVD  base_base+24(FP), R2
	FMOVS weight+48(FP), F20
	MOVD  x_base+56(FP), R3
	MOVD  y_base+80(FP), R4
	VDUP  V20.S[0], V20.S4

slice:
	SUBS   $8, R1
	BLT    done
	VLD1.P 32(R2), [V0.S4, V1.S4]
	VLD1.P 32(R3), [V16.S4, V17.S4]
	VLD1.P 32(R4), [V18.S4, V19.S4]
	FMUL_4S(16, 16, 20)
	FMUL_4S(17, 17, 20)
	VFMLA  V16.S4, V18.S4, V0.S4
	VFMLA  V17.S4, V19.S4, V1.S4
	VST1.P [V0.S4, V1.S4], 32(R0)
	B      slice

done:
	RET

// func narrow(dst []float32, x []float64)
TEXT ·narrow(SB), NOSPLIT, $0-48
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD x_base+24(FP), R2

slice:
	SUBS   $8, R1
	BLT    done
	VLD1.P 64(R2), [V16.D2, V17.D2, V18.D2, V19.D2]
	NARROW_LOW(0, 16); NARROW_HIGH(0, 17); NARROW_LOW(1, 18); NARROW_HIGH(1, 19)
	VST1.P [V0.S4, V1.S4], 32(R0)
	B      slice

done:
	RET

// func widen(dst []float64, x []float32)
TEXT ·widen(SB), NOSPLIT, $0-48
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD x_base+24(FP), R2

slice:
	SUBS   $8, R1
	BLT    done
	VLD1.P 32(R2), [V16.S4, V17.S4]
	WIDEN_LOW(0, 16); WIDEN_HIGH(1, 16); WIDEN_LOW(2, 17); WIDEN_HIGH(3, 17)
	VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(R0)
	B      slice

done:
	RET
