package sim

import (
	"math"
	"math/cmplx"
	"sync"

	"github.com/fded-project/fded/pkg/internal/vec"
	"github.com/fded-project/fded/pkg/sim/internal/kernel"
)

const (
	// silentRun is the number of zeros in a row that turn the transmitter off
	// inside one Send. Fewer occur in ordinary signals.
	silentRun = 16
	// ampmSlope is the tangent of the amplifier's phase shift in deep saturation.
	ampmSlope = 0.25
)

// burst is a stretch of the amplifier's output, one block long at most.
type burst struct {
	start, length int64
	milliwatts    float64 // as asked for
	centerHz      float64
	starts        int  // of the sender, when it sent this
	reported      bool // to the sender's watcher
	samples       *[blockSamples]complex64
}

func (b *burst) end() int64 { return b.start + b.length }

var burstPool = sync.Pool{New: func() any { return &burst{samples: new([blockSamples]complex64)} }}

// transmitter adds a radio's TX impairments. Its samples are in TX full scale.
type transmitter struct {
	turn       [1]complex64 // of the digital mixer
	amplifier  kernel.Amplifier
	leak       complex128 // for a burst of power 1
	noise      float64    // the same
	fixedLeak  complex128 // whatever the power
	fixedNoise float64
	gain       float32 // of the amplifier when cold
	warmth     warmth
	noiseSeed  seed
	bursts     []*burst
}

func newTransmitter(n *Node) *transmitter {
	r := n.spec.Radio
	drive, gain := calibrateAmplifier(*r.DistortionDBc)
	leakRad := n.seed.sub(drawLeak).angle()
	t := &transmitter{
		amplifier: kernel.Amplifier{
			Image: complex64(polar(*r.ImageDBc, n.seed.sub(drawImage).angle())),
			Drive: float32(drive / power(*r.DistortionAtDBm-txFullScaleDBm)),
			AMPM:  ampmSlope,
		},
		turn:      [1]complex64{1},
		gain:      float32(gain),
		leak:      polar(*r.LeakDBc, leakRad),
		noise:     amplitude(*r.TxNoiseDBc),
		noiseSeed: n.seed.sub(drawTxNoise),
		warmth:    warmth{db: r.WarmDB, lagSamples: *r.WarmMS / 1e3 * float64(n.rate)},
	}
	if r.LeakDBm != nil {
		// At right angles, the two leaks add in power whatever the seed.
		t.fixedLeak = polar(*r.LeakDBm-txFullScaleDBm, leakRad+math.Pi/2)
	}
	if r.TxNoiseDBm != nil {
		t.fixedNoise = amplitude(*r.TxNoiseDBm - txFullScaleDBm)
	}
	return t
}

// calibrateAmplifier finds the mean power, over saturation, at which a Gaussian
// signal has the given distortion, and the gain that then keeps its power.
func calibrateAmplifier(distortionDBc float64) (drive, gain float64) {
	// The power of a Gaussian signal is exponential. Distortion is what is left
	// beside the best linear gain, and is summed as such to keep its digits.
	const points, span = 400, 20.0
	measure := func(drive float64) (linear, distortion float64) {
		var total, spread float64
		var mean complex128
		for i := range points {
			p := (float64(i) + 0.5) * span / points
			weight := p * math.Exp(-p)
			deviation := kernel.Compression(drive*p, ampmSlope) - 1
			total += weight
			mean += complex(weight, 0) * deviation
			spread += weight * squared(deviation)
		}
		mean /= complex(total, 0)
		return squared(1 + mean), spread/total - squared(mean)
	}
	loDB, hiDB := -150.0, 20.0
	for range 24 {
		midDB := (loDB + hiDB) / 2
		if linear, distortion := measure(power(midDB)); distortion > linear*power(distortionDBc) {
			hiDB = midDB
		} else {
			loDB = midDB
		}
	}
	linear, distortion := measure(power(loDB))
	return power(loDB), 1 / math.Sqrt(linear+distortion)
}

