package dsp_test

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fded-project/fded/internal/testkit/echotest"
	"github.com/fded-project/fded/pkg/dsp"
)

func TestLevels(t *testing.T) {
	x := []complex64{3 + 4i, -1, 0, 2i}
	if mean, peak := dsp.Power(x); mean != 7.5 || peak != 25 {
		t.Errorf("mean %v, peak %v", mean, peak)
	}
	if n := dsp.Clipped(x, 2); n != 2 {
		t.Errorf("%d clipped, want 2", n)
	}
	if mean, peak := dsp.Power(append(x, nan)); !math.IsNaN(mean) || !math.IsNaN(peak) {
		t.Errorf("with a NaN: mean %v, peak %v", mean, peak)
	}
	if mean, _ := dsp.Power(nil); mean != 0 {
		t.Errorf("no samples: mean %v", mean)
	}
}

func TestSpectrumPlacesATone(t *testing.T) {
	for _, n := range []int{40, 1000} {
		x := make([]complex64, n)
		for i := range x {
			x[i] = complex64(cmplx.Rect(2, -2*math.Pi*float64(i)*5/64))
		}
		power := dsp.Spectrum(x, 64)
		if bin, sum := floats.MaxIdx(power), floats.Sum(power); bin != 32-5 || math.Abs(sum-4) > 1e-4 {
			t.Errorf("%d samples: peak in bin %d, sum %v", n, bin, sum)
		}
	}
}

func TestFindDelay(t *testing.T) {
	s := echotest.New(1)
	for name, tx := range map[string][]complex64{"OFDM": s.OFDM(8000, 1), "oversampled": s.OFDM(8000, 4)} {
		for _, want := range []int{0, 7, -7, 3000, -3000} {
			rx := s.Noise(7000)
			echotest.Add(rx[max(want, 0):], tx[max(-want, 0):][:4000], 0)
			if got, err := dsp.FindDelay(tx, rx, 5000); got != want || err != nil {
				t.Errorf("%s: got %d, %v; want %d", name, got, err, want)
			}
		}
	}
	looped := slices.Repeat(s.OFDM(1000, 1), 12)
	if got, err := dsp.FindDelay(looped, slices.Concat(make([]complex64, 30), looped[:6000]), 5000); got != 30 || err != nil {
		t.Errorf("looped: got %d, %v", got, err)
	}
}

func TestFindDelayRefuses(t *testing.T) {
	s := echotest.New(1)
	x := s.OFDM(8000, 1)
	for _, c := range []struct {
		tx, rx []complex64
		want   error
	}{
		{x, s.OFDM(8000, 1), dsp.ErrUnrelated},
		{s.Bandlimited(8000, 20), s.Bandlimited(8000, 20), dsp.ErrUnrelated},
		{x, nil, dsp.ErrSilent},
		{slices.Repeat([]complex64{0.3}, 100), x, dsp.ErrSilent},
		{x, append([]complex64{nan}, x...), dsp.ErrNotFinite},
	} {
		if got, err := dsp.FindDelay(c.tx, c.rx, 4000); !errors.Is(err, c.want) {
			t.Errorf("got %d, %v; want %v", got, err, c.want)
		}
	}
}
