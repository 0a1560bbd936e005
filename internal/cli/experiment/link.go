package experiment

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fded-project/fded/internal/cli/analysis"
	"github.com/fded-project/fded/internal/cli/plot"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/pkg/phy"
)

// The series of the link experiment.
const (
	seriesLOS   = "los"
	seriesNLOS  = "nlos"
	seriesPower = "power"
)

var seriesNames = map[string]string{seriesLOS: "line of sight", seriesNLOS: "no line of sight", seriesPower: "power sweep"}

// Throughput is common to the experiments that search for the best MCS.
type Throughput struct {
	Sweep
	// DurationS is the radio time of each trial of an MCS.
	DurationS float64 `json:"duration_s"`
	// XINRDB is the self-interference over the noise that the analysis assumes.
	XINRDB float64 `json:"xinr_db"`
}

func (e Throughput) load() load { return load{payloadBytes: e.PayloadBytes, durationS: e.DurationS} }

// Link measures what full duplex costs one link in SNR, and gains it in throughput.
type Link struct {
	Throughput
	// DistancesM are the line-of-sight positions in a scene.
	DistancesM []float64 `json:"distances_m"`
}

// LinkRow is one point, in both modes. Lists hold the downlink, then the uplink.
type LinkRow struct {
	Point           int      `json:"point"`
	Series          string   `json:"series"`
	TxPowerDBm      float64  `json:"tx_power_dbm"`
	DistanceM       float64  `json:"distance_m"`
	HDSNRDB         float64  `json:"hd_snr_db"`
	FDSNRDB         float64  `json:"fd_snr_db"`
	SNRDifferenceDB float64  `json:"snr_difference_db"`
	HDMbps          float64  `json:"hd_throughput_mbps"`
	FDMbps          float64  `json:"fd_throughput_mbps"`
	Gain            float64  `json:"gain"`
	AnalyticalGain  float64  `json:"analytical_gain"`
	HDMCS           []string `json:"hd_mcs"`
	FDMCS           []string `json:"fd_mcs"`
	Note            string   `json:"note"`

	topRate bool // both directions lose nothing at the fastest MCS, in both modes
}

// LinkResult is the means over one series.
type LinkResult struct {
	Series          string  `json:"series"`
	Points          int     `json:"points"`
	SNRDifferenceDB float64 `json:"snr_difference_db"`
	Gain            float64 `json:"gain"`
	AnalyticalGain  float64 `json:"analytical_gain"`
	// The same over the points where SNR limits the throughput.
	LimitedPoints int     `json:"limited_points"`
	LimitedGain   float64 `json:"limited_gain"`
}

// Run measures the link between the first two nodes.
func (e *Link) Run(ctx context.Context, nodes client.Nodes, o Options) (*Outcome, error) {
	return run[LinkRow](ctx, "link", nodes[:2], o, e)
}

func (e Link) plan(ctx context.Context, t *testbed) ([]point, error) {
	if err := t.needCancellers(base, peer); err != nil {
		return nil, err
	}
	if err := e.prepare(ctx, t, t.everyone()); err != nil {
		return nil, err
	}
	if t.floor == nil {
		return e.powerSweep(t, t.everyone(), t.newPoint(), t.linkDB(peer)), nil
	}
	spots := each(e.DistancesM, func(m float64) spot { return spot{distanceM: m, lineOfSight: true} })
	for _, snrDB := range e.drawSNRs(t) {
		spots = append(spots, t.spotFor(peer, false, t.linkDB(peer), snrDB))
	}
	return e.atPowers(t, t.everyone(), each(spots, func(s spot) point {
		p := t.newPoint()
		p.spots = map[int]spot{peer: s}
		return p
	})...), nil
}

