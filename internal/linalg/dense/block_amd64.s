//go:build !noasm

#include "textflag.h"

// Both subMulBlock kernels take four rows at a time, and keep: DI = y, R8 = its
// indices, CX = rows left, SI = A, R9 = colStep in bytes, BX = x. A short last
// group repeats its first row, which stores one result twice.

// ROW sets DX to the offset in y of row k of the group.
#define ROW(k) \
	XORL    DX, DX;        \
	MOVL    $k, AX;        \
	CMPQ    CX, AX;        \
	CMOVQGT AX, DX;        \
	MOVL    (R8)(DX*4), DX; \
	SHLQ    $6, DX

// GROUP sets R10, R11 and R12 to the offsets in A of the rows after the first,
// given rowStep in R10.
#define GROUP \
	SHLQ    $3, R10;           \
	LEAQ    (R10)(R10*1), R11; \
	LEAQ    (R10)(R10*2), R12; \
	XORL    AX, AX;            \
	CMPQ    CX, $2;            \
	CMOVQLT AX, R10;           \
	CMOVQLE AX, R11;           \
	CMPQ    CX, $4;            \
	CMOVQLT AX, R12

// func subMulBlockAVX512(y *float64, yIndex *int32, rows int, a *float64, rowStep, colStep int, x *float64, xIndex *int32, cols int)
TEXT ·subMulBlockAVX512(SB), NOSPLIT, $0-72
	MOVQ y+0(FP), DI
	MOVQ yIndex+8(FP), R8
	MOVQ rows+16(FP), CX
	MOVQ a+24(FP), SI
	MOVQ colStep+40(FP), R9
	MOVQ x+48(FP), BX
	SHLQ $3, R9

group:
	MOVQ rowStep+32(FP), R10
	GROUP
	ROW(0); VMOVUPD (DI)(DX*1), Z0
	ROW(1); VMOVUPD (DI)(DX*1), Z1
	ROW(2); VMOVUPD (DI)(DX*1), Z2
	ROW(3); VMOVUPD (DI)(DX*1), Z3
	MOVQ SI, AX
	MOVQ xIndex+56(FP), R13
	MOVQ cols+64(FP), R14

step:
	MOVL              (R13), DX
	SHLQ              $6, DX
	VMOVUPD           (BX)(DX*1), Z4
	VFNMADD231PD.BCST (AX), Z4, Z0
	VFNMADD231PD.BCST (AX)(R10*1), Z4, Z1
	VFNMADD231PD.BCST (AX)(R11*1), Z4, Z2
	VFNMADD231PD.BCST (AX)(R12*1), Z4, Z3
	ADDQ              R9, AX
	ADDQ              $4, R13
	DECQ              R14
	JNZ               step

	ROW(0); VMOVUPD Z0, (DI)(DX*1)
	ROW(1); VMOVUPD Z1, (DI)(DX*1)
	ROW(2); VMOVUPD Z2, (DI)(DX*1)
	ROW(3); VMOVUPD Z3, (DI)(DX*1)
	LEAQ (SI)(R10*4), SI
	ADDQ $16, R8
	SUBQ $4, CX
	JGT  group
	VZEROUPPER
	RET

#define LOAD(left, right) VMOVUPD (DI)(DX*1), left; VMOVUPD 32(DI)(DX*1), right
#define STORE(left, right) VMOVUPD left, (DI)(DX*1); VMOVUPD right, 32(DI)(DX*1)

#define SUBTRACT(entry, left, right) \
	VBROADCASTSD entry, Y10;    \
	VFNMADD231PD Y8, Y10, left; \
	VFNMADD231PD Y9, Y10, right

// func subMulBlockAVX2(y *float64, yIndex *int32, rows int, a *float64, rowStep, colStep int, x *float64, xIndex *int32, cols int)
TEXT ·subMulBlockAVX2(SB), NOSPLIT, $0-72
	MOVQ y+0(FP), DI
	MOVQ yIndex+8(FP), R8
	MOVQ rows+16(FP), CX
	MOVQ a+24(FP), SI
	MOVQ colStep+40(FP), R9
	MOVQ x+48(FP), BX
	SHLQ $3, R9

group:
	MOVQ rowStep+32(FP), R10
	GROUP
	ROW(0); LOAD(Y0, Y1)
	ROW(1); LOAD(Y2, Y3)
	ROW(2); LOAD(Y4, Y5)
	ROW(3); LOAD(Y6, Y7)
	MOVQ SI, AX
	MOVQ xIndex+56(FP), R13
	MOVQ cols+64(FP), R14

