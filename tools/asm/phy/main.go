// Command phy generates the AVX2 and AVX-512 kernels of pkg/phy/internal/vec and
// pkg/phy/internal/fec, whose Go versions say what each one computes.
package main

//go:generate go run . -pkg vec -out ../../../pkg/phy/internal/vec/avx2_amd64.s
//go:generate go run . -pkg fec -out ../../../pkg/phy/internal/fec/kernels_amd64.s

import (
	"flag"
	"log"

	. "github.com/mmcloughlin/avo/build"
)

var kernels = map[string][]func(){
	"vec": {fft, load, storeSymbol, mul, addScaled, dot, turn, combine, decide, adapt, demap, copyFinite, correlate, mapBits},
	"fec": {harden, branchCosts, forward, traceBack},
}

func main() {
	flag.Parse()
	name := flag.Lookup("pkg").Value.String()
	if kernels[name] == nil {
		log.Fatalf("-pkg %q: want vec or fec", name)
	}
	ConstraintExpr("amd64,!purego")
	for _, generate := range kernels[name] {
		generate()
	}
	Generate()
}
