package vec

// kernels is one implementation of everything in the package.
type kernels struct {
	fft         func(dstRe, dstIm, srcRe, srcIm *Real)
	load        func(dst *Complex, src *[Size]complex64, offset complex64)
	storeSymbol func(dst *[Prefix + Size]complex64, src *Complex)
	mul         func(dst, a, b *Complex)
	addScaled   func(dst, a, b *Complex, scale complex64)
	dot         func(a, b *Complex) complex64
	turn        func(dst, src *Complex, index *Real, phase, slope float32)
	combine     func(dst *Complex, rows []Real, weights *Complex)
	decide      func(s *Symbol, grid *Grid, factor complex64) (along complex64, slope float32)
	adapt       func(s *Symbol, factor complex64, slope, step float32)
	demap       func(soft []int8, points *Complex, confidence *Confidence, bits int)
	mapBits     func(points *Complex, coded *[MapReach]byte, bits int, scale float32)
	copyFinite  func(dst, src []complex64)
	correlate   func(dst []Block, src []complex64)
}

var plain = kernels{
	fft: fftGo, load: loadGo, storeSymbol: storeSymbolGo, mul: mulGo, addScaled: addScaledGo,
	dot: dotGo, turn: turnGo, combine: combineGo, decide: decideGo, adapt: adaptGo,
	demap: demapGo, mapBits: mapBitsGo, copyFinite: copyFiniteGo, correlate: correlateGo,
}

// active is the fastest implementation that this processor runs.
var active = plain
