package experiment

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/plot"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/pkg/phy"
)

const (
	// peer is the second node of a link.
	peer = 1
	// perfectRuns in a row, from the fastest MCS down, vouch for the slower ones.
	perfectRuns = 2
	// thresholdPRR is where the summary reads each curve.
	thresholdPRR = 0.9
	widestStepDB = 3
)

var modes = []string{fdev1.ModeHalfDuplex, fdev1.ModeFullDuplex}

// PRR measures the packet reception ratio of one link against SNR, for each MCS and mode.
type PRR struct {
	Sweep
	// Frames are sent in each direction, for each row.
	Frames int `json:"frames"`
	// Exhaustive also measures the rows whose outcome is certain.
	Exhaustive bool `json:"exhaustive"`

	// silent holds what has delivered nothing since the SNR last rose.
	silent map[modeAndMCS]bool
	lastDB float64
}

type modeAndMCS struct {
	mode string
	mcs  phy.MCS
}

// PRRRow is one MCS in one mode, at one point.
type PRRRow struct {
	Point         int     `json:"point"`
	TxPowerDBm    float64 `json:"tx_power_dbm"`
	DistanceM     float64 `json:"distance_m"`
	ExpectedSNRDB float64 `json:"expected_snr_db"`
	// HDSNRDB is over all the point's half-duplex frames, and SNRDB over this row's.
	HDSNRDB float64 `json:"hd_snr_db"`
	Mode    string  `json:"mode"`
	MCS     string  `json:"mcs"`
	PRR     float64 `json:"prr"`
	// Measured is false when PRR follows from other rows, and no frame was sent.
	Measured bool    `json:"measured"`
	Offered  uint64  `json:"offered_frames"`
	Received uint64  `json:"received_frames"`
	SNRDB    float64 `json:"snr_db"`
	Note     string  `json:"note"`
}

// PRRResult gives the half-duplex SNR at which an MCS reaches a PRR of 0.9 in each mode.
type PRRResult struct {
	MCS       string  `json:"mcs"`
	HDSNRDB   float64 `json:"hd_snr_db"`
	FDSNRDB   float64 `json:"fd_snr_db"`
	PenaltyDB float64 `json:"penalty_db"`
}

// Run measures the link between the first two nodes.
func (e *PRR) Run(ctx context.Context, nodes client.Nodes, o Options) (*Outcome, error) {
	return run[PRRRow](ctx, "prr", nodes[:2], o, e)
}

func (e *PRR) plan(ctx context.Context, t *testbed) ([]point, error) {
	if err := t.needCancellers(base, peer); err != nil {
		return nil, err
	}
	if err := e.prepare(ctx, t, t.everyone()); err != nil {
		return nil, err
	}
	if t.floor == nil {
		return e.powerSweep(t, t.everyone(), t.newPoint(), t.linkDB(peer)), nil
	}
	return e.atPowers(t, t.everyone(), each(evenSteps(e.MaxSNRDB, e.MinSNRDB, e.Points), func(snrDB float64) point {
		p := t.newPoint()
		p.spots = map[int]spot{peer: t.spotFor(peer, t.floor.lineOfSight(base, peer), t.linkDB(peer), snrDB)}
		return p
	})...), nil
}

// link is the cell of the first two nodes.
func (t *testbed) link(mode string) cell {
	if mode == fdev1.ModeFullDuplex {
		return t.tdma([]int{peer}, []int{peer})
	}
	return t.tdma([]int{peer}, nil)
}

func (e *PRR) measure(ctx context.Context, t *testbed, p point) ([]PRRRow, error) {
	expectedDB := mean(t.expectedDB(p, t.link(fdev1.ModeHalfDuplex).hops), func(db float64) float64 { return db })
	if e.silent == nil || expectedDB > e.lastDB {
		e.silent = map[modeAndMCS]bool{}
	}
	e.lastDB = expectedDB

	var rows []PRRRow
	var halfDuplex meanSNR
	for _, mode := range modes {
		measured, snr, err := e.measureMode(ctx, t, mode)
		if err != nil {
			return nil, err
		}
		if rows = append(rows, measured...); mode == fdev1.ModeHalfDuplex {
			halfDuplex = snr
		}
	}
	for i := range rows {
		r := &rows[i]
		r.Point, r.TxPowerDBm, r.DistanceM = p.number, t.powerDBm(base), p.distanceM(peer)
		r.ExpectedSNRDB, r.HDSNRDB = expectedDB, halfDuplex.dB()
	}
	return rows, nil
}

