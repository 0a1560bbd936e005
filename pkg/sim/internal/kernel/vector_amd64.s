//go:build !purego

// AVX2+FMA forms of the loops in kernel.go and noise.go. n is a positive multiple of 8.

#include "go_asm.h"
#include "textflag.h"

// EIGHT defines a vector with the same bits in every lane.
#define EIGHT(name, bits) \
	DATA name+0(SB)/4, bits; DATA name+4(SB)/4, bits; DATA name+8(SB)/4, bits; DATA name+12(SB)/4, bits; \
	DATA name+16(SB)/4, bits; DATA name+20(SB)/4, bits; DATA name+24(SB)/4, bits; DATA name+28(SB)/4, bits; \
	GLOBL name(SB), RODATA|NOPTR, $32

EIGHT(one<>, $1.0)
EIGHT(minusOne<>, $-1.0)
EIGHT(half<>, $0.5)

// func limitAVX2(dst, x *complex64, n int)
TEXT ·limitAVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), CX

loop:
	VMOVUPS (SI), Y0
	VCMPPS  $0, Y0, Y0, Y1 // all ones, but for NaN
	VANDPS  Y1, Y0, Y0
	VMINPS  one<>(SB), Y0, Y0
	VMAXPS  minusOne<>(SB), Y0, Y0
	VMOVUPS Y0, (DI)
	ADDQ    $32, SI
	ADDQ    $32, DI
	SUBQ    $4, CX
	JNZ     loop
	VZEROUPPER
	RET

// func quantizeAVX2(x *complex64, n int, dc *complex64, levels float32)
TEXT ·quantizeAVX2(SB), NOSPLIT, $0-28
	MOVQ         x+0(FP), DI
	MOVQ         n+8(FP), CX
	MOVQ         dc+16(FP), AX
	VBROADCASTSD (AX), Y1
	VBROADCASTSS levels+24(FP), Y2
	VMOVUPS      one<>(SB), Y3
	VMOVUPS      minusOne<>(SB), Y4
	VDIVPS       Y2, Y3, Y5

loop:
	VADDPS   (DI), Y1, Y0
	VMINPS   Y3, Y0, Y0
	VMAXPS   Y4, Y0, Y0
	VMULPS   Y2, Y0, Y0
	VROUNDPS $8, Y0, Y0
	VMULPS   Y5, Y0, Y0
	VMOVUPS  Y0, (DI)
	ADDQ     $32, DI
	SUBQ     $4, CX
	JNZ      loop
	VZEROUPPER
	RET

// CMUL multiplies the four samples in v by re + j*im.
#define CMUL(re, im, v, scratch) \
	VPERMILPS      $0xb1, v, scratch; \
	VMULPS         im, scratch, scratch; \
	VFMADDSUB213PS scratch, re, v

