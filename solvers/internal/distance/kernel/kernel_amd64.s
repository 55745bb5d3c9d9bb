//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define LESS_OR_EQUAL $2
#define TO_NEAREST $0
#define TOWARD_ZERO $3

#define POWER(field) (Curve_Power+field)(DX)

// One step of Horner's rule, with the sum in Y2.
#define HORNER(x, term) VMULPS x, Y2, Y2; VBROADCASTSS term, Y15; VADDPS Y15, Y2, Y2

// There is no fused multiply-add here, so that the result is that of savingsGo to the last bit.

// func savingsAVX(group *Group, targets *Target, n int, curve *Curve, sums *[Width]float32)
TEXT ·savingsAVX(SB), NOSPLIT, $0-40
	MOVQ group+0(FP), DI
	MOVQ targets+8(FP), SI
	MOVQ n+16(FP), CX
	MOVQ curve+24(FP), DX

	MOVBLZX      Curve_Straight(DX), AX
	MOVBLZX      Curve_Truncates(DX), BX
	MOVBLZX      POWER(Power_Method), R8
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
	JZ       reach
	VROUNDPS TOWARD_ZERO, Y1, Y1

reach:
	// Y3 marks the sites within reach.
	VBROADCASTSS Target_Reach(SI), Y3
	VCMPPS       LESS_OR_EQUAL, Y3, Y1, Y3
	CMPL         R8, $const_unraised
	JNE          raise

saving:
	// Y0 is the saving.
	VBROADCASTSS Target_Rate(SI), Y2
	VMULPS       Group_Factor(DI), Y2, Y2
	VMULPS       Y1, Y2, Y2
	VBROADCASTSS Target_Limit(SI), Y0
	VSUBPS       Group_Charge(DI), Y0, Y0
	VSUBPS       Y2, Y0, Y0
	VMAXPS       Y12, Y0, Y0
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

raise:
	// Y1 becomes the raised length.
	VBROADCASTSS POWER(Power_Unit), Y2
	VMULPS       Y2, Y1, Y1
	VMAXPS       Y12, Y1, Y1
	CMPL         R8, $const_bySquaring
	JNE          logarithm
	VMULPS       Y1, Y1, Y1
	JMP          saving

logarithm:
	// Y14 marks the lengths that count, Y0 is the binary exponent and Y1 the mantissa.
	VBROADCASTSS POWER(Power_Least), Y14
	VCMPPS       LESS_OR_EQUAL, Y1, Y14, Y14
	VBROADCASTSS POWER(Power_HalfRoot), Y2
	VPSUBD       Y2, Y1, Y0
	VPSRAD       $const_mantissaBits, Y0, Y0
	VPSLLD       $const_mantissaBits, Y0, Y2
	VPSUBD       Y2, Y1, Y1
	VCVTDQ2PS    Y0, Y0

	// Y0 becomes the logarithm of the result.
	VBROADCASTSS POWER(Power_One), Y15
	VADDPS       Y15, Y1, Y2
	VSUBPS       Y15, Y1, Y1
	VDIVPS       Y2, Y1, Y1
	VBROADCASTSS POWER(Power_Log+12), Y2
	VMULPS       Y1, Y2, Y2
	HORNER(Y1, POWER(Power_Log+8))
	VMULPS       Y1, Y2, Y2
	HORNER(Y1, POWER(Power_Log+4))
	VMULPS       Y1, Y2, Y2
	HORNER(Y1, POWER(Power_Log+0))
	VMULPS       Y1, Y2, Y2
	VADDPS       Y2, Y0, Y0
	VBROADCASTSS POWER(Power_Exponent), Y2
	VMULPS       Y2, Y0, Y0
	VBROADCASTSS POWER(Power_Widest), Y2
	VMINPS       Y2, Y0, Y0
	VSUBPS       Y2, Y12, Y2
	VMAXPS       Y2, Y0, Y0

	// Y1 is its integer part, and Y0 the rest.
	VROUNDPS     TO_NEAREST, Y0, Y1
	VSUBPS       Y1, Y0, Y0
	VBROADCASTSS POWER(Power_Exp+24), Y2
	HORNER(Y0, POWER(Power_Exp+20))
	HORNER(Y0, POWER(Power_Exp+16))
	HORNER(Y0, POWER(Power_Exp+12))
	HORNER(Y0, POWER(Power_Exp+8))
	HORNER(Y0, POWER(Power_Exp+4))
	HORNER(Y0, POWER(Power_Exp+0))
	VCVTPS2DQ    Y1, Y1
	VPSLLD       $const_mantissaBits, Y1, Y1
	VPADDD       Y2, Y1, Y1
	VANDPS       Y14, Y1, Y1
	JMP          saving
