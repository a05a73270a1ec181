//go:build !purego

#include "textflag.h"

// BITMAP stores the 32 marks of the bytes in Y0, whose row bits are in Y1.
// VPSHUFB indexes by the low nibble, and gives zero for a byte beyond ASCII.
#define BITMAP(columns, dst) \
	VPSHUFB   Y0, columns, Y2 \
	VPAND     Y1, Y2, Y2      \
	VPCMPEQB  Y9, Y2, Y2      \
	VPMOVMSKB Y2, AX          \
	MOVL      AX, dst

#define HALF(in, out) \
	VMOVDQU in(SI), Y0         \
	VPSRLW  $4, Y0, Y1         \
	VPAND   Y8, Y1, Y1         \
	VPSHUFB Y1, Y7, Y1         \
	BITMAP(Y4, out(DI))        \
	BITMAP(Y5, out(DI)(DX*1))  \
	BITMAP(Y6, out(DI)(DX*2))

// func markAVX2(dst *byte, stride int, src *byte, n int)
TEXT ·markAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ stride+8(FP), DX
	MOVQ src+16(FP), SI
	MOVQ n+24(FP), CX

	VBROADCASTI128 ·nibbles+0(SB), Y4
	VBROADCASTI128 ·nibbles+16(SB), Y5
	VBROADCASTI128 ·nibbles+32(SB), Y6
	VBROADCASTI128 ·nibbles+48(SB), Y7
	MOVL           $0x0f, AX
	VMOVD          AX, X8
	VPBROADCASTB   X8, Y8
	VPXOR          Y9, Y9, Y9

block:
	HALF(0, 0)
	HALF(32, 4)
	ADDQ $64, SI
	ADDQ $8, DI
	SUBQ $64, CX
	JNZ  block

	VZEROUPPER
	RET