// func mixAddAVX2(dst, x, turn *complex64, n int, gainRe, gainIm float32)
TEXT ·mixAddAVX2(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         turn+16(FP), DX
	MOVQ         n+24(FP), CX
	VBROADCASTSS gainRe+32(FP), Y4
	VBROADCASTSS gainIm+36(FP), Y5

loop:
	VMOVUPS   (SI), Y0
	VMOVSLDUP (DX), Y2
	VMOVSHDUP (DX), Y3
	CMUL(Y2, Y3, Y0, Y1)
	CMUL(Y4, Y5, Y0, Y1)
	VADDPS    (DI), Y0, Y0
	VMOVUPS   Y0, (DI)
	ADDQ      $32, SI
	ADDQ      $32, DX
	ADDQ      $32, DI
	SUBQ      $4, CX
	JNZ       loop
	VZEROUPPER
	RET

// func amplifyAVX2(x *complex64, n int, a *Amplifier)
TEXT ·amplifyAVX2(SB), NOSPLIT, $0-24
	MOVQ         x+0(FP), DI
	MOVQ         n+8(FP), CX
	MOVQ         a+16(FP), AX
	VBROADCASTSS Amplifier_Image(AX), Y8
	VBROADCASTSS (Amplifier_Image+4)(AX), Y9
	VBROADCASTSS Amplifier_Leak(AX), Y10
	VBROADCASTSS (Amplifier_Leak+4)(AX), Y11
	VBROADCASTSS Amplifier_Drive(AX), Y12
	VBROADCASTSS Amplifier_Gain(AX), Y13
	VBROADCASTSS Amplifier_AMPM(AX), Y14
	VMOVUPS      one<>(SB), Y15

loop:
	// Y2, Y3 = the real and imaginary parts of x.
	VMOVUPS (DI), Y0
	VSHUFPS $0x88, 32(DI), Y0, Y2
	VSHUFPS $0xdd, 32(DI), Y0, Y3

	// Y0, Y1 = v.
	VADDPS       Y10, Y2, Y0
	VADDPS       Y11, Y3, Y1
	VFMADD231PS  Y8, Y2, Y0
	VFMADD231PS  Y9, Y3, Y0
	VFMADD231PS  Y9, Y2, Y1
	VFNMADD231PS Y8, Y3, Y1

	// Y2 = u, and Y3, Y4 = 1 + u + j*ampm*u.
	VMULPS      Y0, Y0, Y2
	VFMADD231PS Y1, Y1, Y2
	VMULPS      Y12, Y2, Y2
	VADDPS      Y15, Y2, Y3
	VMULPS      Y14, Y2, Y4

	// Y2 = the scale.
	VFMADD213PS Y15, Y2, Y2
	VSQRTPS     Y2, Y2
	VMULPS      Y3, Y3, Y5
	VFMADD231PS Y4, Y4, Y5
	VMULPS      Y5, Y2, Y2
	VSQRTPS     Y2, Y2
	VDIVPS      Y2, Y13, Y2

	VMULPS       Y3, Y0, Y5
	VFNMADD231PS Y4, Y1, Y5
	VMULPS       Y4, Y0, Y6
	VFMADD231PS  Y3, Y1, Y6
	VMULPS       Y2, Y5, Y5
	VMULPS       Y2, Y6, Y6
	VUNPCKLPS    Y6, Y5, Y0
	VUNPCKHPS    Y6, Y5, Y1
	VMOVUPS      Y0, (DI)
	VMOVUPS      Y1, 32(DI)
	ADDQ         $64, DI
	SUBQ         $8, CX
	JNZ          loop
	VZEROUPPER
	RET

// The sample that each lane makes, in the order that unpacking puts right.
DATA lanes<>+0(SB)/8, $0x0000000100000000
DATA lanes<>+8(SB)/8, $0x0000000500000004
DATA lanes<>+16(SB)/8, $0x0000000300000002
DATA lanes<>+24(SB)/8, $0x0000000700000006
GLOBL lanes<>(SB), RODATA|NOPTR, $32

EIGHT(golden<>, $0x9e3779b1)
EIGHT(mixFirst<>, $0x85ebca6b)
EIGHT(mixSecond<>, $0xc2b2ae35)
EIGHT(sqrtHalf<>, $0x3f3504f3)
EIGHT(toUniform<>, $4.656612873077393e-10) // 2^-31
EIGHT(toRadians<>, $7.314590396335798e-10) // pi * 2^-32
EIGHT(minusLn2<>, $-0.6931471805599453)

// ln(m) = 2*(s + s^3/3 + s^5/5 + s^7/7), with s = (m-1)/(m+1).
EIGHT(log1<>, $2.0)
EIGHT(log3<>, $0.6666666666666666)
EIGHT(log5<>, $0.4)
EIGHT(log7<>, $0.2857142857142857)

// Taylor series, good to 3e-5 up to pi/2.
EIGHT(sin3<>, $-0.16666666666666666)
EIGHT(sin5<>, $0.008333333333333333)
EIGHT(sin7<>, $-0.0001984126984126984)
EIGHT(sin9<>, $2.755731922398589e-06)
EIGHT(cos2<>, $-0.5)
EIGHT(cos4<>, $0.041666666666666664)
EIGHT(cos6<>, $-0.001388888888888889)
EIGHT(cos8<>, $2.48015873015873e-05)

// MIX32 is mix32, given the counter already multiplied and keyed. It steps the counter by Y14.
#define MIX32(start, key, h, scratch) \
	VPSRLD  $16, start, h; \
	VPXOR   start, h, h; \
	VPADDD  Y14, start, start; \
	VPMULLD mixFirst<>(SB), h, h; \
	VPSRLD  $13, h, scratch; \
	VPXOR   scratch, h, h; \
	VPADDD  key, h, h; \
	VPMULLD mixSecond<>(SB), h, h; \
	VPSRLD  $16, h, scratch; \
	VPXOR   scratch, h, h

// MINUSLOG sets Y1 to -ln of the uniform value that the hash in Y0 stands for. It
// splits that into a power of two and a factor within sqrt(2) of 1, and spoils Y0, Y2 and Y3.
#define MINUSLOG \
	VPSRLD       $1, Y0, Y0; \
	VCVTDQ2PS    Y0, Y0; \
	VADDPS       half<>(SB), Y0, Y0; \
	VMULPS       toUniform<>(SB), Y0, Y0; \
	VPSUBD       sqrtHalf<>(SB), Y0, Y1; \
	VPSRAD       $23, Y1, Y1; \
	VPSLLD       $23, Y1, Y2; \
	VPSUBD       Y2, Y0, Y0; \
	VCVTDQ2PS    Y1, Y1; \
	VADDPS       one<>(SB), Y0, Y2; \
	VSUBPS       one<>(SB), Y0, Y0; \
	VDIVPS       Y2, Y0, Y0; \
	VMULPS       Y0, Y0, Y2; \
	VMOVUPS      log7<>(SB), Y3; \
	VFMADD213PS  log5<>(SB), Y2, Y3; \
	VFMADD213PS  log3<>(SB), Y2, Y3; \
	VFMADD213PS  log1<>(SB), Y2, Y3; \
	VMULPS       minusLn2<>(SB), Y1, Y1; \
	VFNMADD231PS Y0, Y3, Y1

// func addNoiseAVX2(x *complex64, n int, keys *[2]uint64, counter uint32, rms float32)
TEXT ·addNoiseAVX2(SB), NOSPLIT, $0-32
	MOVQ         x+0(FP), DI
	MOVQ         n+8(FP), CX
	MOVQ         keys+16(FP), AX
	VBROADCASTSS counter+24(FP), Y0
	VBROADCASTSS rms+28(FP), Y15
	VMOVDQU      golden<>(SB), Y14
	VPADDD       lanes<>(SB), Y0, Y0
	VPMULLD      Y14, Y0, Y0
	VPSLLD       $3, Y14, Y14 // the step of a round
	VPBROADCASTD (AX), Y10
	VPBROADCASTD 4(AX), Y11
	VPBROADCASTD 8(AX), Y12
	VPBROADCASTD 12(AX), Y13
	VPADDD       Y0, Y10, Y10
	VPADDD       Y0, Y12, Y12

	// One round's chain of dependencies is longer than the processor looks
	// ahead, so each radius is begun two rounds early and each angle one.
	MIX32(Y10, Y11, Y0, Y2)
	MINUSLOG
	MIX32(Y10, Y11, Y0, Y2)
	MIX32(Y12, Y13, Y4, Y2)

loop:
	VSQRTPS Y1, Y9
	MINUSLOG
	MIX32(Y10, Y11, Y0, Y2)

	// Y7, Y8 = the cosine and the sine.
	VCVTDQ2PS   Y4, Y5
	VMULPS      toRadians<>(SB), Y5, Y5
	VMULPS      Y5, Y5, Y6
	VMOVUPS     cos8<>(SB), Y7
	VFMADD213PS cos6<>(SB), Y6, Y7
	VFMADD213PS cos4<>(SB), Y6, Y7
	VFMADD213PS cos2<>(SB), Y6, Y7
	VFMADD213PS one<>(SB), Y6, Y7
	VPSLLD      $31, Y4, Y4
	VXORPS      Y4, Y7, Y7
	VMOVUPS     sin9<>(SB), Y8
	VFMADD213PS sin7<>(SB), Y6, Y8
	VFMADD213PS sin5<>(SB), Y6, Y8
	VFMADD213PS sin3<>(SB), Y6, Y8
	VFMADD213PS one<>(SB), Y6, Y8
	VMULPS      Y5, Y8, Y8

	MIX32(Y12, Y13, Y4, Y2)

	VMULPS    Y15, Y9, Y9
	VMULPS    Y9, Y7, Y7
	VMULPS    Y9, Y8, Y8
	VUNPCKLPS Y8, Y7, Y5
	VUNPCKHPS Y8, Y7, Y6
	VADDPS    (DI), Y5, Y5
	VADDPS    32(DI), Y6, Y6
	VMOVUPS   Y5, (DI)
	VMOVUPS   Y6, 32(DI)
	ADDQ      $64, DI
	SUBQ      $8, CX
	JNZ       loop
	VZEROUPPER
	RET
