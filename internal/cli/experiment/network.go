package experiment

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fded-project/fded/internal/cli/analysis"
	"github.com/fded-project/fded/internal/client"
)

// Network measures TDMA networks in which none, one or two of the users are in full duplex.
type Network struct {
	Throughput
	// Sizes count the nodes of each network, which are the first of the list.
	Sizes []int `json:"sizes"`
	// FirstSNRsDB each hold user 1 of a three-node network in place while user 2 moves.
	// A larger network has as many points in all, and all its users move.
	FirstSNRsDB []float64 `json:"first_snrs_db"`
}

// NetworkRow is one choice of full-duplex users at one point. Lists are by user, and users count from 1.
type NetworkRow struct {
	Point          int          `json:"point"`
	Nodes          int          `json:"nodes"`
	SeriesSNRDB    float64      `json:"series_snr_db"` // user 1's, where it was held
	FDUsers        []int        `json:"fd_users"`
	TxPowerDBm     float64      `json:"tx_power_dbm"`
	Mbps           float64      `json:"throughput_mbps"`
	Gain           float64      `json:"gain"`
	AnalyticalGain float64      `json:"analytical_gain"`
	SlotGain       float64      `json:"slot_gain"`
	Jain           float64      `json:"jain_index"`
	AnalyticalJain float64      `json:"analytical_jain_index"`
	SNRsDB         []float64    `json:"user_snrs_db"` // in half duplex
	UserMbps       []float64    `json:"user_throughputs_mbps"`
	MCS            []string     `json:"mcs"` // each user's downlink, then its uplink
	PositionsM     [][2]float64 `json:"positions_m"`
	Note           string       `json:"note"`
}

// Run takes the first node as the base station.
func (e *Network) Run(ctx context.Context, nodes client.Nodes, o Options) (*Outcome, error) {
	return run[NetworkRow](ctx, "network", nodes[:slices.Max(e.Sizes)], o, e)
}

func (e Network) plan(ctx context.Context, t *testbed) ([]point, error) {
	if err := t.needCancellers(base); err != nil {
		return nil, err
	}
	if smallest := slices.Min(e.Sizes); !slices.ContainsFunc(t.everyone()[1:smallest], t.hasCanceller) {
		return nil, fmt.Errorf("no user among the first %d nodes has a canceller: list those that do first", smallest)
	}
	if err := e.prepare(ctx, t, t.everyone()); err != nil {
		return nil, err
	}
	var points []point
	for _, size := range e.Sizes {
		p := t.newPoint()
		p.nodes, p.series = t.everyone()[:size], math.NaN()
		if t.floor == nil {
			points = append(points, e.powerSweep(t, p.nodes, p, t.weakestDB(p.nodes[1:]))...)
		} else {
			points = append(points, e.atPowers(t, p.nodes, e.placements(t, p)...)...)
		}
	}
	return points, nil
}

func (e Network) placements(t *testbed, p point) []point {
	users := p.nodes[1:]
	var points []point
	for _, firstDB := range e.FirstSNRsDB {
		snrsDB := each(users, func(int) []float64 { return e.drawSNRs(t) })
		if len(users) == 2 {
			p.series, snrsDB[0] = firstDB, slices.Repeat([]float64{firstDB}, e.Points)
		}
		for k := range e.Points {
			spots := map[int]spot{}
			for i, user := range users {
				spots[user] = t.spotFor(user, t.floor.lineOfSight(base, user), t.linkDB(user), snrsDB[i][k])
			}
			p.spots = t.scatter(spots)
			points = append(points, p)
		}
	}
	return points
}

// fullDuplexCases start with the baseline. The users are the first that have a canceller.
func fullDuplexCases(t *testbed, users []int) [][]int {
	able := where(users, t.hasCanceller)
	cases := [][]int{{}, able[:1]}
	if len(able) == 1 {
		return cases
	}
	if len(users) == 2 {
		cases = append(cases, able[1:])
	}
	return append(cases, able[:2])
}

func (e Network) measure(ctx context.Context, t *testbed, p point) ([]NetworkRow, error) {
	users := p.nodes[1:]
	var rows []NetworkRow
	for _, fullDuplex := range fullDuplexCases(t, users) {
		t.show(fmt.Sprintf("%d nodes, %s", len(p.nodes), caseName(fullDuplex)))
		c := t.tdma(users, fullDuplex)
		rates, remarks, err := t.bestRates(ctx, c, t.expectedDB(p, c.hops), e.load())
		if err != nil {
			return nil, err
		}
		byUser := slices.Collect(slices.Chunk(rates, 2))
		r := NetworkRow{
			Point: p.number, Nodes: len(p.nodes), SeriesSNRDB: p.series, FDUsers: fullDuplex, TxPowerDBm: t.powerDBm(base),
			Mbps: totalMbps(rates), SlotGain: round(analysis.SlotGain(len(users), len(fullDuplex))),
			SNRsDB: each(byUser, linkSNRDB), UserMbps: each(byUser, totalMbps), MCS: mcsNames(rates),
			PositionsM: p.positionsM(users), Note: t.note(remarks...),
		}
		baseline := r
		if len(rows) > 0 {
			baseline = rows[0]
		}
		rows = append(rows, e.compare(r, baseline))
	}
	return rows, nil
}

// compare fills in the gains. As in the paper, a point where a user was out of reach has none.
func (e Network) compare(r, baseline NetworkRow) NetworkRow {
	r.SNRsDB = baseline.SNRsDB
	if slices.ContainsFunc(r.SNRsDB, math.IsNaN) {
		r.Gain, r.AnalyticalGain, r.Jain, r.AnalyticalJain = math.NaN(), math.NaN(), math.NaN(), math.NaN()
		return r
	}
	var users []analysis.User
	for i, snrDB := range r.SNRsDB {
		users = append(users, analysis.User{SNRdB: snrDB, FullDuplex: slices.Contains(r.FDUsers, i+1)})
	}
	predicted := analysis.TDMA(users, e.XINRDB)
	r.Gain, r.AnalyticalGain = ratio(r.Mbps, baseline.Mbps), round(predicted.Gain())
	r.Jain, r.AnalyticalJain = round(analysis.Jain(r.UserMbps)), round(analysis.Jain(predicted.Rates))
	return r
}

func caseName(fullDuplexUsers []int) string {
	switch len(fullDuplexUsers) {
	case 0:
		return "no FD user"
	case 1:
		return fmt.Sprintf("user %d FD", fullDuplexUsers[0])
	}
	return fmt.Sprintf("users %d and %d FD", fullDuplexUsers[0], fullDuplexUsers[1])
}
