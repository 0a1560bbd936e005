package experiment

import (
	"context"
	"fmt"
	"math"
	"slices"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/plot"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/units"
)

// worthwhileGain is the least gain that counts as full duplex holding.
const worthwhileGain = 1.5

// Walker measures one link while someone walks near each of its antennas. The
// nodes choose their own MCS, power and mode, as they would in use.
type Walker struct {
	DistancesM  []float64 `json:"distances_m"`
	SpeedsMPerS []float64 `json:"speeds_m_per_s"`
	// SettleS of traffic come before DurationS in each mode. Both are in radio time.
	SettleS      float64 `json:"settle_s"`
	DurationS    float64 `json:"duration_s"`
	PayloadBytes int     `json:"payload_bytes"`
}

// WalkerRow is one distance and speed. Both are NaN for the empty room.
type WalkerRow struct {
	Point      int     `json:"point"`
	DistanceM  float64 `json:"distance_m"`
	SpeedMPerS float64 `json:"speed_m_per_s"`
	// These four are over both nodes, while full duplex was asked for.
	TxPowerDBm  float64 `json:"tx_power_dbm"`
	NoiseRiseDB float64 `json:"noise_rise_db"`
	FDShare     float64 `json:"fd_share"`
	BoardWrites uint64  `json:"board_writes"`

	HDSNRDB float64 `json:"hd_snr_db"`
	FDSNRDB float64 `json:"fd_snr_db"`
	FDPRR   float64 `json:"fd_prr"`
	HDMbps  float64 `json:"hd_throughput_mbps"`
	FDMbps  float64 `json:"fd_throughput_mbps"`
	Gain    float64 `json:"gain"`
	Note    string  `json:"note"`
}

// WalkerResult says where full duplex ends at one speed.
type WalkerResult struct {
	SpeedMPerS float64 `json:"speed_m_per_s"`
	// HoldsToM is the nearest distance down to which every gain is 1.5 or more.
	HoldsToM float64 `json:"holds_to_m"`
}

// Run measures the link between the first two nodes.
func (e *Walker) Run(ctx context.Context, nodes client.Nodes, o Options) (*Outcome, error) {
	return run[WalkerRow](ctx, "walker", nodes[:2], o, e)
}

// plan starts with nobody and draws nearer, so that no point inherits a worse one's trouble.
func (e Walker) plan(ctx context.Context, t *testbed) (points []point, err error) {
	if err := t.needCancellers(base, peer); err != nil {
		return nil, err
	}
	if err := t.checkAir(e.PayloadBytes); err != nil {
		return nil, err
	}
	if t.room, err = openRoom(ctx, t); err != nil {
		return nil, err
	}
	points = append(points, t.newPoint())
	for _, distanceM := range slices.Backward(slices.Sorted(slices.Values(e.DistancesM))) {
		for _, speed := range slices.Sorted(slices.Values(e.SpeedsMPerS)) {
			p := t.newPoint()
			p.person = person{distanceM, speed}
			points = append(points, p)
		}
	}
	return points, nil
}

func (e Walker) measure(ctx context.Context, t *testbed, p point) ([]WalkerRow, error) {
	if err := t.room.admit(ctx, t, p.person); err != nil {
		return nil, err
	}
	full, err := e.stroll(ctx, t, fdev1.ModeFullDuplex, e.SettleS, e.DurationS)
	if err != nil {
		return nil, err
	}
	half, err := e.stroll(ctx, t, fdev1.ModeHalfDuplex, e.DurationS)
	if err != nil {
		return nil, err
	}
	r := WalkerRow{
		Point: p.number, DistanceM: math.NaN(), SpeedMPerS: math.NaN(),
		TxPowerDBm: mean(full.statuses, (*fdev1.Status).GetTxPowerDbm), BoardWrites: full.writes,
		NoiseRiseDB: round(units.DB(mean(full.statuses, func(s *fdev1.Status) float64 { return units.Power(s.GetNoiseRiseDb()) }))),
		FDShare:     ratio(float64(len(where(full.statuses, inFullDuplex))), float64(len(full.statuses))),
		HDSNRDB:     linkSNRDB(half.rates), FDSNRDB: linkSNRDB(full.rates), FDPRR: mean(full.rates, func(h hopRate) float64 { return h.prr }),
		HDMbps: totalMbps(half.rates), FDMbps: totalMbps(full.rates), Note: t.note(slices.Concat(full.remarks, half.remarks)...),
	}
	r.Gain = ratio(r.FDMbps, r.HDMbps)
	if p.person.distanceM > 0 {
		r.DistanceM, r.SpeedMPerS = p.person.distanceM, p.person.speedMPerS
	}
	return []WalkerRow{r}, nil
}

