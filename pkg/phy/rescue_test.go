package phy

import (
	"bytes"
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

var (
	thorough   = ReceiverOptions{FindByLongTraining: true}
	everything = ReceiverOptions{SampleRateHz: 5e6, FindByLongTraining: true, ReportChannel: true}
)

// beheaded is a frame whose first samples gave way to the end of a burst.
func beheaded(tb testing.TB, rng *rand.Rand, m MCS, payload []byte, lost int, burstDB float64) (stream []complex64, start int) {
	tx := NewTransmitter()
	burst := encode(tb, tx, QAM16R12, randomBytes(rng, 200))
	burst = burst[rng.IntN(2)*headerSamples:][:700+rng.IntN(100)] // with or without a header that claims more
	return slices.Concat(scaled(burst, amplitude(burstDB)), encode(tb, tx, m, payload)[lost:]), len(burst) - lost
}

func TestFrameWithoutShortTraining(t *testing.T) {
	for name, c := range map[string]struct {
		air
		m MCS
	}{
		"slowest at 6 dB":  {whiteNoise(6), Slowest},
		"fastest at 26 dB": {node(26), Fastest},
		"far off tune":     {air{snrDB: 20, carrierHz: -550e3}, QPSK34},
		"multipath":        {air{snrDB: 20, carrierHz: 36e3, taps: rayleigh(1)}, QPSK12},
	} {
		rng, sent, got := newRand(1), cmp.Or(*sweep, trials(100)), 0
		for trial := range sent {
			payload, lost, burstDB := randomBytes(rng, 40), 100+rng.IntN(85), []float64{-200, 0, 10, 20}[trial%4]
			stream, start := beheaded(t, rng, c.m, payload, lost, burstDB)
			a := c.air
			if a.taps != nil || a.compression != 0 { // these scale the whole stream to unit power
				a.snrDB, a.compression = a.snrDB+10*math.Log10(meanPower(stream)), 0
			}
			frames, _ := receiveWith(thorough, a.carry(rng, stream))
			if len(frames) > 1 {
				t.Errorf("%s: one frame gave %d", name, len(frames))
			}
			if len(frames) == 1 && bytes.Equal(frames[0].Payload, payload) && math.Abs(float64(frames[0].StartSample)-float64(airMargin+start)) < 6 {
				got++
			}
		}
		if t.Logf("%s: %d frames of %d", name, got, sent); 10*got < 9*sent {
			t.Errorf("%s: want 90%%", name)
		}
	}
}

func TestRecordingMayStartAtTheLongTraining(t *testing.T) {
	frame := encode(t, NewTransmitter(), Fastest, nil)
	if frames, c := receiveWith(thorough, frame[trainingSamples+longGuardSamples:]); len(frames) != 1 || frames[0].StartSample != 0 {
		t.Errorf("%+v", c)
	}
}

func TestRescueIgnoresCuts(t *testing.T) {
	rng := newRand(2)
	var stream []complex64
	for i := range 20 {
		more, _ := beheaded(t, rng, QPSK12, randomBytes(rng, i*i), 9*i, 6)
		stream = append(stream, more...)
	}
	checkCuts(t, thorough, air{snrDB: 20}.carry(rng, stream), 20)
}

func TestRescueAddsAndTakesNothing(t *testing.T) {
	streams := emptyAir(trials(1 << 18))
	streams["busy"] = busyAir(t, newRand(3), trials(100))
	for name, stream := range streams {
		want, wantCounters := receive(stream)
		if got, counters := receiveWith(thorough, stream); !reflect.DeepEqual(got, want) || counters != wantCounters {
			t.Errorf("%s: %+v, and without rescue %+v", name, counters, wantCounters)
		}
	}
}

func TestChannelEstimate(t *testing.T) {
	const start, offset = 300, 0.004 // turns a sample
	taps := []complex128{0.02i, 0, 0, -0.008, 0, 0.005 + 0.005i}
	for _, lost := range []int{0, 170} {
		stream := slices.Concat(silence(start+lost), encode(t, NewTransmitter(), QPSK12, nil)[lost:], silence(50))
		stream = convolve(stream, taps)
		for i := range stream {
			stream[i] *= complex64(cmplx.Rect(1, 2*math.Pi*offset*float64(i-start)))
		}
		frames, _ := receiveWith(everything, addNoise(newRand(4), stream, 0.02*amplitude(-45)))
		if len(frames) != 1 || frames[0].StartSample != start || len(frames[0].Channel) != 53 {
			t.Fatalf("%+v", frames)
		}
		for i, got := range frames[0].Channel {
			var want complex128
			for delay, tap := range taps {
				if i != edgeCarrier {
					want += tap * cmplx.Rect(1, -2*math.Pi*float64((i-edgeCarrier)*delay)/fftSize)
				}
			}
			if wrongDB := 20 * math.Log10(cmplx.Abs(complex128(got)-want)/0.02); wrongDB > -35 {
				t.Errorf("%d samples lost: subcarrier %d is %v, want %v", lost, i-edgeCarrier, got, want)
			}
		}
	}
}
