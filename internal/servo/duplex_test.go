package servo

import (
	"math"
	"strings"
	"testing"
	"time"
)

func TestDuplexIsChosenByThroughput(t *testing.T) {
	for _, c := range []struct {
		name                     string
		snrDB, riseDB, missingDB float64 // an SNR of 0 means no peer
		wasHalf                  bool
		half                     string // part of the reason for half duplex
	}{
		{name: "a strong link bears a rise", snrDB: 30, riseDB: 7},
		{name: "and a larger one", snrDB: 30, riseDB: 12},
		{name: "but not any", snrDB: 30, riseDB: 22, half: "half duplex carries more"},
		{name: "a weak link bears less", snrDB: 10, riseDB: 7, half: "half duplex carries more"},
		{name: "a lower power is no reason while the peer hears it", snrDB: 30, riseDB: 1, missingDB: 15},
		{name: "alone, a small rise is borne", riseDB: 5},
		{name: "alone, a large one is not", riseDB: 7, half: "the noise rises by 7.0 dB"},
		{name: "alone, nor is a loss of power", missingDB: 20, half: "it would do at -10 dBm"},
		{name: "alone, the way back is later", riseDB: 5, wasHalf: true, half: "the noise rises"},
		{name: "a harmless rise always ends it", snrDB: 5, riseDB: 2, wasHalf: true},
	} {
		var peers []Peer
		if c.snrDB != 0 {
			peers = []Peer{{InSNRDB: c.snrDB, OutSNRDB: c.snrDB - c.missingDB}}
		}
		d := duplex{fallenBack: c.wasHalf}
		d.choose(time.Minute, peers, c.riseDB, c.missingDB, 10-c.missingDB, 10)
		if d.fallenBack != (c.half != "") || !strings.Contains(d.reason, c.half) {
			t.Errorf("%s: half duplex is %v: %s", c.name, d.fallenBack, d.reason)
		}
	}
}

func TestTheModeDoesNotFollowAStride(t *testing.T) {
	var d duplex
	peers := []Peer{{InSNRDB: 16, OutSNRDB: 16}}
	for _, c := range []struct {
		at     time.Duration
		riseDB float64
		half   bool
	}{{10000, 12, true}, {10500, 4, true}, {11100, 12, true}, {12500, 4, true}, {12700, 4, false}, {13000, 12, true}, {13100, 1, false}} {
		if d.choose(c.at*time.Millisecond, peers, c.riseDB, 0, 10, 10); d.fallenBack != c.half {
			t.Errorf("at %d ms, with a rise of %g dB, half duplex is %v", c.at, c.riseDB, d.fallenBack)
		}
	}
}

func TestASpurMakesARiseCostLess(t *testing.T) {
	for spurs, wantDB := range map[float64]float64{0: 10.41, 99: 3.01} {
		s := &session{digital: &digital{noise: 1, spurs: spurs, scores: []float64{11}}}
		if got := s.snrLossDB(); math.Abs(got-wantDB) > 0.01 {
			t.Errorf("beside a spur of %g times the noise: %.2f dB, want %.2f", spurs, got, wantDB)
		}
	}
}

func TestPowerIsTrimmedOnlyWhereTheLinkCarriesMore(t *testing.T) {
	for _, c := range []struct {
		name                    string
		peer                    Peer
		riseDB, leastDB, mostDB float64
	}{
		{"a clean node", Peer{InSNRDB: 30, OutSNRDB: 30}, 0.5, 0, 0},
		{"SNR to spare at the peer", Peer{InSNRDB: 30, OutSNRDB: 40}, 20, 9, 18},
		{"none to spare", Peer{InSNRDB: 40, OutSNRDB: 12}, 10, 0, 0},
	} {
		if db := trim([]Peer{c.peer}, c.riseDB, 0, true); db < c.leastDB || db > c.mostDB {
			t.Errorf("%s: trimmed by %g dB, want %g to %g", c.name, db, c.leastDB, c.mostDB)
		}
		if db := trim([]Peer{c.peer}, c.riseDB, 6, false); db != 0 {
			t.Errorf("%s: an idle link is trimmed by %g dB", c.name, db)
		}
	}
}
