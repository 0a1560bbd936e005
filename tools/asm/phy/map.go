package main

import (
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

const (
	laneBytes = 16
	noByte    = 0x80 // makes VPSHUFB give zero
)

// mapBits gives each bin a byte, gathers the bin's bits there, and looks up its level.
func mapBits() {
	define("mapBits", "(points *Complex, coded *[38]byte, bits int, scale float32)", func() {
		points, coded, scale := pointer("points"), pointer("coded"), broadcast(address(Param("scale")))
		levels := scratch(2 * 64)
		forEachModulation(func(bits int) {
			axisBits := max(bits/2, 1)
			for at := 0; at < 2*64; at += ymmBytes {
				// BPSK has nothing on the imaginary axis.
				if axis := at / 64; axis < bits {
					VMOVDQU(axisLevels(coded.Offset(2*axis*axisBits), at%64, bits), levels.Offset(at))
				} else {
					VMOVDQU(zero(), levels.Offset(at))
				}
			}
		})
		for r := range 2 * rows {
			v := YMM()
			VPMOVSXBD(levels.Offset(8*r), v)
			VCVTDQ2PS(v, v)
			VMOVUPS(times(v, scale), points.Offset(r*ymmBytes))
		}
	})
}

// axisLevels returns the odd integers of 32 bins from first on, or zero where a bin has no data.
func axisLevels(coded Mem, first, bits int) ymm {
	axisBits, bins := max(bits/2, 1), dataBins()
	byBin := func(empty uint32, element func(third, column int) uint32) Mem {
		return table(8, func(i int) uint32 {
			if carrier := slices.Index(bins, first+i); carrier >= 0 {
				return element(carrier%3, carrier/3)
			}
			return empty
		})
	}
	columnBit := fetch(byBin(0, func(_, column int) uint32 { return 1 << (column % 8) }))
	gray := zero()
	for i := range axisBits {
		// VPSHUFB reaches only 16 bytes, so the rows come in two parts.
		found := zero()
		for from := 0; from < 2*(2*bits+axisBits); from += laneBytes {
			part := YMM()
			VBROADCASTI128(coded.Offset(from), part)
			found = binary(VPOR, found, binary(VPSHUFB, part, byBin(noByte, func(third, column int) uint32 {
				row := third*bits + (i+column)%axisBits
				if at := 2*row + column/8 - from; at >= 0 && at < laneBytes {
					return uint32(at)
				}
				return noByte
			})))
		}
		minusBit := binary(VPCMPEQB, binary(VPAND, found, columnBit), columnBit)
		gray = binary(VPSUBB, binary(VPADDB, gray, gray), minusBit)
	}
	byGray := table(8, func(i int) uint32 {
		code := i % (1 << axisBits)
		return uint32(2*(code^code>>1^code>>2) + 1 - 1<<axisBits)
	})
	return binary(VPSHUFB, fetch(byGray), binary(VPOR, gray, byBin(noByte, func(int, int) uint32 { return 0 })))
}
