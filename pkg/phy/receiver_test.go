package phy

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/fded-project/fded/pkg/phy/internal/vec"
)

// busyAir is frames of every scheme and of many strengths, some with no gap.
func busyAir(tb testing.TB, rng *rand.Rand, frames int) []complex64 {
	var stream []complex64
	tx := NewTransmitter()
	for i := range frames {
		frame := encode(tb, tx, MCS(i%len(schemes)), randomBytes(rng, rng.IntN(1<<rng.IntN(10))))
		stream = append(stream, scaled(frame, amplitude(20*rng.Float64()))...)
		stream = append(stream, silence(i%2*rng.IntN(700))...)
	}
	return air{snrDB: 28, carrierHz: -36e3, clockPPM: 40}.carry(rng, stream)
}

func TestCutsChangeNothing(t *testing.T) {
	checkCuts(t, ReceiverOptions{}, busyAir(t, newRand(1), 60), 60)
}

func checkCuts(t *testing.T, options ReceiverOptions, stream []complex64, count int) {
	rng := newRand(1)
	want, wantCounters := receiveWith(options, stream)
	if len(want) != count {
		t.Fatalf("%d frames of %d", len(want), count)
	}
	for _, longest := range []int{1, 50, 1000, 20000} {
		var got []Frame
		rx := NewReceiverWith(options)
		for done := 0; done < len(stream); {
			block := stream[done:min(done+rng.IntN(longest+1), len(stream))]
			rx.Process(block, func(f *Frame) {
				if late := done - int(f.StartSample) - FrameSamples(f.MCS, len(f.Payload)); late >= 256 {
					t.Errorf("a frame was held for %d samples", late)
				}
				keep(&got)(f)
			})
			done += len(block)
		}
		rx.Flush(keep(&got))
		if !reflect.DeepEqual(got, want) || rx.Counters() != wantCounters {
			t.Errorf("blocks of up to %d samples give another result", longest)
		}
	}
}

func TestScaleChangesNothing(t *testing.T) {
	stream := busyAir(t, newRand(2), 12)
	want, _ := receive(stream)
	for _, gain := range []float64{1e-12, 5e-4, 32768, 1e12} {
		got, _ := receive(scaled(stream, gain))
		if len(got) != 12 || math.Abs(mean(got, snrOf)-mean(want, snrOf)) > 0.01 {
			t.Errorf("times %g: %d frames at %.2f dB", gain, len(got), mean(got, snrOf))
		}
	}
}

func TestNoAllocation(t *testing.T) {
	rng, tx, rx := newRand(3), NewTransmitter(), NewReceiverWith(everything)
	stream, dst := addNoise(rng, busyAir(t, rng, 24), 0.4), silence(1000)
	count := 0
	if n := testing.AllocsPerRun(3, func() {
		var payload [100]byte
		_, _ = tx.Encode(dst, Fastest, payload[:])
		rx.Process(stream, func(*Frame) { count++ })
		rx.Flush(func(*Frame) { count++ })
	}); n != 0 || count == 0 || rx.Counters().BadFCS == 0 {
		t.Errorf("%v allocations, with %+v", n, rx.Counters())
	}
}

func TestEmptyAirYieldsNothing(t *testing.T) {
	for name, samples := range emptyAir(trials(1 << 20)) {
		// A false detection costs as much time as 2000 idle samples.
		if _, c := receive(samples); c.Frames+c.BadFCS > 0 || c.Detections > uint64(3+len(samples)/10000) {
			t.Errorf("%s: %+v", name, c)
		}
	}
}

func TestNothingHidesTheNextFrame(t *testing.T) {
	rng, tx := newRand(4), NewTransmitter()
	frame := func(m MCS, size int) []complex64 { return encode(t, tx, m, randomBytes(rng, size)) }
	probe := func() []complex64 {
		var period vec.Complex
		var samples [symbolSamples]complex64
		vec.InverseFFT(&period, spectrumOf(func(k int) complex128 { return longTraining.At(bin(k)) * gaussian(rng) / 7 }))
		vec.StoreSymbol(&samples, &period)
		return slices.Repeat(samples[prefixSamples:], 6)
	}
	for name, before := range map[string]func() []complex64{
		"a frame":             func() []complex64 { return frame(Fastest, 200) },
		"a cut-off frame":     func() []complex64 { return frame(Slowest, 4000)[:headerSamples+rng.IntN(300)] },
		"a cut-off preamble":  func() []complex64 { return frame(Slowest, 1)[:rng.IntN(headerSamples)] },
		"symbols alone":       func() []complex64 { return frame(QPSK12, 100)[headerSamples:] },
		"a periodic probe":    probe,
		"long training alone": func() []complex64 { return slices.Repeat(preamble[preambleSamples-fftSize:], 5) },
		"a tone":              func() []complex64 { return addTone(silence(500), 1, 8e6*rng.Float64()) },
		"zeros":               func() []complex64 { return silence(500) },
	} {
		for trial := range trials(200) {
			gainDB, gap := float64(trial%4*15), trial/4%2*400
			payload := randomBytes(rng, 30)
			burst := append(scaled(before(), amplitude(gainDB)), silence(gap)...)
			stream := air{snrDB: 10, carrierHz: 36e3}.carry(rng, slices.Concat(burst, encode(t, tx, QPSK12, payload)))
			if name == "zeros" {
				clear(stream[:airMargin+len(burst)])
			}
			if frames, c := receive(stream); len(frames) == 0 || !bytes.Equal(frames[len(frames)-1].Payload, payload) {
				t.Errorf("lost a frame %d samples after %s %v dB stronger: %+v", gap, name, gainDB, c)
			}
		}
	}
}

