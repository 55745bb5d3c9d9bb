//go:build !purego

#include "textflag.h"

// func scanAVX(blocks *int32, costs *vector, offers *offer, atomOf *int32, discounts *float32, masks *uint8, n int, charge, cutoff float32) float32
TEXT ·scanAVX(SB), NOSPLIT, $0-68
	MOVQ         blocks+0(FP), SI
	MOVQ         costs+8(FP), DI
	MOVQ         offers+16(FP), R8
	MOVQ         atomOf+24(FP), R11
	MOVQ         discounts+32(FP), R9
	MOVQ         masks+40(FP), R10
	MOVQ         n+48(FP), CX
	VBROADCASTSS charge+56(FP), Y1
	VBROADCASTSS cutoff+60(FP), Y2
	VXORPS       Y0, Y0, Y0        // the sums
	VXORPS       Y3, Y3, Y3        // zero

loop:
	// Y4 gets the margins. An offer has 64 bytes.
	MOVLQSX      (SI), AX
	MOVLQSX      (R11)(AX*4), DX
	VBROADCASTSS (R9)(DX*4), Y5
	SHLQ         $6, AX
	VMOVUPS      (R8)(AX*1), Y4
	VSUBPS       Y5, Y4, Y4
	VSUBPS       (DI), Y4, Y4

	// Predicate 1 is "less than".
	VCMPPS    $1, Y4, Y2, Y5
	VMOVMSKPS Y5, DX
	MOVB      DX, (R10)

	VSUBPS Y1, Y4, Y4
	VMAXPS Y3, Y4, Y4
	VMULPS 32(R8)(AX*1), Y4, Y4
	VADDPS Y4, Y0, Y0

	ADDQ $4, SI
	ADDQ $32, DI
	INCQ R10
	DECQ CX
	JNZ  loop

	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VHADDPS      X0, X0, X0
	VHADDPS      X0, X0, X0
	VZEROUPPER
	MOVSS        X0, ret+64(FP)
	RET
