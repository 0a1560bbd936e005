package phy

import (
	"cmp"
	"flag"
	"math"
	"testing"
)

var sweep = flag.Int("sweep", 0, "frames for each point of TestSweep and TestDelivery")

// trials shrinks a loop under -short.
func trials(n int) int {
	if testing.Short() {
		return max(n/10, 1)
	}
	return n
}

// whiteNoise has 20 ppm of offset at 5.8 GHz.
func whiteNoise(snrDB float64) air { return air{snrDB: snrDB, carrierHz: 116e3, clockPPM: 20} }

// node is two radios 40 ppm apart at 900 MHz, with their own faults.
func node(snrDB float64) air {
	return air{snrDB: snrDB, carrierHz: 36e3, clockPPM: -40, compression: 0.022, taps: droop, dc: 3}
}

func TestDelivery(t *testing.T) {
	for name, c := range map[string]struct {
		air
		m            MCS
		size, frames int
	}{
		"slowest at 5 dB":        {whiteNoise(5), Slowest, 800, 100},
		"fastest at 23 dB":       {whiteNoise(23), Fastest, 800, 200},
		"slowest between nodes":  {node(3), Slowest, 800, 30},
		"fastest between nodes":  {node(22), Fastest, 800, 100},
		"slowest in multipath":   {air{snrDB: 7, taps: rayleigh(3)}, Slowest, 200, 100},
		"fastest in multipath":   {air{snrDB: 30, carrierHz: 36e3, taps: rayleigh(3)}, Fastest, 800, 100},
		"late echo":              {air{snrDB: 30, taps: echo(15, -6)}, Fastest, 800, 50},
		"echo above direct path": {air{snrDB: 30, taps: echo(15, 6)}, Fastest, 800, 50},
		"equal paths":            {air{snrDB: 30, taps: echo(8, 0)}, Fastest, 800, 50},
		"phase noise":            {air{snrDB: 25, phaseNoise: 0.05}, Fastest, 800, 50},
		"longest, fast clock":    {air{snrDB: 3, carrierHz: -232e3, clockPPM: 100}, Slowest, 4091, 3},
		"longest, slow clock":    {air{snrDB: 23, carrierHz: 550e3, clockPPM: -100}, Fastest, 4091, 10},
		"DC 40 dB over":          {air{snrDB: 25, carrierHz: 116e3, dc: 100}, Fastest, 800, 30},
		"DC with no offset":      {air{snrDB: 25, dc: 100}, Fastest, 800, 30},
	} {
		sent := cmp.Or(*sweep, trials(c.frames))
		got := len(c.link(t, c.m, c.size, sent))
		t.Logf("%s: %d frames of %d", name, got, sent)
		if 100*got < 99*sent {
			t.Errorf("%s: want 99%%", name)
		}
	}
}

func TestSpurIsDiscounted(t *testing.T) {
	for m, spurDB := range map[MCS]float64{QPSK34: -12, Fastest: -22} {
		sent := trials(100)
		got := len(air{snrDB: 28, spur: amplitude(spurDB)}.link(t, m, 800, sent))
		t.Logf("%v with a tone at %v dBc: %d frames of %d", m, spurDB, got, sent)
		if 10*got < 9*sent {
			t.Error("want 90%")
		}
	}
}

// A spur 20 dB above the noise, under a signal of 30 dB.
func TestStrongSpur(t *testing.T) {
	const subcarrierHz = SampleRateHz / fftSize
	for name, hz := range map[string]float64{"anywhere": 0, "on a pilot": 7 * subcarrierHz, "beside a pilot": -20.8 * subcarrierHz, "at 1.3 MHz": 1.3e6} {
		sent := cmp.Or(*sweep, trials(50))
		got := len(air{snrDB: 30, carrierHz: 18e3, spur: amplitude(-10), spurHz: hz}.link(t, Fastest, 800, sent))
		if t.Logf("%s: %d frames of %d", name, got, sent); 10*got < 9*sent {
			t.Errorf("%s: want 90%%", name)
		}
	}
}