func (e Link) measure(ctx context.Context, t *testbed, p point) ([]LinkRow, error) {
	var rates [2][]hopRate
	var remarks []string
	for i, mode := range modes {
		t.show(mode)
		c := t.link(mode)
		best, more, err := t.bestRates(ctx, c, t.expectedDB(p, c.hops), e.load())
		if err != nil {
			return nil, err
		}
		rates[i], remarks = best, append(remarks, more...)
	}
	half, full := rates[0], rates[1]
	r := LinkRow{
		Point: p.number, Series: seriesPower, TxPowerDBm: t.powerDBm(base), DistanceM: p.distanceM(peer),
		HDSNRDB: linkSNRDB(half), FDSNRDB: linkSNRDB(full), HDMbps: totalMbps(half), FDMbps: totalMbps(full),
		HDMCS: mcsNames(half), FDMCS: mcsNames(full), AnalyticalGain: math.NaN(), Note: t.note(remarks...),
		topRate: !slices.ContainsFunc(slices.Concat(half, full), func(h hopRate) bool { return h.mcs != phy.Fastest.String() || h.prr < 1 }),
	}
	r.SNRDifferenceDB, r.Gain = round(r.HDSNRDB-r.FDSNRDB), ratio(r.FDMbps, r.HDMbps)
	if !math.IsNaN(r.HDSNRDB) {
		r.AnalyticalGain = round(analysis.TDMA([]analysis.User{{SNRdB: r.HDSNRDB, FullDuplex: true}}, e.XINRDB).Gain())
	}
	if s, placed := p.spots[peer]; placed {
		if r.Series = seriesNLOS; s.lineOfSight {
			r.Series = seriesLOS
		}
	}
	return []LinkRow{r}, nil
}

func mcsNames(rates []hopRate) []string { return each(rates, func(h hopRate) string { return h.mcs }) }

func bySeries(rows []LinkRow) [][]LinkRow {
	return groups(rows, func(r LinkRow) string { return r.Series })
}

func (r LinkRow) gain() float64           { return r.Gain }
func (r LinkRow) analyticalGain() float64 { return r.AnalyticalGain }
func (r LinkRow) differenceDB() float64   { return r.SNRDifferenceDB }

func (Link) results(_ *testbed, rows []LinkRow) (any, []string) {
	table := []string{"series\tpoints\tSNR difference dB\tgain\tanalysis\tSNR-limited points\ttheir gain"}
	var results []LinkResult
	for _, rows := range bySeries(rows) {
		limited := where(rows, func(r LinkRow) bool { return !r.topRate && r.HDMbps > 0 })
		r := LinkResult{
			Series: rows[0].Series, Points: len(rows), SNRDifferenceDB: mean(rows, LinkRow.differenceDB),
			Gain: mean(rows, LinkRow.gain), AnalyticalGain: mean(rows, LinkRow.analyticalGain),
			LimitedPoints: len(limited), LimitedGain: mean(limited, LinkRow.gain),
		}
		results = append(results, r)
		table = append(table, line("%s\t%d\t%.2f\t%.2f\t%.2f\t%d\t%.2f",
			seriesNames[r.Series], r.Points, r.SNRDifferenceDB, r.Gain, r.AnalyticalGain, r.LimitedPoints, r.LimitedGain))
	}
	return results, table
}

func (e Link) figures(_ *testbed, rows []LinkRow) []figure {
	const axis = "Half-duplex link SNR (dB)"
	snr := func(r LinkRow) float64 { return r.HDSNRDB }
	difference := plot.Panel{XLabel: axis, YLabel: "SNR lost in full duplex (dB)"}
	gain := plot.Panel{XLabel: axis, YLabel: "Gain (full over half duplex)"}
	for i, rows := range bySeries(rows) {
		name := seriesNames[rows[0].Series]
		difference.Series = append(difference.Series, curve(name, plot.Points, i+1, rows, snr, LinkRow.differenceDB))
		gain.Series = append(gain.Series, curve(name, plot.Points, i+1, rows, snr, LinkRow.gain))
	}
	gain.Series = append(gain.Series, curve("analysis", plot.Dashed, 7, rows, snr, LinkRow.analyticalGain))
	throughput := plot.Panel{XLabel: axis, YLabel: "Throughput (Mbit/s)", Series: []plot.Series{
		curve("full duplex", plot.LinePoints, 3, rows, snr, func(r LinkRow) float64 { return r.FDMbps }),
		curve("half duplex", plot.LinePoints, 4, rows, snr, func(r LinkRow) float64 { return r.HDMbps }),
	}}
	return []figure{{"link", plot.Figure{Title: "One link in half and full duplex", Note: e.note(), Panels: []plot.Panel{difference, throughput, gain}}}}
}

func (e Throughput) note() string {
	return fmt.Sprintf("Throughput is payload in both directions, each at its best MCS. The analysis is Shannon's, with an XINR of %g dB.", e.XINRDB)
}
