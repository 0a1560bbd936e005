// Command vec generates the AVX2 kernels of pkg/internal/vec.
package main

//go:generate go run . -out ../../../pkg/internal/vec/kernels_amd64.s -stubs ../../../pkg/internal/vec/kernels_amd64.go -pkg vec

import . "github.com/mmcloughlin/avo/build"

func main() {
	ConstraintExpr("amd64,!purego")
	Generate()
}
