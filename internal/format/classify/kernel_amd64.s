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

// func markAVX2(dst *byte, stride int, src *byte, n int, nibbles *[Bitmaps + 1][16]byte)
TEXT ·markAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ stride+8(FP), DX
	MOVQ src+16(FP), SI
	MOVQ n+24(FP), CX
	MOVQ nibbles+32(FP), BX

	VBROADCASTI128 0(BX), Y4
	VBROADCASTI128 16(BX), Y5
	VBROADCASTI128 32(BX), Y6
	VBROADCASTI128 48(BX), Y7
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

#define BITMAP512(columns, dst) \
	VPSHUFB   Z0, columns, Z2 \
	VPTESTNMB Z1, Z2, K1      \
	KMOVQ     K1, dst

// func markAVX512(dst *byte, stride int, src *byte, n int, nibbles *[Bitmaps + 1][16]byte)
TEXT ·markAVX512(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ stride+8(FP), DX
	MOVQ src+16(FP), SI
	MOVQ n+24(FP), CX
	MOVQ nibbles+32(FP), BX

	VBROADCASTI32X4 0(BX), Z4
	VBROADCASTI32X4 16(BX), Z5
	VBROADCASTI32X4 32(BX), Z6
	VBROADCASTI32X4 48(BX), Z7
	MOVL            $0x0f, AX
	VPBROADCASTB    AX, Z8

block:
	VMOVDQU64 (SI), Z0
	VPSRLW    $4, Z0, Z1
	VPANDQ    Z8, Z1, Z1
	VPSHUFB   Z1, Z7, Z1
	BITMAP512(Z4, (DI))
	BITMAP512(Z5, (DI)(DX*1))
	BITMAP512(Z6, (DI)(DX*2))
	ADDQ      $64, SI
	ADDQ      $8, DI
	SUBQ      $64, CX
	JNZ       block

	VZEROUPPER
	RET

// JSON stores the marks of 32 bytes. Flipping bit 1 makes the quote 0x20 and the space
// 0x22, so one signed compare finds it, the controls and what is beyond ASCII.
#define JSON(in, out) \
	VPXOR     in(SI), Y4, Y0 \
	VPCMPEQB  Y0, Y5, Y1     \
	VPCMPGTB  Y0, Y6, Y0     \
	VPOR      Y0, Y1, Y0     \
	VPMOVMSKB Y0, AX         \
	MOVL      AX, out(DI)

DATA  jsonBytes<>+0(SB)/4, $0x02020202
DATA  jsonBytes<>+4(SB)/4, $0x5e5e5e5e // the backslash, flipped
DATA  jsonBytes<>+8(SB)/4, $0x21212121
GLOBL jsonBytes<>(SB), RODATA|NOPTR, $12

// func markJSONAVX2(dst, src *byte, n int)
TEXT ·markJSONAVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX

	VPBROADCASTD jsonBytes<>+0(SB), Y4
	VPBROADCASTD jsonBytes<>+4(SB), Y5
	VPBROADCASTD jsonBytes<>+8(SB), Y6

block:
	JSON(0, 0)
	JSON(32, 4)
	ADDQ $64, SI
	ADDQ $8, DI
	SUBQ $64, CX
	JNZ  block

	VZEROUPPER
	RET

// The kernels below use only registers from Z16 up, which need no VZEROUPPER.

// func markJSONAVX512(dst *byte, stride int, src *byte, n int)
TEXT ·markJSONAVX512(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ stride+8(FP), DX
	MOVQ src+16(FP), SI
	MOVQ n+24(FP), CX

	VPBROADCASTD jsonBytes<>+0(SB), Z20
	VPBROADCASTD jsonBytes<>+4(SB), Z21
	VPBROADCASTD jsonBytes<>+8(SB), Z22

block:
	VPXORD   (SI), Z20, Z16
	VPCMPEQB Z16, Z21, K1   // backslashes
	VPCMPGTB Z16, Z22, K2   // all other stops
	KORQ     K1, K2, K1
	KMOVQ    K1, (DI)(DX*1) // Value
	KMOVQ    K2, (DI)       // Text
	ADDQ     $64, SI
	ADDQ     $8, DI
	SUBQ     $64, CX
	JNZ      block
	RET

DATA  slashes<>+0(SB)/4, $0x5c5c5c5c
DATA  slashes<>+4(SB)/4, $0x2f2f2f2f
GLOBL slashes<>(SB), RODATA|NOPTR, $8

// SQUEEZE loads the block at SI into Z16, without its backslashes. It sets a bit in AX for each
// byte that it has kept, and in BX for each backslash that is not followed by a slash.
#define SQUEEZE \
	VMOVDQU64     (SI), Z16          \
	VPCMPB        $4, Z16, Z20, K1   \
	VPCMPB        $4, 1(SI), Z21, K2 \
	VPCOMPRESSB.Z Z16, K1, Z16       \
	KMOVQ         K1, AX             \
	KMOVQ         K2, BX             \
	ANDNQ         BX, AX, BX

// func UnescapeSlashes(dst, src *byte, n int) (written int)
TEXT ·UnescapeSlashes(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX

	VPBROADCASTD slashes<>+0(SB), Z20
	VPBROADCASTD slashes<>+4(SB), Z21

block:
	SQUEEZE
	CMPQ    CX, $64
	JGT     more
	BZHIQ   CX, BX, BX // only the first CX bytes of the last block count
	JNZ     other
	BZHIQ   CX, AX, AX
	POPCNTQ AX, AX
	MOVQ    $-1, BX
	BZHIQ   AX, BX, BX
	KMOVQ   BX, K1
	VMOVDQU8 Z16, K1, (DI)
	SUBQ    dst+0(FP), DI
	ADDQ    DI, AX
	MOVQ    AX, written+24(FP)
	RET

more:
	VMOVDQU64 Z16, (DI)
	POPCNTQ AX, AX
	ADDQ    AX, DI
	ADDQ    $64, SI
	SUBQ    $64, CX
	TESTQ   BX, BX
	JZ      block

other:
	MOVQ $-1, written+24(FP)
	RET
