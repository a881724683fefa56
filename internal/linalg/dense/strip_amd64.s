//go:build !noasm

#include "textflag.h"

// Both kernels keep: DI = C, SI = A, R8 and R9 = C's strides, R10 and R11 = A's
// (in bytes), R12 = blocks left, R13 = keep. AX, BX and CX run along k, DX along C.

#define STRIDES_TO_BYTES \
	SHLQ $3, R8; SHLQ $3, R9; SHLQ $3, R10; SHLQ $3, R11

#define ZERO4(a, b, c, d) \
	VPXORQ a, a, a; VPXORQ b, b, b; VPXORQ c, c, c; VPXORQ d, d, d

#define FETCH2 \
	PREFETCHT0 (DX); PREFETCHT0 (DX)(R9*1); ADDQ R8, DX

#define FMA2(offset, upper, lower) \
	VBROADCASTSD offset(BX), Z18; \
	VFNMADD231PD Z16, Z18, upper; \
	VFNMADD231PD Z17, Z18, lower

#define ADD2(upper, lower) \
	VADDPD (DX), upper, upper; VADDPD (DX)(R9*1), lower, lower; ADDQ R8, DX

#define STORE2(upper, lower) \
	VMOVUPD upper, (DX); VMOVUPD lower, (DX)(R9*1); ADDQ R8, DX

#define ADD1(sum) VADDPD (DX), sum, sum; ADDQ R8, DX
#define STORE1(sum) VMOVUPD sum, (DX); ADDQ R8, DX

// func subStripAVX512(c, a, b *float64, cCol, cBlock, aCol, aBlock, k, blocks int, keep bool)
TEXT ·subStripAVX512(SB), NOSPLIT, $0-73
	MOVQ    c+0(FP), DI
	MOVQ    a+8(FP), SI
	MOVQ    cCol+24(FP), R8
	MOVQ    cBlock+32(FP), R9
	MOVQ    aCol+40(FP), R10
	MOVQ    aBlock+48(FP), R11
	MOVQ    blocks+64(FP), R12
	MOVBQZX keep+72(FP), R13
	STRIDES_TO_BYTES

pair:
	CMPQ R12, $2
	JLT  single
	MOVQ DI, DX
	FETCH2; FETCH2; FETCH2; FETCH2; FETCH2; FETCH2; FETCH2; FETCH2
	ZERO4(Z0, Z1, Z2, Z3)
	ZERO4(Z4, Z5, Z6, Z7)
	ZERO4(Z8, Z9, Z10, Z11)
	ZERO4(Z12, Z13, Z14, Z15)
	MOVQ SI, AX
	MOVQ b+16(FP), BX
	MOVQ k+56(FP), CX
	PCALIGN $32

pairStep:
	VMOVUPD (AX), Z16
	VMOVUPD (AX)(R11*1), Z17
	FMA2(0, Z0, Z8)
	FMA2(8, Z1, Z9)
	FMA2(16, Z2, Z10)
	FMA2(24, Z3, Z11)
	FMA2(32, Z4, Z12)
	FMA2(40, Z5, Z13)
	FMA2(48, Z6, Z14)
	FMA2(56, Z7, Z15)
	ADDQ    R10, AX
	ADDQ    $64, BX
	DECQ    CX
	JNZ     pairStep

	TESTQ R13, R13
	JZ    pairStore
	MOVQ  DI, DX
	ADD2(Z0, Z8); ADD2(Z1, Z9); ADD2(Z2, Z10); ADD2(Z3, Z11)
	ADD2(Z4, Z12); ADD2(Z5, Z13); ADD2(Z6, Z14); ADD2(Z7, Z15)

pairStore:
	MOVQ DI, DX
	STORE2(Z0, Z8); STORE2(Z1, Z9); STORE2(Z2, Z10); STORE2(Z3, Z11)
	STORE2(Z4, Z12); STORE2(Z5, Z13); STORE2(Z6, Z14); STORE2(Z7, Z15)
	LEAQ (DI)(R9*2), DI
	LEAQ (SI)(R11*2), SI
	SUBQ $2, R12
	JMP  pair

single:
	TESTQ R12, R12
	JZ    done
	ZERO4(Z0, Z1, Z2, Z3)
	ZERO4(Z4, Z5, Z6, Z7)
	MOVQ  b+16(FP), BX
	MOVQ  k+56(FP), CX