// At 5 MS/s a subcarrier is 78 kHz wide, so ordinary crystals are several apart.
func TestNarrowChannels(t *testing.T) {
	for _, c := range []struct{ rateHz, offsetHz float64 }{
		{10e6, 96e3}, {10e6, -156.25e3}, {10e6, 464e3}, {5e6, 36e3}, {5e6, 78.125e3}, {5e6, -96e3}, {5e6, 156.25e3}, {5e6, -232e3}, {5e6, 280e3},
	} {
		a := node(22)
		a.options.SampleRateHz, a.carrierHz = c.rateHz, c.offsetHz*SampleRateHz/c.rateHz
		sent := cmp.Or(*sweep, trials(30))
		frames := a.link(t, Fastest, 800, sent)
		if t.Logf("%+v: %d frames of %d", c, len(frames), sent); 100*len(frames) < 99*sent || math.Abs(mean(frames, carrierHz)-c.offsetHz) > 50 {
			t.Errorf("%+v: %d frames of %d, at %.0f Hz", c, len(frames), sent, mean(frames, carrierHz))
		}
	}
	if got := Fastest.RateMbpsAt(5e6); got != 13.5 {
		t.Errorf("the fastest rate at 5 MS/s is %v Mbit/s", got)
	}
}

// The rate selector trusts RequiredSNRDB, so it must be neither hopeful nor slack.
func TestRequiredSNRIsTheKnee(t *testing.T) {
	for _, m := range AllMCS() {
		sent := trials(30)
		at := len(whiteNoise(m.RequiredSNRDB()).link(t, m, 800, sent))
		below := len(whiteNoise(m.RequiredSNRDB()-3.5).link(t, m, 800, trials(10)))
		if at < sent-2 || 2*below > trials(10) {
			t.Errorf("%v: %d of %d frames at %v dB, and %d of %d at 3.5 dB less", m, at, sent, m.RequiredSNRDB(), below, trials(10))
		}
	}
}

// The first release's decoder had wider metrics. It is held to the same 500 frames, with 0.1 dB more noise.
func TestEightBitMetricsKeepTheSensitivity(t *testing.T) {
	if testing.Short() {
		t.Skip("needs all its frames")
	}
	const releasedAtLessDB, snrDB = 286, 16.5
	if got := len(whiteNoise(snrDB).link(t, Fastest, 800, 500)); got < releasedAtLessDB {
		t.Errorf("%d frames at %v dB, and the release had %d at 0.1 dB less", got, snrDB, releasedAtLessDB)
	}
}

// TestSweep prints the table that RequiredSNRDB comes from.
func TestSweep(t *testing.T) {
	if *sweep == 0 {
		t.Skip("give -sweep FRAMES")
	}
	for _, m := range AllMCS() {
		for snrDB := m.RequiredSNRDB() - 0.5; ; snrDB += 0.5 {
			prr := float64(len(whiteNoise(snrDB).link(t, m, 800, *sweep))) / float64(*sweep)
			t.Logf("%-9v %4.1f dB  PRR %.3f", m, snrDB, prr)
			if prr > 0.99 {
				break
			}
			if snrDB > m.RequiredSNRDB()+2 {
				t.Fatalf("%v needs far more than %v dB", m, m.RequiredSNRDB())
			}
		}
	}
}

func TestFigures(t *testing.T) {
	count := trials(600)
	tolerance := 3.5 * 0.6 / math.Sqrt(float64(count))
	for _, snrDB := range []float64{3, 15, 30, 60} {
		frames := air{snrDB: snrDB, carrierHz: 36e3, clockPPM: 40, dc: 3}.link(t, Slowest, 20, count)
		snr, evm, offset := mean(frames, snrOf), mean(frames, evmOf), mean(frames, carrierHz)
		t.Logf("%v dB: SNR %.2f dB, EVM %.2f dB, offset %.0f Hz", snrDB, snr, evm, offset)
		if math.Abs(snr-snrDB) > tolerance || math.Abs(offset-36e3) > 100 {
			t.Errorf("at %v dB and 36 kHz: %.2f dB and %.0f Hz", snrDB, snr, offset)
		}
		// The subcarriers fill 52/64 of the band, which gains them 0.9 dB.
		if snrDB <= 30 && math.Abs(evm+snrDB+0.9) > 0.4 {
			t.Errorf("at %v dB: EVM of %.2f dB", snrDB, evm)
		}
	}
}

func TestDistortionShowsInEVMAlone(t *testing.T) {
	frames := node(50).link(t, Fastest, 800, 40)
	if snr, evm := mean(frames, snrOf), mean(frames, evmOf); math.Abs(snr-50) > 0.4 || math.Abs(evm+32) > 1.5 {
		t.Errorf("SNR %.2f dB, EVM %.2f dB; want 50 and -32", snr, evm)
	}
	if points := frames[0].Points; len(points) != 240 || math.Abs(meanPower(points)-1) > 0.15 {
		t.Errorf("%d points of mean power %.2f", len(points), meanPower(points))
	}
}
