//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define LESS_OR_EQUAL $2
#define TOWARD_ZERO $3

// There is no fused multiply-add here, so that the result is that of savingsGo to the last bit.

// func savingsAVX(group *Group, targets *Target, n int, curve *Curve, sums *[Width]float32)
TEXT ·savingsAVX(SB), NOSPLIT, $0-40
	MOVQ group+0(FP), DI
	MOVQ targets+8(FP), SI
	MOVQ n+16(FP), CX
	MOVQ curve+24(FP), DX

	MOVBLZX      Curve_Straight(DX), AX
	MOVBLZX      Curve_Truncates(DX), BX
	VBROADCASTSS Curve_Terms+0(DX), Y4
	VBROADCASTSS Curve_Terms+4(DX), Y5
	VBROADCASTSS Curve_Terms+8(DX), Y6
	VBROADCASTSS Curve_Terms+12(DX), Y7
	VBROADCASTSS Curve_Terms+16(DX), Y8
	VBROADCASTSS Curve_Terms+20(DX), Y9
	VBROADCASTSS Curve_Terms+24(DX), Y10
	VBROADCASTSS Curve_Slack(DX), Y11
	VXORPS       Y12, Y12, Y12             // zero
	VXORPS       Y13, Y13, Y13             // the sums

loop:
	// Y0 is the squared chord, and Y1 the chord.
	VBROADCASTSS Target_X(SI), Y0
	VBROADCASTSS Target_Y(SI), Y1
	VBROADCASTSS Target_Z(SI), Y2
	VSUBPS       Group_X(DI), Y0, Y0
	VSUBPS       Group_Y(DI), Y1, Y1
	VSUBPS       Group_Z(DI), Y2, Y2
	VMULPS       Y0, Y0, Y0
	VMULPS       Y1, Y1, Y1
	VMULPS       Y2, Y2, Y2
	VADDPS       Y1, Y0, Y0
	VADDPS       Y2, Y0, Y0
	VSQRTPS      Y0, Y1

	// Y2 is the series, by Horner's rule.
	VMOVAPS Y4, Y2
	TESTL   AX, AX
	JNZ     length
	VMULPS  Y0, Y10, Y2
	VADDPS  Y9, Y2, Y2
	VMULPS  Y0, Y2, Y2
	VADDPS  Y8, Y2, Y2
	VMULPS  Y0, Y2, Y2
	VADDPS  Y7, Y2, Y2
	VMULPS  Y0, Y2, Y2
	VADDPS  Y6, Y2, Y2
	VMULPS  Y0, Y2, Y2
	VADDPS  Y5, Y2, Y2
	VMULPS  Y0, Y2, Y2
	VADDPS  Y4, Y2, Y2

length:
	// Y1 is the length.
	VMULPS   Y2, Y1, Y1
	VSUBPS   Y11, Y1, Y1
	TESTL    BX, BX
	JZ       saving
	VROUNDPS TOWARD_ZERO, Y1, Y1

saving:
	// Y0 is the saving, and Y3 marks the sites within reach.
	VBROADCASTSS Target_Rate(SI), Y2
	VMULPS       Group_Factor(DI), Y2, Y2
	VMULPS       Y1, Y2, Y2
	VBROADCASTSS Target_Limit(SI), Y0
	VSUBPS       Group_Charge(DI), Y0, Y0
	VSUBPS       Y2, Y0, Y0
	VMAXPS       Y12, Y0, Y0
	VBROADCASTSS Target_Reach(SI), Y3
	VCMPPS       LESS_OR_EQUAL, Y3, Y1, Y3
	VANDPS       Y3, Y0, Y0
	VBROADCASTSS Target_Weight(SI), Y2
	VMULPS       Y2, Y0, Y0
	VADDPS       Y0, Y13, Y13

	ADDQ $Target__size, SI
	DECQ CX
	JNZ  loop

	MOVQ    sums+32(FP), DI
	VMOVUPS Y13, (DI)
	VZEROUPPER
	RET
