package experiment

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
)

var indoors = pathLoss{atOneMetreDB: 41.5, perDecadeDB: 30}

// surveyed returns nodes at 10 dBm whose links were found at 25 dB, across a loss of 69 dB.
func surveyed(nodes int, seed uint64) *testbed {
	return &testbed{
		nodes: make(client.Nodes, nodes), random: rand.New(rand.NewPCG(seed, 0)),
		found:    slices.Repeat([]*fdev1.Status{{WantedTxPowerDbm: 10}}, nodes),
		uplinkDB: slices.Repeat([]float64{25}, nodes), downlinkDB: slices.Repeat([]float64{25}, nodes),
		floor: &floor{
			places: make([]*fdev1.SimNode, nodes), lossDB: slices.Repeat([]float64{69}, nodes), laws: map[bool]pathLoss{false: indoors},
		},
	}
}

func fourNodePoints(bed *testbed) []point {
	e := Network{Throughput: Throughput{Sweep: Sweep{Points: 40, MinSNRDB: 5, MaxSNRDB: 45}}, FirstSNRsDB: []float64{20}}
	p := bed.newPoint()
	p.nodes = bed.everyone()
	return e.placements(bed, p)
}

func TestPlacementsCoverTheRangeAndKeepUsersApart(t *testing.T) {
	bed := surveyed(4, 1)
	points := fourNodePoints(bed)
	for user := 1; user <= 3; user++ {
		snrsDB := each(points, func(p point) float64 { return 94 - indoors.lossDB(p.spots[user].distanceM) })
		for i, snrDB := range slices.Sorted(slices.Values(snrsDB)) {
			if math.Floor(snrDB) != float64(5+i) {
				t.Errorf("user %d: SNR number %d is %.2f dB", user, i, snrDB)
			}
		}
		for i, p := range points {
			if got := bed.expectedDB(p, []hop{{base, user}})[0]; math.Abs(got-snrsDB[i]) > 1e-9 {
				t.Errorf("expected %g dB of a spot at %g dB", got, snrsDB[i])
			}
			if lossDB := indoors.lossDB(p.spots[user].distanceToM(p.spots[user%3+1])); lossDB < leastLossDB {
				t.Errorf("two users are only %.1f dB apart", lossDB)
			}
		}
	}
	if !reflect.DeepEqual(points, fourNodePoints(surveyed(4, 1))) || reflect.DeepEqual(points, fourNodePoints(surveyed(4, 2))) {
		t.Error("the seed does not decide the positions")
	}
}

func TestULDLPlacementsSweepTheInterference(t *testing.T) {
	bed := surveyed(3, 1)
	bed.uplinkDB[uplinkUser] = 5 // 20 dB less power, so the IUI can reach 29 dB
	e := ULDL{Throughput: Throughput{Sweep: Sweep{Points: 24, MinSNRDB: 5, MaxSNRDB: 45}}}
	levelsDB := each(e.placements(bed, 15)[24:], func(spots map[int]spot) float64 {
		return 74 - indoors.lossDB(spots[uplinkUser].distanceToM(spots[downlinkUser]))
	})
	for i, iuiDB := range slices.Sorted(slices.Values(levelsDB)) {
		if math.Floor(iuiDB) != float64(5+i) {
			t.Errorf("IUI number %d is %.2f dB", i, iuiDB)
		}
	}
}

func TestPowerSweepRaisesNoPowerUnlessAsked(t *testing.T) {
	bed := surveyed(2, 1)
	for _, c := range []struct {
		sweep  Sweep
		wantDB []float64
	}{
		{Sweep{Points: 3, MinSNRDB: 5, MaxSNRDB: 45}, []float64{0, -10, -20}},
		{Sweep{Points: 2, MinSNRDB: 5, MaxSNRDB: 15}, []float64{-10, -20}},
		{Sweep{Points: 3, MinSNRDB: 30, MaxSNRDB: 45}, []float64{0}},
		{Sweep{Points: 3, PowersDBm: []float64{12, 0}}, []float64{2, -10}},
	} {
		points := c.sweep.powerSweep(bed, bed.everyone(), bed.newPoint(), 25)
		if got := each(points, func(p point) float64 { return p.gainDB[peer] }); !slices.Equal(got, c.wantDB) {
			t.Errorf("%+v: gains %v dB, want %v", c.sweep, got, c.wantDB)
		}
	}
}
