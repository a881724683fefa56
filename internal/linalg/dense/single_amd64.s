//go:build !noasm

#include "textflag.h"

// func subMulVecSingleAVX2(y *float64, a *float32, x *float64, lda, rows, cols int)
TEXT ·subMulVecSingleAVX2(SB), NOSPLIT, $0-48
	MOVQ y+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ x+16(FP), BX
	MOVQ lda+24(FP), R8
	MOVQ rows+32(FP), DX
	MOVQ cols+40(FP), CX
	SHLQ $2, R8

	// R13 prefetches what follows A, as fast as A is read.
	MOVQ  R8, R13
	IMULQ CX, R13
	LEAQ  2048(SI)(R13*1), R13

rows:
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	MOVQ   SI, R9
	XORQ   AX, AX

column:
	PREFETCHT0   (R13)
	VBROADCASTSD (BX)(AX*8), Y2
	VCVTPS2PD    (R9), Y3
	VCVTPS2PD    16(R9), Y4
	VFNMADD231PD Y3, Y2, Y0
	VFNMADD231PD Y4, Y2, Y1
	ADDQ         $32, R13
	ADDQ         R8, R9
	INCQ         AX
	CMPQ         AX, CX
	JLT          column

	VADDPD  (DI), Y0, Y0
	VADDPD  32(DI), Y1, Y1
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	ADDQ    $32, SI
	ADDQ    $64, DI
	SUBQ    $8, DX
	CMPQ    DX, $8
	JGE     rows
	VZEROUPPER
	RET

// func mulTransVecSingleAVX2(dst *float64, a *float32, x *float64, lda, rows, cols, next int)
TEXT ·mulTransVecSingleAVX2(SB), NOSPLIT, $0-56
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ x+16(FP), BX
	MOVQ lda+24(FP), R8
	MOVQ rows+32(FP), DX
	MOVQ cols+40(FP), CX
	MOVQ next+48(FP), R12
	ANDQ $-8, DX

	// Two columns at a time, at SI and R9. A last odd one is taken twice.
pair:
	LEAQ    (SI)(R8*4), R9
	LEAQ    8(DI), R10
	CMPQ    CX, $2
	CMOVQLT SI, R9
	CMOVQLT DI, R10
	LEAQ    (SI)(R12*4), R13
	VXORPD  Y0, Y0, Y0
	VXORPD  Y1, Y1, Y1
	VXORPD  Y2, Y2, Y2
	VXORPD  Y3, Y3, Y3
	XORQ    AX, AX

rows:
	PREFETCHT0  (R13)(AX*8)
	VMOVUPD     (BX)(AX*8), Y4
	VMOVUPD     32(BX)(AX*8), Y5
	VCVTPS2PD   (SI)(AX*4), Y6
	VCVTPS2PD   16(SI)(AX*4), Y7
	VCVTPS2PD   (R9)(AX*4), Y8
	VCVTPS2PD   16(R9)(AX*4), Y9
	VFMADD231PD Y6, Y4, Y0
	VFMADD231PD Y7, Y5, Y1
	VFMADD231PD Y8, Y4, Y2
	VFMADD231PD Y9, Y5, Y3
	ADDQ        $8, AX
	CMPQ        AX, DX
	JLT         rows

	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VHADDPD      Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VMOVSD       X0, (DI)
	VMOVHPD      X0, (R10)
	LEAQ         (SI)(R8*8), SI
	ADDQ         $16, DI
	SUBQ         $2, CX
	JGT          pair
	VZEROUPPER
	RET

// Both copies move four rows at a time. The last four may repeat some.

// func roundColumnsAVX2(dst *float32, a *float64, ldd, lda, rows, cols int)
TEXT ·roundColumnsAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ ldd+16(FP), R8
	MOVQ lda+24(FP), R9
	MOVQ rows+32(FP), DX
	MOVQ cols+40(FP), CX
	SUBQ $4, DX

column:
	XORQ AX, AX

four:
	VCVTPD2PSY (SI)(AX*8), X0
	VMOVUPS    X0, (DI)(AX*4)
	ADDQ       $4, AX
	CMPQ       AX, DX
	JLT        four
	VCVTPD2PSY (SI)(DX*8), X0
	VMOVUPS    X0, (DI)(DX*4)
	LEAQ       (DI)(R8*4), DI
	LEAQ       (SI)(R9*8), SI
	DECQ       CX
	JNZ        column
	VZEROUPPER
	RET

// func copyColumnsAVX2(dst, a *float64, ldd, lda, rows, cols int)
TEXT ·copyColumnsAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ ldd+16(FP), R8
	MOVQ lda+24(FP), R9
	MOVQ rows+32(FP), DX
	MOVQ cols+40(FP), CX
	SUBQ $4, DX

column:
	XORQ AX, AX

four:
	VMOVUPD (SI)(AX*8), Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, DX
	JLT     four
	VMOVUPD (SI)(DX*8), Y0
	VMOVUPD Y0, (DI)(DX*8)
	LEAQ    (DI)(R8*8), DI
	LEAQ    (SI)(R9*8), SI
	DECQ    CX
	JNZ     column
	VZEROUPPER
	RET