func squared(v complex128) float64 { return real(v * cmplx.Conj(v)) }

// process returns the bursts that x puts on the air, in a slice that the next call reuses.
func (t *transmitter) process(start int64, x []complex64) []*burst {
	t.bursts = t.bursts[:0]
	for len(x) > 0 && x[len(x)-1] == 0 {
		x = x[:len(x)-1]
	}
	for i := 0; i < len(x); {
		for x[i] == 0 {
			i++
		}
		length := untilSilence(x[i:])
		t.amplify(start+int64(i), x[i:i+length])
		i += length
	}
	return t.bursts
}

// untilSilence returns the index of the first silentRun zeros in x, or its
// length. x neither starts nor ends with a zero.
func untilSilence(x []complex64) int {
	for probe := silentRun; probe < len(x); probe += silentRun {
		if x[probe] != 0 {
			continue
		}
		first, last := probe, probe
		for x[first-1] == 0 {
			first--
		}
		for x[last+1] == 0 && last-first < silentRun {
			last++
		}
		if last-first+1 >= silentRun {
			return first
		}
	}
	return len(x)
}

func (t *transmitter) amplify(start int64, x []complex64) {
	first := len(t.bursts)
	energy := 0.0
	for i := 0; i < len(x); i += blockSamples {
		b := burstPool.Get().(*burst)
		b.start, b.length = start+int64(i), int64(min(len(x)-i, blockSamples))
		t.convert(b.samples[:b.length], x[i:])
		sum, _ := vec.Power(b.samples[:b.length])
		energy += sum
		t.bursts = append(t.bursts, b)
	}

	mean := energy / float64(len(x))
	rms := math.Sqrt(mean)
	t.amplifier.Leak = complex64(t.leak*complex(rms, 0) + t.fixedLeak)
	for _, b := range t.bursts[first:] {
		b.milliwatts = mean * power(txFullScaleDBm)
		for at, step := int64(0), t.warmth.holdSamples(); at < b.length; at += step {
			part := b.samples[at:min(at+step, b.length)]
			t.amplifier.Gain = t.gain * t.warmth.gain(b.start+at, part)
			kernel.Amplify(part, &t.amplifier)
		}
		kernel.AddNoise(b.samples[:b.length], uint64(t.noiseSeed), b.start, float32(math.Hypot(rms*t.noise, t.fixedNoise)))
	}
}

// convert is the digital mixer and the converter.
func (t *transmitter) convert(dst, x []complex64) {
	if t.turn[0] != 1 {
		vec.Mix(dst, x, t.turn[:], []int{0})
		x = dst
	}
	kernel.Limit(dst, x)
}

// warmth is the amplifier's gain following the power that it sends, through a first-order lag.
type warmth struct {
	db         float64 // once settled at warmDBm
	lagSamples float64
	level      float64 // the lagging power, over warmDBm
	at         int64   // the time of level
}

const warmDBm = 10

// holdSamples is how long the gain is held: under 0.5% of its whole move, in whole vectors.
func (w *warmth) holdSamples() int64 {
	if w.db == 0 {
		return blockSamples
	}
	return max(int64(w.lagSamples/200)&^7, 1)
}

// gain takes in samples sent from a time on, and returns the gain halfway through them.
func (w *warmth) gain(start int64, x []complex64) float32 {
	if w.db == 0 {
		return 1
	}
	if start > w.at {
		w.level *= math.Exp(-float64(start-w.at) / w.lagSamples)
	}
	energy, _ := vec.Power(x)
	// The step is so small a part of the lag that the exponential is a straight line.
	move := (energy*warmScale - w.level*float64(len(x))) / w.lagSamples
	w.level, w.at = w.level+move, start+int64(len(x))
	return float32(amplitude(w.db * (w.level - move/2)))
}

var warmScale = power(txFullScaleDBm - warmDBm)