func inFullDuplex(s *fdev1.Status) bool { return s.GetMode() == fdev1.ModeFullDuplex }

// watched is a run of traffic, and what the nodes said during it.
type watched struct {
	rates    []hopRate
	statuses []*fdev1.Status
	writes   uint64
	remarks  []string
}

// stroll fills the link for each duration in turn, and returns the last run.
func (e Walker) stroll(ctx context.Context, t *testbed, mode string, durationsS ...float64) (w watched, err error) {
	t.show(mode)
	s, err := t.join(ctx, t.link(mode))
	if err != nil {
		return w, err
	}
	for _, durationS := range durationsS {
		w = watched{}
		flows, err := s.sendNamed(ctx, []string{"auto", "auto"}, load{payloadBytes: e.PayloadBytes, durationS: durationS}, func(float64) {
			// A node that fails here fails the run too.
			if statuses, err := t.nodes.Statuses(ctx); err == nil {
				w.statuses = append(w.statuses, statuses...)
			}
		})
		if err != nil {
			return w, err
		}
		for _, flow := range flows {
			rate := hopRate{mbps: flow.ThroughputMbps, prr: flow.PRR, snrDB: math.NaN()}
			if flow.Received > 0 {
				rate.snrDB = flow.SNRDB
			}
			w.rates = append(w.rates, rate)
		}
	}
	if w.remarks, err = s.remarks(ctx); err != nil {
		return w, err
	}
	w.statuses = append(w.statuses, t.latest...)
	for i, now := range t.latest {
		w.writes += now.GetCounters().GetBoardWrites() - s.before[i].GetCounters().GetBoardWrites()
	}
	return w, nil
}

// bySpeed leaves out the empty room, and keeps each series from far to near.
func bySpeed(rows []WalkerRow) [][]WalkerRow {
	return groups(where(rows, func(r WalkerRow) bool { return r.DistanceM > 0 }), func(r WalkerRow) float64 { return r.SpeedMPerS })
}

func (Walker) results(_ *testbed, rows []WalkerRow) (any, []string) {
	table := []string{"distance m\tspeed m/s\tTX dBm\tnoise rise dB\tSNR lost dB\tfull duplex Mbit/s\thalf duplex Mbit/s\tgain"}
	for _, r := range rows {
		table = append(table, line("%g\t%g\t%.1f\t%.1f\t%.1f\t%.1f\t%.1f\t%.2f",
			r.DistanceM, r.SpeedMPerS, r.TxPowerDBm, r.NoiseRiseDB, r.HDSNRDB-r.FDSNRDB, r.FDMbps, r.HDMbps, r.Gain))
	}
	return each(bySpeed(rows), func(rows []WalkerRow) WalkerResult {
		result := WalkerResult{SpeedMPerS: rows[0].SpeedMPerS, HoldsToM: math.NaN()}
		for i := 0; i < len(rows) && rows[i].Gain >= worthwhileGain; i++ {
			result.HoldsToM = rows[i].DistanceM
		}
		return result
	}), table
}

func (Walker) figures(_ *testbed, rows []WalkerRow) []figure {
	const axis = "Distance of the walker from each antenna (m)"
	distance := func(r WalkerRow) float64 { return r.DistanceM }
	rise := plot.Panel{XLabel: axis, YLabel: "Noise rise (dB)"}
	throughput := plot.Panel{XLabel: axis, YLabel: "Throughput (Mbit/s)"}
	series := bySpeed(rows)
	if len(series) == 0 {
		return nil
	}
	for i, rows := range series {
		name := fmt.Sprintf("%g m/s", rows[0].SpeedMPerS)
		rise.Series = append(rise.Series, curve(name, plot.LinePoints, i+1, rows, distance, func(r WalkerRow) float64 { return r.NoiseRiseDB }))
		throughput.Series = append(throughput.Series,
			curve(name+", full duplex", plot.LinePoints, i+1, rows, distance, func(r WalkerRow) float64 { return r.FDMbps }),
			curve(name+", half duplex", plot.Dashed, i+1, rows, distance, func(r WalkerRow) float64 { return r.HDMbps }))
	}
	rise.Series = append(rise.Series, curve("empty room", plot.Dashed, 7, series[0], distance, func(WalkerRow) float64 { return rows[0].NoiseRiseDB }))
	return []figure{{"walker", plot.Figure{
		Title:  "One link while someone walks",
		Note:   "Throughput is payload in both directions. The nodes choose their MCS and power, and may fall back from full duplex.",
		Panels: []plot.Panel{rise, throughput},
	}}}
}
