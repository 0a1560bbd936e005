package experiment

import (
	"math"
	"testing"

	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/pkg/phy"
)

// waterfall is a link whose PRR goes from 0.01 to 0.99 in 3 dB.
func waterfall(m phy.MCS, snrDB float64) client.FlowResult {
	received := math.Round(100 / (1 + math.Exp(-3*(snrDB-m.RequiredSNRDB()+1.5))))
	return client.FlowResult{Received: uint64(received), PRR: received / 100, SNRDB: snrDB, ThroughputMbps: m.RateMbps() * received / 100}
}

func TestSearchFindsTheBestRateWhateverItExpects(t *testing.T) {
	for snrDB := -4.0; snrDB < 25; snrDB += 0.25 {
		wantMbps := 0.0
		for _, m := range phy.AllMCS() {
			wantMbps = max(wantMbps, waterfall(m, snrDB).ThroughputMbps)
		}
		for _, errorDB := range []float64{0, -3, 3, -40, 40, math.NaN()} {
			s, runs := newRateSearch(snrDB+errorDB), 0
			for ; !s.done; runs++ {
				s.record(waterfall(s.next, snrDB))
			}
			if got := s.tried[s.best()].mbps(); got < 0.99*wantMbps {
				t.Errorf("at %g dB, expecting %+g: found %.2f Mbit/s of %.2f", snrDB, errorDB, got, wantMbps)
			}
			if runs > 9 || errorDB == 0 && runs > 5 {
				t.Errorf("at %g dB, expecting %+g: took %d runs", snrDB, errorDB, runs)
			}
		}
	}
}

func TestAFinishedSearchAveragesFurtherRunsAtItsBest(t *testing.T) {
	s := newRateSearch(30)
	s.record(client.FlowResult{PRR: 1, ThroughputMbps: 20, Received: 30, SNRDB: 30})
	if !s.done || s.next != phy.Fastest {
		t.Fatalf("after a perfect run at the top: done %v, next %v", s.done, s.next)
	}
	s.record(client.FlowResult{PRR: 0.5, ThroughputMbps: 10, Received: 15, SNRDB: 27})
	if got := s.tried[s.best()].mbps(); !s.done || got != 15 || s.snr.dB() != 29 {
		t.Errorf("done %v, %g Mbit/s at %g dB; want 15 at 29", s.done, got, s.snr.dB())
	}
}
