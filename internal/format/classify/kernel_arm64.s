//go:build !purego

#include "textflag.h"

// SPLIT turns 16 bytes into their columns, in place, and their row bits.
#define SPLIT(v, rows) \
	VUSHR $4, v.B16, rows.B16           \
	VAND  V20.B16, v.B16, v.B16         \
	VTBL  rows.B16, [V19.B16], rows.B16

// WEIGH gives each marked byte the weight of its place in its word.
#define WEIGH(table, columns, rows, out) \
	VTBL   columns.B16, [table.B16], out.B16 \
	VCMTST rows.B16, out.B16, out.B16        \
	VEOR   V22.B16, out.B16, out.B16         \
	VAND   V21.B16, out.B16, out.B16

// BITMAP stores 64 marks. NEON cannot gather one bit from each byte, so three
// rounds of pairwise sums add up the weights of each word.
#define BITMAP(table, dst) \
	WEIGH(table, V0, V4, V8)        \
	WEIGH(table, V1, V5, V9)        \
	WEIGH(table, V2, V6, V10)       \
	WEIGH(table, V3, V7, V11)       \
	VADDP   V9.B16, V8.B16, V8.B16    \
	VADDP   V11.B16, V10.B16, V10.B16 \
	VADDP   V10.B16, V8.B16, V8.B16   \
	VADDP   V8.B16, V8.B16, V8.B16    \
	FMOVD.P F8, 8(dst)

// func markNEON(dst *byte, stride int, src *byte, n int, nibbles *[Bitmaps + 1][16]byte)
TEXT ·markNEON(SB), NOSPLIT, $0-40
	MOVD dst+0(FP), R0
	MOVD stride+8(FP), R3
	ADD  R3, R0, R1
	ADD  R3, R1, R2
	MOVD src+16(FP), R3
	MOVD n+24(FP), R4

	MOVD  nibbles+32(FP), R5
	VLD1  (R5), [V16.B16, V17.B16, V18.B16, V19.B16]
	VMOVI $0x0f, V20.B16
	MOVD  $0x8040201008040201, R5
	VDUP  R5, V21.D2
	VMOVI $0xff, V22.B16

block:
	VLD1.P 64(R3), [V0.B16, V1.B16, V2.B16, V3.B16]
	SPLIT(V0, V4)
	SPLIT(V1, V5)
	SPLIT(V2, V6)
	SPLIT(V3, V7)
	BITMAP(V16, R0)
	BITMAP(V17, R1)
	BITMAP(V18, R2)
	SUBS   $64, R4
	BNE    block
	RET
