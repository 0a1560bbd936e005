package sim

import (
	"math"

	"github.com/fded-project/fded/pkg/sim/internal/kernel"
)

// mixer adds a receiver's phase noise, compression and IQ image, in that order.
type mixer struct {
	compression float32 // 1 over IIP3, in RX full scale
	image       complex64

	rmsRad float64
	decay  float64 // of the phase, in nepers a sample
	lag    *kernel.Lag
	seed   seed
	next   int64       // the time after the last phase made; -never at first
	draws  []complex64 // each makes two samples' phases
}

// newMixer returns nil for a radio that has none of these impairments.
func newMixer(n *Node) *mixer {
	r := n.spec.Radio
	if r.PhaseNoiseDeg == 0 && r.RxIIP3DBm == nil && r.RxImageDBc == nil {
		return nil
	}
	m := &mixer{
		rmsRad: r.PhaseNoiseDeg * degree, decay: 2 * math.Pi * *r.PhaseNoiseHz / float64(n.rate),
		seed: n.seed.sub(drawPhaseNoise), next: -never, draws: make([]complex64, blockSamples/2+1),
	}
	m.lag = kernel.NewLag(math.Exp(-m.decay))
	if r.RxIIP3DBm != nil {
		m.compression = float32(power(*r.ClipDBm - *r.RxIIP3DBm))
	}
	if r.RxImageDBc != nil {
		m.image = complex64(polar(*r.RxImageDBc, n.seed.sub(drawRxImage).angle()))
	}
	return m
}

func (m *mixer) impair(buf []complex64, start int64) {
	kernel.Distort(buf, m.phases(start, len(buf)), m.compression, m.image)
}

// phases returns the oscillator's error in radians, for count samples from start.
func (m *mixer) phases(start int64, count int) []float32 {
	rad := kernel.Parts(m.draws)[start%2:][:count]
	if m.rmsRad == 0 {
		return rad
	}
	if gap := start - m.next; gap > 0 {
		var jump [1]complex64
		kernel.AddNoise(jump[:], uint64(m.seed.sub(1)), start, m.freshRMS(gap))
		m.lag.Value = m.lag.Value*float32(math.Exp(-m.decay*float64(gap))) + real(jump[0])
	}
	m.next = start + int64(count)

	draws := m.draws[:(int(start%2)+count+1)/2]
	clear(draws)
	kernel.AddNoise(draws, uint64(m.seed.sub(0)), start/2, m.freshRMS(1))
	m.lag.Filter(rad)
	return rad
}

// freshRMS is that of the complex noise whose real part is what the phase gains in so many samples.
func (m *mixer) freshRMS(samples int64) float32 {
	return float32(m.rmsRad * math.Sqrt(-2*math.Expm1(-2*m.decay*float64(samples))))
}
