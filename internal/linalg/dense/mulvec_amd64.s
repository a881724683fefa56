//go:build !noasm

#include "textflag.h"

// Four lanes of this table, read from entry 4-n, select the first n.
DATA lanes<>+0(SB)/8, $-1
DATA lanes<>+8(SB)/8, $-1
DATA lanes<>+16(SB)/8, $-1
DATA lanes<>+24(SB)/8, $-1
DATA lanes<>+32(SB)/8, $0
DATA lanes<>+40(SB)/8, $0
DATA lanes<>+48(SB)/8, $0
DATA lanes<>+56(SB)/8, $0
GLOBL lanes<>(SB), RODATA|NOPTR, $64

// Both kernels take four columns at a time, at SI, R9, R10 and R11, with R8 = lda
// in bytes and CX = columns left. A short last group repeats its first column,
// which costs less than the mispredicted branches of a second loop.
#define COLUMNS \
	LEAQ    (SI)(R8*1), R9;  \
	LEAQ    (SI)(R8*2), R10; \
	LEAQ    (R9)(R8*2), R11; \
	CMPQ    CX, $2;          \
	CMOVQLT SI, R9;          \
	CMOVQLE SI, R10;         \
	CMPQ    CX, $4;          \
	CMOVQLT SI, R11

// Y15 selects the first min(CX, 4) lanes.
#define COLUMN_MASK \
	MOVQ    $4, AX;          \
	XORQ    R14, R14;        \
	SUBQ    CX, AX;          \
	CMOVQLT R14, AX;         \
	LEAQ    lanes<>(SB), R14; \
	VMOVUPD (R14)(AX*8), Y15

// func subMulVecAVX2(y, a, x *float64, lda, rows, cols int)
TEXT ·subMulVecAVX2(SB), NOSPLIT, $0-48
	MOVQ y+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ x+16(FP), BX
	MOVQ lda+24(FP), R8
	MOVQ rows+32(FP), DX
	MOVQ cols+40(FP), CX
	SHLQ $3, R8
	MOVQ DX, R12
	ANDQ $-4, R12

group:
	COLUMNS
	COLUMN_MASK
	VMASKMOVPD (BX), Y15, Y3
	VPERMPD    $0x00, Y3, Y0
	VPERMPD    $0x55, Y3, Y1
	VPERMPD    $0xaa, Y3, Y2
	VPERMPD    $0xff, Y3, Y3
	LEAQ       2048(SI)(R8*4), R13
	XORQ       AX, AX
	TESTQ      R12, R12
	JZ         tail

four:
	PREFETCHT0   (R13)
	PREFETCHT0   64(R13)
	VMOVUPD      (DI)(AX*8), Y4
	VFNMADD231PD (SI)(AX*8), Y0, Y4
	VFNMADD231PD (R9)(AX*8), Y1, Y4
	VFNMADD231PD (R10)(AX*8), Y2, Y4
	VFNMADD231PD (R11)(AX*8), Y3, Y4
	VMOVUPD      Y4, (DI)(AX*8)
	SUBQ         $-128, R13
	ADDQ         $4, AX
	CMPQ         AX, R12
	JLT          four

tail:
	CMPQ         AX, DX
	JGE          next
	VMOVSD       (DI)(AX*8), X4
	VFNMADD231SD (SI)(AX*8), X0, X4
	VFNMADD231SD (R9)(AX*8), X1, X4
	VFNMADD231SD (R10)(AX*8), X2, X4
	VFNMADD231SD (R11)(AX*8), X3, X4
	VMOVSD       X4, (DI)(AX*8)
	INCQ         AX
	JMP          tail

next:
	LEAQ (SI)(R8*4), SI
	ADDQ $32, BX
	SUBQ $4, CX
	JGT  group
	VZEROUPPER
	RET

// func mulTransVecAVX2(dst, a, x *float64, lda, rows, cols, next int)
TEXT ·mulTransVecAVX2(SB), NOSPLIT, $0-56
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ x+16(FP), BX
	MOVQ lda+24(FP), R8
	MOVQ rows+32(FP), DX
	MOVQ cols+40(FP), CX
	SHLQ $3, R8
	MOVQ DX, R12
	ANDQ $-4, R12

group:
	COLUMNS
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	MOVQ   next+48(FP), R13
	LEAQ   (SI)(R13*8), R13
	XORQ   AX, AX
	TESTQ  R12, R12
	JZ     tail

four:
	PREFETCHT0  (R13)
	PREFETCHT0  64(R13)
	VMOVUPD     (BX)(AX*8), Y4
	VFMADD231PD (SI)(AX*8), Y4, Y0
	VFMADD231PD (R9)(AX*8), Y4, Y1
	VFMADD231PD (R10)(AX*8), Y4, Y2
	VFMADD231PD (R11)(AX*8), Y4, Y3
	SUBQ        $-128, R13
	ADDQ        $4, AX
	CMPQ        AX, R12
	JLT         four

tail:
	// The last rows go through a mask, which reads nothing beyond them.
	SUBQ        DX, AX
	JZ          reduce
	LEAQ        lanes<>(SB), R14
	VMOVUPD     32(R14)(AX*8), Y14
	VMASKMOVPD  (BX)(R12*8), Y14, Y4
	VMASKMOVPD  (SI)(R12*8), Y14, Y5
	VMASKMOVPD  (R9)(R12*8), Y14, Y6
	VMASKMOVPD  (R10)(R12*8), Y14, Y7
	VMASKMOVPD  (R11)(R12*8), Y14, Y8
	VFMADD231PD Y5, Y4, Y0
	VFMADD231PD Y6, Y4, Y1
	VFMADD231PD Y7, Y4, Y2
	VFMADD231PD Y8, Y4, Y3

reduce:
	VHADDPD    Y1, Y0, Y0
	VHADDPD    Y3, Y2, Y2
	VPERM2F128 $0x20, Y2, Y0, Y1
	VPERM2F128 $0x31, Y2, Y0, Y3
	VADDPD     Y3, Y1, Y0
	COLUMN_MASK
	VMASKMOVPD Y0, Y15, (DI)
	LEAQ       (SI)(R8*4), SI
	ADDQ       $32, DI
	SUBQ       $4, CX
	JGT        group
	VZEROUPPER
	RET
