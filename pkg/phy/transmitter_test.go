package phy

import (
	"bytes"
	"encoding/hex"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
)

// The worked example of IEEE 802.11a, Annex G: 100 bytes at 36 Mbit/s.
func TestStandardsExample(t *testing.T) {
	header, _ := hex.DecodeString("0402002e006008cd37a60020d6013cf1006008ad3baf0000")
	payload := append(header, "Joy, bright spark of divinity,\nDaughter of Elysium,\nFire-insired we trea"...)
	tx := NewTransmitter()
	tx.seed = 0b0110110 - 1 // the first bits from the example's state, 1011101
	samples := encode(t, tx, QAM16R34, payload)
	if len(samples) != 880 {
		t.Fatalf("%d samples, want 880", len(samples))
	}
	// Its Table G.24, which divides the inverse transform by 64.
	for first, want := range map[int][]complex128{
		1:   {-0.132 + 0.002i, -0.013 - 0.079i, 0.143 - 0.013i, 0.092},
		192: {0.156, -0.005 - 0.120i, 0.040 - 0.111i, 0.097 + 0.083i},
		321: {0.033 - 0.044i, -0.002 - 0.038i, -0.081 + 0.084i, 0.007 - 0.100i},
		401: {0.004 + 0.014i, 0.011 - 0.100i, -0.097 - 0.020i, 0.062 + 0.081i},
		481: {-0.096 - 0.045i, -0.110 + 0.003i, -0.070 + 0.216i, -0.040 + 0.059i},
		561: {-0.099 - 0.048i, 0.054 - 0.196i, 0.124 + 0.035i, 0.092 + 0.045i},
		641: {0.034 - 0.142i, 0.004 - 0.012i, 0.126 - 0.043i, 0.055 + 0.068i},
		721: {-0.002 + 0.041i, 0.001 + 0.071i, -0.037 - 0.117i, -0.106 - 0.062i},
	} {
		for i, got := range scaled(samples[first:][:len(want)], math.Sqrt(usedCarriers)/fftSize) {
			if cmplx.Abs(complex128(got)-want[i]) > 0.001 {
				t.Errorf("sample %d is %.3f, want %.3f", first+i, got, want[i])
			}
		}
	}
	if frames, _ := receive(samples); len(frames) != 1 || frames[0].FCS != [4]byte{0x67, 0x33, 0x21, 0xb6} {
		t.Errorf("received %+v", frames)
	}
}

func TestRatesAndTheirCodes(t *testing.T) {
	standard := map[float64]string{6: "1101", 9: "1111", 12: "0101", 18: "0111", 24: "1001", 36: "1011", 48: "0001", 54: "0011"}
	for _, m := range AllMCS() {
		var code string
		for i := range 4 {
			code += string(rune('0' + packSignal(m, 100)>>i&1))
		}
		if want := []float64{6, 8, 9, 12, 16, 18, 24, 32, 36, 36, 48, 54}[m]; m.RateMbps() != want {
			t.Errorf("%v runs at %v Mbit/s, want %v", m, m.RateMbps(), want)
		}
		if want, ok := standard[m.RateMbps()]; ok && m != QAM64R12 {
			if code != want {
				t.Errorf("%v has RATE %s, want %s", m, code, want)
			}
		} else if code[3] != '0' {
			t.Errorf("%v takes the standard's RATE %s", m, code)
		}
	}
}

func TestNames(t *testing.T) {
	for _, m := range AllMCS() {
		for _, name := range []string{m.String(), strings.ToUpper(strings.Replace(m.String(), "qam", "-qam", 1))} {
			if got, err := ParseMCS(name); got != m || err != nil {
				t.Errorf("ParseMCS(%q) = %v, %v", name, got, err)
			}
		}
	}
	if _, err := ParseMCS("256qam-5/6"); err == nil || !strings.Contains(err.Error(), "64qam-3/4") {
		t.Errorf("the error should list the choices: %v", err)
	}
	if m := Fastest + 1; m.String() != "MCS(12)" || m.RateMbps() != 0 || m.RequiredSNRDB() != 0 || FrameSamples(m, 1) != 0 {
		t.Errorf("%v passes for a scheme", m)
	}
}

func TestEverySchemeAndLengthComesBack(t *testing.T) {
	rng, tx := newRand(1), NewTransmitter()
	for _, m := range AllMCS() {
		var stream []complex64
		var sent [][]byte
		// Every amount of padding, and the extremes.
		for size := 0; size <= MaxLength-FCSLength; size++ {
			if size == 28 {
				size = MaxLength - FCSLength - 1
			}
			sent = append(sent, randomBytes(rng, size))
			stream = append(stream, encode(t, tx, m, sent[len(sent)-1])...)
		}
		if db := 10 * math.Log10(meanPower(stream)); math.Abs(db) > 0.05 {
			t.Errorf("%v: mean power of %.2f dB", m, db)
		}
		frames, counters := receive(stream)
		if n := uint64(len(sent)); counters != (Counters{Detections: n, Frames: n}) {
			t.Fatalf("%v: %+v for %d frames", m, counters, n)
		}
		start := 0
		for i, f := range frames {
			if f.MCS != m || !bytes.Equal(f.Payload, sent[i]) || f.StartSample != int64(start) || f.EVMDB > -80 {
				t.Errorf("%v, %d bytes at %d: got %v at %d, EVM %.1f dB", m, len(sent[i]), start, f.MCS, f.StartSample, f.EVMDB)
			}
			start += FrameSamples(m, len(sent[i]))
		}
	}
}

func TestSeedChangesAndNeverStalls(t *testing.T) {
	tx, payload := NewTransmitter(), make([]byte, 40)
	var previous []complex64
	for i := range 2 * scramblerPeriod {
		samples := encode(t, tx, QPSK12, payload)
		if frames, _ := receive(samples); len(frames) != 1 || slices.Equal(samples, previous) {
			t.Fatalf("frame %d is lost, or repeats the one before", i)
		}
		previous = samples
	}
}

func TestEncodeRefuses(t *testing.T) {
	for says, c := range map[string]struct {
		m             MCS
		size, samples int
	}{"unknown MCS": {12, 1, 1000}, "at most 4091": {Fastest, 4092, 20000}, "need 480": {Fastest, 1, 479}} {
		dst := silence(c.samples)
		n, err := NewTransmitter().Encode(dst, c.m, make([]byte, c.size))
		if n != 0 || err == nil || !strings.Contains(err.Error(), says) || meanPower(dst) != 0 {
			t.Errorf("%+v: %d, %v; want %q and nothing written", c, n, err, says)
		}
	}
}
