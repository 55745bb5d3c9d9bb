//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// ROWS loads the addresses of the rows of the tile at AX. A slice takes 24 bytes.
#define ROWS(a, b, c, d) MOVQ 0(AX), a; MOVQ 24(AX), b; MOVQ 48(AX), c; MOVQ 72(AX), d

// ROW_AVX2 joins entry AX of a row of left to the row of the strip in Y8 and Y9.
#define ROW_AVX2(left, low, high) \
	VPBROADCASTD (left)(AX*4), Y10; \
	VPADDD       Y10, Y8, Y11;      \
	VPADDD       Y10, Y9, Y12;      \
	VPMINUD      Y11, low, low;     \
	VPMINUD      Y12, high, high

// func mulAddTileAVX2(into *tile, column int, left *tile, strip *uint32, depth int)
TEXT ·mulAddTileAVX2(SB), NOSPLIT, $0-40
	MOVQ into+0(FP), AX
	ROWS(R8, R9, R10, R11)
	MOVQ left+16(FP), AX
	ROWS(BX, DI, R12, R13)
	MOVQ column+8(FP), DX
	MOVQ strip+24(FP), SI
	MOVQ depth+32(FP), CX
	XORQ AX, AX

	VMOVDQU 0(R8)(DX*4), Y0
	VMOVDQU 32(R8)(DX*4), Y1
	VMOVDQU 0(R9)(DX*4), Y2
	VMOVDQU 32(R9)(DX*4), Y3
	VMOVDQU 0(R10)(DX*4), Y4
	VMOVDQU 32(R10)(DX*4), Y5
	VMOVDQU 0(R11)(DX*4), Y6
	VMOVDQU 32(R11)(DX*4), Y7

loop:
	VMOVDQU 0(SI), Y8
	VMOVDQU 32(SI), Y9
	ROW_AVX2(BX, Y0, Y1)
	ROW_AVX2(DI, Y2, Y3)
	ROW_AVX2(R12, Y4, Y5)
	ROW_AVX2(R13, Y6, Y7)
	ADDQ    $64, SI
	INCQ    AX
	CMPQ    AX, CX
	JLT     loop

	VMOVDQU Y0, 0(R8)(DX*4)
	VMOVDQU Y1, 32(R8)(DX*4)
	VMOVDQU Y2, 0(R9)(DX*4)
	VMOVDQU Y3, 32(R9)(DX*4)
	VMOVDQU Y4, 0(R10)(DX*4)
	VMOVDQU Y5, 32(R10)(DX*4)
	VMOVDQU Y6, 0(R11)(DX*4)
	VMOVDQU Y7, 32(R11)(DX*4)
	VZEROUPPER
	RET

// ROW_AVX512 joins entry AX of a row of left to the row of the strip in Z4.
#define ROW_AVX512(left, sums) VPADDD.BCST (left)(AX*4), Z4, Z5; VPMINUD Z5, sums, sums

// func mulAddTileAVX512(into *tile, column int, left *tile, strip *uint32, depth int)
TEXT ·mulAddTileAVX512(SB), NOSPLIT, $0-40
	MOVQ into+0(FP), AX
	ROWS(R8, R9, R10, R11)
	MOVQ left+16(FP), AX
	ROWS(BX, DI, R12, R13)
	MOVQ column+8(FP), DX
	MOVQ strip+24(FP), SI
	MOVQ depth+32(FP), CX
	XORQ AX, AX

	VMOVDQU32 (R8)(DX*4), Z0
	VMOVDQU32 (R9)(DX*4), Z1
	VMOVDQU32 (R10)(DX*4), Z2
	VMOVDQU32 (R11)(DX*4), Z3

loop:
	VMOVDQU32 (SI), Z4
	ROW_AVX512(BX, Z0)
	ROW_AVX512(DI, Z1)
	ROW_AVX512(R12, Z2)
	ROW_AVX512(R13, Z3)
	ADDQ      $64, SI
	INCQ      AX
	CMPQ      AX, CX
	JLT       loop

	VMOVDQU32 Z0, (R8)(DX*4)
	VMOVDQU32 Z1, (R9)(DX*4)
	VMOVDQU32 Z2, (R10)(DX*4)
	VMOVDQU32 Z3, (R11)(DX*4)
	VZEROUPPER
	RET

// func relaxAVX2(labels *uint32, width int, arcs *Arc, n int) bool
TEXT ·relaxAVX2(SB), NOSPLIT, $0-33
	MOVQ  labels+0(FP), DI
	MOVQ  width+8(FP), DX
	SHLQ  $2, DX             // the bytes of a node's labels
	MOVQ  arcs+16(FP), SI
	MOVQ  n+24(FP), CX
	VPXOR Y0, Y0, Y0         // the bits that have changed

arc:
	MOVWQZX      Arc_From(SI), R8
	MOVWQZX      Arc_To(SI), R9
	IMULQ        DX, R8
	IMULQ        DX, R9
	ADDQ         DI, R8
	ADDQ         DI, R9
	VPBROADCASTD Arc_Length(SI), Y1
	XORQ         AX, AX

lanes:
	VPADDD  (R8)(AX*1), Y1, Y2
	VMOVDQU (R9)(AX*1), Y3
	VPMINUD Y2, Y3, Y2
	VMOVDQU Y2, (R9)(AX*1)
	VPXOR   Y2, Y3, Y3
	VPOR    Y3, Y0, Y0
	ADDQ    $32, AX
	CMPQ    AX, DX
	JLT     lanes

	ADDQ $Arc__size, SI
	DECQ CX
	JNZ  arc

	VPTEST Y0, Y0
	SETNE  ret+32(FP)
	VZEROUPPER
	RET
