//go:build !noasm

#include "textflag.h"

// func Prefetch(x []float64)
TEXT ·Prefetch(SB), NOSPLIT, $0-24
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX

lines:
	PREFETCHT0 (SI)
	PREFETCHT0 64(SI)
	ADDQ       $128, SI
	SUBQ       $16, CX
	JGT        lines
	RET
