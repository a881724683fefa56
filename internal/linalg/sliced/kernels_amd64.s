//go:build !noasm

#include "textflag.h"

// Both products keep: DI = dst, CX = rows left, R8 = counts, R9 = index, SI = values,
// BX = x. They gather by single loads, which the gather instructions do not beat.

// PAIR sets AX and DX to two neighbouring indices.
#define PAIR(offset) MOVQ offset(R9), DX; MOVL DX, AX; SHRQ $32, DX

#define GATHER2(offset, into) PAIR(offset); VMOVSD (BX)(AX*8), into; VMOVHPD (BX)(DX*8), into, into

#define GATHER4(offset, into) \
	PAIR(offset);                           \
	VMOVSS    (BX)(AX*4), into;             \
	VINSERTPS $0x10, (BX)(DX*4), into, into; \
	PAIR(offset+8);                         \
	VINSERTPS $0x20, (BX)(AX*4), into, into; \
	VINSERTPS $0x30, (BX)(DX*4), into, into

// func mulAVX2(dst []float64, counts, index []int32, values, x []float64)
TEXT ·mulAVX2(SB), NOSPLIT, $0-120
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ counts_base+24(FP), R8
	MOVQ index_base+48(FP), R9
	MOVQ values_base+72(FP), SI
	MOVQ x_base+96(FP), BX

slice:
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	MOVL   (R8), R10
	TESTL  R10, R10
	JZ     gathered

run:
	PREFETCHT0  2048(SI)
	MOVL        (R9), AX
	VMOVUPD     (BX)(AX*8), Y2
	VMOVUPD     32(BX)(AX*8), Y3
	VFMADD231PD (SI), Y2, Y0
	VFMADD231PD 32(SI), Y3, Y1
	ADDQ        $4, R9
	ADDQ        $64, SI
	DECL        R10
	JNZ         run

gathered:
	MOVL  4(R8), R10
	TESTL R10, R10
	JZ    store

group:
	GATHER2(0, X2)
	GATHER2(8, X4)
	GATHER2(16, X3)
	GATHER2(24, X5)
	VINSERTF128 $1, X4, Y2, Y2
	VINSERTF128 $1, X5, Y3, Y3
	VFMADD231PD (SI), Y2, Y0
	VFMADD231PD 32(SI), Y3, Y1
	ADDQ        $32, R9
	ADDQ        $64, SI
	DECL        R10
	JNZ         group

store:
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	ADDQ    $64, DI
	ADDQ    $8, R8
	SUBQ    $8, CX
	JGT     slice
	VZEROUPPER
	RET

// func residualAVX2(dst, rhs []float32, counts, index []int32, values, x []float32)
TEXT ·residualAVX2(SB), NOSPLIT, $0-144
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ rhs_base+24(FP), R11
	MOVQ counts_base+48(FP), R8
	MOVQ index_base+72(FP), R9
	MOVQ values_base+96(FP), SI
	MOVQ x_base+120(FP), BX

slice:
	VMOVUPS (R11), Y0
	MOVL    (R8), R10
	TESTL   R10, R10
	JZ      gathered

run:
	PREFETCHT0   2048(SI)
	MOVL         (R9), AX
	VMOVUPS      (BX)(AX*4), Y2
	VFNMADD231PS (SI), Y2, Y0
	ADDQ         $4, R9
	ADDQ         $32, SI
	DECL         R10
	JNZ          run

gathered:
	MOVL  4(R8), R10
	TESTL R10, R10
	JZ    store

group:
	GATHER4(0, X2)
	GATHER4(16, X3)
	VINSERTF128  $1, X3, Y2, Y2
	VFNMADD231PS (SI), Y2, Y0
	ADDQ         $32, R9
	ADDQ         $32, SI
	DECL         R10
	JNZ          group

store:
	VMOVUPS Y0, (DI)
	ADDQ    $32, DI
	ADDQ    $32, R11
	ADDQ    $8, R8
	SUBQ    $8, CX
	JGT     slice
	VZEROUPPER
	RET

// func addProductAVX2(dst, base, x, y []float32, weight float32)
TEXT ·addProductAVX2(SB), NOSPLIT, $0-100
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         base_base+24(FP), R8
	MOVQ         x_base+48(FP), SI
	MOVQ         y_base+72(FP), BX
	VBROADCASTSS weight+96(FP), Y2
	JMP          next

slice:
	VMULPS      (SI)(CX*4), Y2, Y1
	VMOVUPS     (R8)(CX*4), Y0
	VFMADD231PS (BX)(CX*4), Y1, Y0
	VMOVUPS     Y0, (DI)(CX*4)

next:
	SUBQ $8, CX
	JGE  slice
	VZEROUPPER
	RET

// func narrowAVX2(dst []float32, x []float64)
TEXT ·narrowAVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), CX
	JMP  next

four:
	VCVTPD2PSY (SI), X0
	VMOVUPS    X0, (DI)
	ADDQ       $32, SI
	ADDQ       $16, DI

next:
	SUBQ $4, CX
	JGE  four
	VZEROUPPER
	RET

// func widenAVX2(dst []float64, x []float32)
TEXT ·widenAVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), CX
	JMP  next

four:
	VCVTPS2PD (SI), Y0
	VMOVUPD   Y0, (DI)
	ADDQ      $16, SI
	ADDQ      $32, DI

next:
	SUBQ $4, CX
	JGE  four
	VZEROUPPER
	RET