func (e *PRR) measureMode(ctx context.Context, t *testbed, mode string) (rows []PRRRow, all meanSNR, err error) {
	s, err := t.join(ctx, t.link(mode))
	if err != nil {
		return nil, all, err
	}
	perfect := 0
	for _, m := range slices.Backward(phy.AllMCS()) {
		row := PRRRow{Mode: mode, MCS: m.String(), SNRDB: math.NaN()}
		switch {
		case s.absent[peer]:
		case !e.Exhaustive && e.silent[modeAndMCS{mode, m}]:
		case !e.Exhaustive && perfect >= perfectRuns:
			row.PRR = 1
		default:
			t.show(mode + " " + m.String())
			flows, err := s.send(ctx, []phy.MCS{m, m}, load{payloadBytes: e.PayloadBytes, frames: e.Frames})
			if err != nil {
				return nil, all, err
			}
			var snr meanSNR
			for _, flow := range flows {
				row.Offered, row.Received = row.Offered+flow.Offered, row.Received+flow.Received
				snr.add(flow)
				all.add(flow)
			}
			row.Measured, row.PRR, row.SNRDB = true, ratio(float64(row.Received), float64(row.Offered)), snr.dB()
			// Frames that were never sent say nothing of the points to come.
			e.silent[modeAndMCS{mode, m}] = row.Received == 0 && flows[0].Sent+flows[1].Sent == row.Offered
			if perfect++; row.Received < row.Offered {
				perfect = 0
			}
		}
		rows = append(rows, row)
	}
	slices.Reverse(rows)
	remarks, err := s.remarks(ctx)
	for i := range rows {
		rows[i].Note = t.note(remarks...)
	}
	return rows, all, err
}

// axisDB falls back on the survey's prediction at a point where no frame arrived.
func (r PRRRow) axisDB() float64 {
	if math.IsNaN(r.HDSNRDB) {
		return r.ExpectedSNRDB
	}
	return r.HDSNRDB
}

func prrCurve(rows []PRRRow, mode string, m phy.MCS) plot.Series {
	rows = where(rows, func(r PRRRow) bool { return r.Mode == mode && r.MCS == m.String() })
	return curve("", plot.Line, 0, rows, PRRRow.axisDB, func(r PRRRow) float64 { return r.PRR })
}

// thresholdDB interpolates the last place where a curve rises through thresholdPRR.
// It is NaN if there is none, or the points there are too far apart to say.
func thresholdDB(c plot.Series) float64 {
	for i := len(c.X) - 1; i > 0; i-- {
		if low, high := c.Y[i-1], c.Y[i]; low < thresholdPRR && high >= thresholdPRR {
			if c.X[i]-c.X[i-1] > widestStepDB {
				break
			}
			return round(c.X[i-1] + (c.X[i]-c.X[i-1])*(thresholdPRR-low)/(high-low))
		}
	}
	return math.NaN()
}

func (*PRR) results(_ *testbed, rows []PRRRow) (any, []string) {
	table := []string{"MCS\tSNR for PRR 0.9, half duplex dB\tfull duplex dB\tpenalty dB"}
	var results []PRRResult
	for _, m := range phy.AllMCS() {
		half, full := thresholdDB(prrCurve(rows, fdev1.ModeHalfDuplex, m)), thresholdDB(prrCurve(rows, fdev1.ModeFullDuplex, m))
		results = append(results, PRRResult{m.String(), half, full, round(full - half)})
		table = append(table, line("%v\t%.1f\t%.1f\t%.1f", m, half, full, full-half))
	}
	return results, table
}

func (e *PRR) figures(_ *testbed, rows []PRRRow) []figure {
	f := plot.Figure{
		Title: "Packet reception ratio against SNR",
		Note:  fmt.Sprintf("%d frames of %d bytes each way. Markers are measured. A PRR of 0 or 1 without one is inferred.", e.Frames, e.PayloadBytes),
	}
	measured := where(rows, func(r PRRRow) bool { return r.Measured })
	rateOf := func(m phy.MCS) string { return m.String()[strings.IndexByte(m.String(), '-')+1:] }
	for _, schemes := range groups(phy.AllMCS(), rateOf) {
		panel := plot.Panel{Title: "Code rate " + rateOf(schemes[0]), XLabel: "Half-duplex link SNR (dB)", YLabel: "PRR", YRange: plot.Range{Max: 1}}
		for i, m := range schemes {
			for _, mode := range modes {
				trace, markers := prrCurve(rows, mode, m), prrCurve(measured, mode, m)
				trace.Name, trace.Color = m.String()+", half duplex", i+1
				if mode == fdev1.ModeFullDuplex {
					trace.Name, trace.Style = m.String()+", full duplex", plot.Dashed
				}
				markers.Style, markers.Color = plot.Points, i+1
				panel.Series = append(panel.Series, trace, markers)
			}
		}
		f.Panels = append(f.Panels, panel)
	}
	return []figure{{"prr", f}}
}
