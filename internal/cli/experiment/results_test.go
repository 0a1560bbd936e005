package experiment

import (
	"math"
	"testing"

	"github.com/fded-project/fded/internal/cli/plot"
)

func TestThreshold(t *testing.T) {
	for _, c := range []struct {
		snrsDB, prrs []float64
		want         string
	}{
		{[]float64{4, 5, 6, 7}, []float64{0, 0.5, 1, 1}, "5.8"},
		{[]float64{4, 5, 6, 7}, []float64{0, 0.95, 0.8, 1}, "6.5"},
		{[]float64{4, 5}, []float64{1, 1}, "-"},
		{[]float64{4, 14}, []float64{0, 1}, "-"},
		{nil, nil, "-"},
	} {
		if got := line("%.1f", thresholdDB(plot.Series{X: c.snrsDB, Y: c.prrs})); got != c.want {
			t.Errorf("PRR %v at %v dB: %s, want %s", c.prrs, c.snrsDB, got, c.want)
		}
	}
}

func TestComparisonUsesTheBaselinesSNRs(t *testing.T) {
	// With ratios of 14 and 3, the users carry log2(15) and 2 bit/s/Hz; in full duplex the first carries 2 log2(8).
	baseline := NetworkRow{Mbps: 30, SNRsDB: []float64{10 * math.Log10(14), 10 * math.Log10(3)}}
	r := Network{}.compare(NetworkRow{FDUsers: []int{1}, Mbps: 50, UserMbps: []float64{40, 10}, SNRsDB: []float64{0, 0}}, baseline)
	if r.Gain != 1.667 || r.Jain != 0.735 || r.AnalyticalGain != 1.354 || r.AnalyticalJain != 0.8 {
		t.Errorf("got %+v", r)
	}

	baseline.SNRsDB[1] = math.NaN()
	apart := Network{}.compare(r, baseline)
	if sum := sumUp([]NetworkRow{r, apart}, 0); !math.IsNaN(apart.Gain) || sum.Gain != r.Gain || sum.MedianGain != r.Gain {
		t.Errorf("a point with a user out of reach counts: %+v", sum)
	}
}