step:
	MOVL    (R13), DX
	SHLQ    $6, DX
	VMOVUPD (BX)(DX*1), Y8
	VMOVUPD 32(BX)(DX*1), Y9
	SUBTRACT((AX), Y0, Y1)
	SUBTRACT((AX)(R10*1), Y2, Y3)
	SUBTRACT((AX)(R11*1), Y4, Y5)
	SUBTRACT((AX)(R12*1), Y6, Y7)
	ADDQ    R9, AX
	ADDQ    $4, R13
	DECQ    R14
	JNZ     step

	ROW(0); STORE(Y0, Y1)
	ROW(1); STORE(Y2, Y3)
	ROW(2); STORE(Y4, Y5)
	ROW(3); STORE(Y6, Y7)
	LEAQ (SI)(R10*4), SI
	ADDQ $16, R8
	SUBQ $4, CX
	JGT  group
	VZEROUPPER
	RET

// func sparseMulBlockAVX2(y *float64, start *int32, rows int, columns *int32, values, x *float64)
TEXT ·sparseMulBlockAVX2(SB), NOSPLIT, $0-48
	MOVQ y+0(FP), DI
	MOVQ start+8(FP), R8
	MOVQ rows+16(FP), CX
	MOVQ columns+24(FP), R9
	MOVQ values+32(FP), SI
	MOVQ x+40(FP), BX
	MOVL (R8), AX

row:
	ADDQ   $4, R8
	MOVL   (R8), R10
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	CMPQ   AX, R10
	JGE    store

entry:
	MOVL         (R9)(AX*4), DX
	SHLQ         $6, DX
	VBROADCASTSD (SI)(AX*8), Y2
	VFMADD231PD  (BX)(DX*1), Y2, Y0
	VFMADD231PD  32(BX)(DX*1), Y2, Y1
	INCQ         AX
	CMPQ         AX, R10
	JLT          entry

store:
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	ADDQ    $64, DI
	DECQ    CX
	JNZ     row
	VZEROUPPER
	RET

// It takes a row's entries in pairs, after the first if their number is odd.
//
// func sparseMulVecAVX2(y *float64, start *int32, rows int, columns *int32, values, x *float64)
TEXT ·sparseMulVecAVX2(SB), NOSPLIT, $0-48
	MOVQ y+0(FP), DI
	MOVQ start+8(FP), R8
	MOVQ rows+16(FP), CX
	MOVQ columns+24(FP), R9
	MOVQ values+32(FP), SI
	MOVQ x+40(FP), BX
	MOVL (R8), AX

row:
	PREFETCHT0 2048(SI)(AX*8)
	PREFETCHT0 1024(R9)(AX*4)
	ADDQ       $4, R8
	MOVL       (R8), R10
	VXORPD     X0, X0, X0
	MOVQ       R10, DX
	SUBQ       AX, DX
	TESTQ      $1, DX
	JZ         next
	MOVL       (R9)(AX*4), DX
	VMOVSD     (BX)(DX*8), X0
	VMULSD     (SI)(AX*8), X0, X0
	INCQ       AX
	JMP        next

pair:
	MOVL        (R9)(AX*4), DX
	MOVL        4(R9)(AX*4), R11
	VMOVSD      (BX)(DX*8), X1
	VMOVHPD     (BX)(R11*8), X1, X1
	VFMADD231PD (SI)(AX*8), X1, X0
	ADDQ        $2, AX

next:
	CMPQ      AX, R10
	JLT       pair
	VUNPCKHPD X0, X0, X1
	VADDSD    X1, X0, X0
	VMOVSD    X0, (DI)
	ADDQ      $8, DI
	DECQ      CX
	JNZ       row
	RET

// It sums in the order of the AVX2 kernel, and so rounds alike. scale counts only with add.
//
// func sparseMulBlockAVX512(y *float64, start *int32, rows int, columns *int32, values, x *float64, scale float64, add bool)
TEXT ·sparseMulBlockAVX512(SB), NOSPLIT, $0-57
	MOVQ         y+0(FP), DI
	MOVQ         start+8(FP), R8
	MOVQ         rows+16(FP), CX
	MOVQ         columns+24(FP), R9
	MOVQ         values+32(FP), SI
	MOVQ         x+40(FP), BX
	VBROADCASTSD scale+48(FP), Z2
	MOVBLZX      add+56(FP), R11
	MOVL         (R8), AX

row:
	PREFETCHT0 1024(SI)(AX*8)
	PREFETCHT0 1024(DI)
	ADDQ       $4, R8
	MOVL       (R8), R10
	VPXORQ     Z0, Z0, Z0
	CMPQ       AX, R10
	JGE        finish

entry:
	MOVL             (R9)(AX*4), DX
	SHLQ             $6, DX
	VMOVUPD          (BX)(DX*1), Z1
	VFMADD231PD.BCST (SI)(AX*8), Z1, Z0
	INCQ             AX
	CMPQ             AX, R10
	JLT              entry

finish:
	TESTL  R11, R11
	JZ     store
	VMULPD Z2, Z0, Z0
	VADDPD (DI), Z0, Z0

store:
	VMOVUPD Z0, (DI)
	ADDQ    $64, DI
	DECQ    CX
	JNZ     row
	VZEROUPPER
	RET
