package experiment

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/fded-project/fded/pkg/phy"
)

const (
	// surveyDB is an SNR that every radio measures well. Above saturatedDB, a
	// sender's own distortion could hide some of it.
	surveyDB, saturatedDB = 25, 32
	surveyFrames          = 20
	surveyTries           = 3
	// leastLossDB between two nodes keeps the peaks of a 10 dBm signal under -20 dBm.
	leastLossDB = 45
)

// Sweep says how an experiment with more than one node varies their SNR.
type Sweep struct {
	// NoMove sweeps TX power in a scene too.
	NoMove bool `json:"no_move"`
	// PowersDBm replace the powers that the experiment would choose. In a scene, each is tried at each position.
	PowersDBm []float64 `json:"powers_dbm"`
	// Points is the number in each series.
	Points       int     `json:"points"`
	MinSNRDB     float64 `json:"min_snr_db"`
	MaxSNRDB     float64 `json:"max_snr_db"`
	PayloadBytes int     `json:"payload_bytes"`
}

// point is one arrangement of the nodes.
type point struct {
	number int          // from 1
	gainDB []float64    // each node's power, over its own
	spots  map[int]spot // by user; nil unless the nodes are being moved
	nodes  []int        // those that take part, where an experiment has a choice
	series float64      // the SNR that was held while the others varied; 0 if none was
	person person       // in the walker experiment
}

func (t *testbed) newPoint() point { return point{gainDB: make([]float64, len(t.nodes))} }

// everyone lists the nodes, base station first.
func (t *testbed) everyone() []int {
	all := make([]int, len(t.nodes))
	for i := range all {
		all[i] = i
	}
	return all
}

// withGain returns p with some nodes' powers at gainDB over their own.
func (p point) withGain(gainDB float64, nodes ...int) point {
	p.gainDB = slices.Clone(p.gainDB)
	for _, i := range nodes {
		p.gainDB[i] = gainDB
	}
	return p
}

// prepare takes hold of the positions, if it may, and measures each user's link.
// The powers of the swept nodes will be varied.
func (s Sweep) prepare(ctx context.Context, t *testbed, swept []int) (err error) {
	if err := t.checkAir(s.PayloadBytes); err != nil {
		return err
	}
	for _, i := range swept {
		if err := t.checkPowers(i, s.PowersDBm); err != nil {
			return err
		}
	}
	for _, status := range t.latest {
		t.noteState(status)
	}
	p := t.newPoint()
	if t.simulated() && !s.NoMove {
		if t.floor, err = openFloor(ctx, t); err != nil {
			return err
		}
		if err := t.floor.takeOver(ctx); err != nil {
			return err
		}
		p.spots = t.surveySpots()
	}
	t.stage = "survey"
	for range surveyTries {
		if err := t.survey(ctx, p, s.PayloadBytes); err != nil {
			return err
		}
		weakestDB := t.weakestDB(t.everyone()[1:]) + p.gainDB[base]
		if weakestDB <= saturatedDB {
			break
		}
		p = p.withGain(p.gainDB[base]+surveyDB-weakestDB, t.everyone()...)
	}
	return nil
}

// surveySpots ring the base station, with each link's weaker direction near surveyDB.
func (t *testbed) surveySpots() map[int]spot {
	spots := map[int]spot{}
	for user := 1; user < len(t.nodes); user++ {
		budgetDB := min(t.powerDBm(base)-t.latest[user].GetNoiseFloorDbm(), t.powerDBm(user)-t.latest[base].GetNoiseFloorDbm())
		t.floor.lossDB[user] = math.Round(budgetDB - surveyDB)
		lineOfSight := t.floor.lineOfSight(base, user)
		spots[user] = spot{
			distanceM:  t.floor.laws[lineOfSight].distanceM(t.floor.lossDB[user]),
			bearingRad: 2 * math.Pi * float64(user) / float64(len(t.nodes)-1), lineOfSight: lineOfSight,
		}
	}
	return spots
}

// survey sends at the slowest MCS, and so also finds a payload too long for a slot.
func (t *testbed) survey(ctx context.Context, p point, payloadBytes int) error {
	if err := t.arrange(ctx, p); err != nil {
		return err
	}
	t.show("measuring each link")
	c := t.tdma(t.everyone()[1:], nil)
	s, err := t.join(ctx, c)
	if err == nil && len(s.absent) > 0 {
		// A user may first have had to give up a leader that has gone.
		s, err = t.join(ctx, c)
	}
	if err != nil {
		return err
	}
	flows, err := s.send(ctx, make([]phy.MCS, len(c.hops)), load{payloadBytes: payloadBytes, frames: surveyFrames})
	if err != nil {
		return err
	}
	t.uplinkDB, t.downlinkDB = make([]float64, len(t.nodes)), make([]float64, len(t.nodes))
	for i, h := range c.hops {
		if flows[i].Received == 0 {
			return t.whyApart(h.user())
		}
		snrDB := t.uplinkDB
		if h.from == base {
			snrDB = t.downlinkDB
		}
		snrDB[h.user()] = flows[i].SNRDB - p.gainDB[h.from]
	}
	return nil
}