singleStep:
	VMOVUPD           (SI), Z16
	VFNMADD231PD.BCST 0(BX), Z16, Z0
	VFNMADD231PD.BCST 8(BX), Z16, Z1
	VFNMADD231PD.BCST 16(BX), Z16, Z2
	VFNMADD231PD.BCST 24(BX), Z16, Z3
	VFNMADD231PD.BCST 32(BX), Z16, Z4
	VFNMADD231PD.BCST 40(BX), Z16, Z5
	VFNMADD231PD.BCST 48(BX), Z16, Z6
	VFNMADD231PD.BCST 56(BX), Z16, Z7
	ADDQ              R10, SI
	ADDQ              $64, BX
	DECQ              CX
	JNZ               singleStep

	TESTQ R13, R13
	JZ    singleStore
	MOVQ  DI, DX
	ADD1(Z0); ADD1(Z1); ADD1(Z2); ADD1(Z3); ADD1(Z4); ADD1(Z5); ADD1(Z6); ADD1(Z7)

singleStore:
	MOVQ DI, DX
	STORE1(Z0); STORE1(Z1); STORE1(Z2); STORE1(Z3); STORE1(Z4); STORE1(Z5); STORE1(Z6); STORE1(Z7)

done:
	VZEROUPPER
	RET

#define ZERO_HALVES(upper, lower) VXORPD upper, upper, upper; VXORPD lower, lower, lower; PREFETCHT0 (DX); ADDQ R8, DX

#define FMA_HALVES(offset, upper, lower) \
	VBROADCASTSD offset(BX), Y10; \
	VFNMADD231PD Y8, Y10, upper;  \
	VFNMADD231PD Y9, Y10, lower

#define ADD_HALVES(upper, lower) VADDPD (DX), upper, upper; VADDPD 32(DX), lower, lower; ADDQ R8, DX
#define STORE_HALVES(upper, lower) VMOVUPD upper, (DX); VMOVUPD lower, 32(DX); ADDQ R8, DX

// With 16 registers a tile takes two passes of four columns. R14 is the first column of a pass.
//
// func subStripAVX2(c, a, b *float64, cCol, cBlock, aCol, aBlock, k, blocks int, keep bool)
TEXT ·subStripAVX2(SB), NOSPLIT, $0-73
	MOVQ c+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ cCol+24(FP), R8
	MOVQ cBlock+32(FP), R9
	MOVQ aCol+40(FP), R10
	MOVQ aBlock+48(FP), R11
	MOVQ blocks+64(FP), R12
	STRIDES_TO_BYTES

block:
	XORQ R14, R14

pass:
	MOVQ  R8, R13
	IMULQ R14, R13
	ADDQ  DI, R13
	MOVQ  R13, DX
	ZERO_HALVES(Y0, Y1); ZERO_HALVES(Y2, Y3); ZERO_HALVES(Y4, Y5); ZERO_HALVES(Y6, Y7)
	MOVQ  SI, AX
	MOVQ  b+16(FP), BX
	LEAQ  (BX)(R14*8), BX
	MOVQ  k+56(FP), CX
	PCALIGN $32

step:
	VMOVUPD (AX), Y8
	VMOVUPD 32(AX), Y9
	FMA_HALVES(0, Y0, Y1)
	FMA_HALVES(8, Y2, Y3)
	FMA_HALVES(16, Y4, Y5)
	FMA_HALVES(24, Y6, Y7)
	ADDQ    R10, AX
	ADDQ    $64, BX
	DECQ    CX
	JNZ     step

	CMPB keep+72(FP), $0
	JEQ  store
	MOVQ R13, DX
	ADD_HALVES(Y0, Y1); ADD_HALVES(Y2, Y3); ADD_HALVES(Y4, Y5); ADD_HALVES(Y6, Y7)

store:
	MOVQ R13, DX
	STORE_HALVES(Y0, Y1); STORE_HALVES(Y2, Y3); STORE_HALVES(Y4, Y5); STORE_HALVES(Y6, Y7)
	XORQ $4, R14
	JNZ  pass
	ADDQ R9, DI
	ADDQ R11, SI
	DECQ R12
	JNZ  block
	VZEROUPPER
	RET
