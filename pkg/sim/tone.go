package sim

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/fded-project/fded/pkg/sim/internal/kernel"
)

const (
	hopHz = 8e6
	// toneStep is how many samples of a tone come from one exact phase.
	toneStep = 256
)

var ones = slices.Repeat([]complex64{1}, toneStep)

// burstAt returns the tone's first burst that ends after t. A steady tone has just one.
func (tone Tone) burstAt(t int64, rate sampleRate) (index, start, end int64) {
	if tone.EveryMS == 0 {
		return 0, 0, never
	}
	every, on := rate.samplesIn(tone.EveryMS/1e3), rate.samplesIn(tone.OnMS/1e3)
	index = (max(t, 0) + every - on) / every
	return index, index * every, index*every + on
}

// nextTone is the time up to which tones let the node skip. A steady tone that
// does not clip is like noise: skipping it hides nothing.
func (n *Node) nextTone() int64 {
	until := int64(never)
	if !n.running {
		return until
	}
	for _, tone := range n.front.tones {
		if power(tone.PowerDBm) <= n.audibleMilliwatts || tone.EveryMS == 0 && tone.PowerDBm < *n.spec.Radio.ClipDBm {
			continue
		}
		_, start, _ := tone.burstAt(n.now-ringAfter, n.rate)
		until = min(until, start-wakeBefore)
	}
	if i := slices.IndexFunc(n.agenda, func(a appointment) bool { return len(a.event.Tones) > 0 }); i >= 0 {
		until = min(until, n.agenda[i].at)
	}
	return max(until, n.now)
}

// toneMaker adds a node's tones to its samples.
type toneMaker struct {
	rate         sampleRate
	seed         seed
	fullScaleDBm float64
	waves        []wave // by the tone's index
}

// wave is a carrier across one step.
type wave struct {
	offsetHz float64
	samples  []complex64
}

func (m *toneMaker) add(dst []complex64, from int64, tones []Tone) {
	for len(m.waves) < len(tones) {
		m.waves = append(m.waves, wave{0, slices.Clone(ones)})
	}
	to := from + int64(len(dst))
	for i, tone := range tones {
		for index, start, end := tone.burstAt(from, m.rate); start < to; index, start, end = tone.burstAt(end, m.rate) {
			draw := m.seed.sub(i).sub(int(index))
			offsetHz := tone.OffsetHz
			if tone.Hop {
				offsetHz += draw.sub(0).uniform(-hopHz, hopHz)
			}
			// The receiver's filter removes what lies outside its band.
			if start = max(start, from); math.Abs(offsetHz) <= float64(m.rate)/2 {
				gain := polar(tone.PowerDBm-m.fullScaleDBm, draw.angle())
				m.waves[i].add(dst[start-from:min(end, to)-from], start, offsetHz, m.rate, gain)
			}
			if end >= to {
				break
			}
		}
	}
}

func (w *wave) add(dst []complex64, t int64, offsetHz float64, rate sampleRate, gain complex128) {
	at := func(t int64) complex128 {
		_, turns := math.Modf(offsetHz * rate.seconds(t))
		return cmplx.Rect(1, 2*math.Pi*turns)
	}
	if offsetHz != w.offsetHz {
		w.offsetHz = offsetHz
		for i := range w.samples {
			w.samples[i] = complex64(at(int64(i)))
		}
	}
	for part := range slices.Chunk(dst, toneStep) {
		kernel.MixAdd(part, w.samples, ones, complex64(gain*at(t)))
		t += toneStep
	}
}