func TestBrokenSamplesCountAsZero(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	rng := newRand(5)
	stream := slices.Concat(slices.Repeat([]complex64{complex(nan, inf)}, 300),
		air{snrDB: 20}.carry(rng, encode(t, NewTransmitter(), QPSK12, randomBytes(rng, 300))))
	for i := 0; i < len(stream); i += 97 {
		stream[i] = []complex64{complex(nan, nan), complex(inf, 0), complex(0, -3e38)}[i%3]
	}
	if frames, c := receive(stream); len(frames) != 1 {
		t.Errorf("%+v", c)
	}
}

func TestRecordingMayCutIntoAFrame(t *testing.T) {
	frame := encode(t, NewTransmitter(), Fastest, make([]byte, 100))
	if frames, c := receive(frame[64 : len(frame)-4]); len(frames) != 1 || frames[0].StartSample != 0 {
		t.Errorf("%+v", c)
	}
}

func TestResetDropsOnlyTheFrameInProgress(t *testing.T) {
	frame := encode(t, NewTransmitter(), QPSK12, make([]byte, 200))
	var frames []Frame
	rx := NewReceiver()
	rx.Process(frame[:1001], keep(&frames))
	rx.Reset()
	rx.Process(frame[1001:], keep(&frames))
	rx.Flush(keep(&frames))
	rx.Process(frame, keep(&frames))
	if len(frames) != 1 || frames[0].StartSample != int64(len(frame)) || rx.Counters() != (Counters{Detections: 2, BadFCS: 1, Frames: 1}) {
		t.Errorf("%+v", rx.Counters())
	}
}

// FuzzReceiver adds the input to a real frame, so that it reaches every stage.
func FuzzReceiver(f *testing.F) {
	huge := binary.LittleEndian.AppendUint32(nil, math.Float32bits(9e14))
	f.Add([]byte{}, uint8(0), uint16(0), uint16(0))
	f.Add(randomBytes(newRand(1), 400), uint8(11), uint16(330), uint16(77))
	f.Add(bytes.Repeat(huge, 200), uint8(128+6), uint16(170), uint16(500))
	f.Add(bytes.Repeat(huge, 50), uint8(128+3), uint16(450), uint16(1))
	payload := randomBytes(newRand(2), 60)
	tx, receivers := NewTransmitter(), []*Receiver{NewReceiver(), NewReceiverWith(everything)}
	f.Fuzz(func(t *testing.T, raw []byte, kind uint8, at, cut uint16) {
		rx := receivers[cut%2]
		*tx = Transmitter{}
		frame := encode(t, tx, MCS(int(kind&127)%len(schemes)), payload)
		damage := scaled(samplesOfIntegers(raw), 1.0/8192)
		if kind >= 128 {
			damage = samplesOfFloats(raw)
		}
		// The last frame is undamaged, and must arrive whatever came before.
		stream := slices.Concat(frame, silence(len(damage)+prefixSamples), frame)
		for i, z := range damage {
			stream[int(at)%len(frame)+i] += z
		}
		var frames []Frame
		rx.Process(stream[:int(cut)%len(stream)], keep(&frames))
		rx.Process(stream[int(cut)%len(stream):], keep(&frames))
		rx.Flush(keep(&frames))
		if len(frames) == 0 || !bytes.Equal(frames[len(frames)-1].Payload, payload) {
			t.Error("the undamaged frame was lost")
		}
		for _, got := range frames {
			if sum := got.SNRDB + got.EVMDB + got.CarrierOffsetHz + meanPower(got.Points) + meanPower(got.Channel); math.IsNaN(sum) || math.IsInf(sum, 0) {
				t.Errorf("figures that are not numbers: %+v", got)
			}
		}
		if c := rx.Counters(); c.Detections != c.FalseDetections+c.BadFCS+c.Frames {
			t.Errorf("the counters do not add up: %+v", c)
		}
	})
}