func (t *testbed) whyApart(user int) error {
	for _, i := range []int{base, user} {
		if leader := t.latest[i].GetLink().GetLeader(); leader != t.address(base) && leader != t.address(i) {
			return fmt.Errorf("%s follows the slots of node %d; if that has a schedule, clear it", t.name(i), leader)
		}
	}
	return fmt.Errorf("%s and %s do not hear each other", t.name(base), t.name(user))
}

// linkDB is the surveyed SNR of a user's link, as a mean of both directions.
func (t *testbed) linkDB(user int) float64 { return (t.uplinkDB[user] + t.downlinkDB[user]) / 2 }

func (t *testbed) weakestDB(users []int) float64 {
	return slices.Min(each(users, func(user int) float64 { return min(t.uplinkDB[user], t.downlinkDB[user]) }))
}

// expectedDB predicts each hop's SNR at a point from the survey.
func (t *testbed) expectedDB(p point, hops []hop) []float64 {
	return each(hops, func(h hop) float64 {
		snrDB := t.uplinkDB[h.user()]
		if h.from == base {
			snrDB = t.downlinkDB[h.user()]
		}
		if s, placed := p.spots[h.user()]; placed {
			snrDB += t.floor.lossDB[h.user()] - t.floor.laws[s.lineOfSight].lossDB(s.distanceM)
		}
		return snrDB + p.gainDB[h.from]
	})
}

// spotFor returns the spot, due east, at which what the survey found at surveyedDB becomes wantedDB.
func (t *testbed) spotFor(user int, lineOfSight bool, surveyedDB, wantedDB float64) spot {
	lossDB := t.floor.lossDB[user] + surveyedDB - wantedDB
	return spot{distanceM: t.floor.laws[lineOfSight].distanceM(lossDB), lineOfSight: lineOfSight}
}

// drawBearing turns s until it suits, or has been turned many times.
func (t *testbed) drawBearing(s spot, suits func(spot) bool) spot {
	const tries = 100
	for range tries {
		if s.bearingRad = 2 * math.Pi * t.random.Float64(); suits(s) {
			break
		}
	}
	return s
}

// scatter draws each spot's bearing, keeping the users from overloading each other.
func (t *testbed) scatter(spots map[int]spot) map[int]spot {
	users := slices.Sorted(maps.Keys(spots))
	for i, user := range users {
		spots[user] = t.drawBearing(spots[user], func(s spot) bool {
			return !slices.ContainsFunc(users[:i], func(other int) bool {
				return t.floor.laws[t.floor.lineOfSight(user, other)].lossDB(s.distanceToM(spots[other])) < leastLossDB
			})
		})
	}
	return spots
}

// drawSNRs returns one SNR from each of Points equal parts of the range, in random
// order. Each is uniform, and few are needed to cover the range.
func (s Sweep) drawSNRs(t *testbed) []float64 {
	return each(t.random.Perm(s.Points), func(part int) float64 {
		return s.MinSNRDB + (s.MaxSNRDB-s.MinSNRDB)*(float64(part)+t.random.Float64())/float64(s.Points)
	})
}

// atPowers repeats the points at each of PowersDBm, if there are any.
func (s Sweep) atPowers(t *testbed, swept []int, points ...point) []point {
	if len(s.PowersDBm) == 0 {
		return points
	}
	var all []point
	for _, dbm := range s.PowersDBm {
		for _, p := range points {
			for _, i := range swept {
				p = p.withGain(dbm-t.ownPowerDBm(i), i)
			}
			all = append(all, p)
		}
	}
	return all
}

// powerSweep turns the swept nodes down together, so that a link surveyed at
// surveyedDB crosses the range. It never goes above their own powers unless PowersDBm do.
func (s Sweep) powerSweep(t *testbed, swept []int, p point, surveyedDB float64) []point {
	if len(s.PowersDBm) > 0 {
		return s.atPowers(t, swept, p)
	}
	steps := evenSteps(min(s.MaxSNRDB, surveyedDB), min(s.MinSNRDB, surveyedDB), s.Points)
	return each(steps, func(snrDB float64) point { return p.withGain(math.Round(10*(snrDB-surveyedDB))/10, swept...) })
}

// evenSteps includes both ends, and no value twice.
func evenSteps(from, to float64, count int) []float64 {
	steps := []float64{from}
	for i := 1; i < count; i++ {
		steps = append(steps, from+(to-from)*float64(i)/float64(count-1))
	}
	return slices.Compact(steps)
}

// distanceM is NaN for a user that is not being moved.
func (p point) distanceM(user int) float64 {
	if s, placed := p.spots[user]; placed {
		return round(s.distanceM)
	}
	return math.NaN()
}

// positionsM are relative to the base station, and empty if the users are not being moved.
func (p point) positionsM(users []int) [][2]float64 {
	if p.spots == nil {
		return [][2]float64{}
	}
	return each(users, func(user int) [2]float64 { return p.spots[user].offsetM() })
}
