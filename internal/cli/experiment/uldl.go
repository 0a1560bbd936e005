package experiment

import (
	"context"
	"fmt"
	"math"
	"slices"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/analysis"
	"github.com/fded-project/fded/internal/cli/plot"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/units"
)

// The users' places in the list.
const uplinkUser, downlinkUser = 1, 2

// peerWindowS is the radio time that a node's SNR of a peer covers.
const peerWindowS = 2

// ULDL has a full-duplex base station receive one half-duplex user while it sends to another.
type ULDL struct {
	Throughput
	// UplinkSNRsDB each hold for one series.
	UplinkSNRsDB []float64 `json:"uplink_snrs_db"`
}

// ULDLRow is one point, with the base station in each mode. Lists hold the uplink, then the downlink.
type ULDLRow struct {
	Point            int          `json:"point"`
	SeriesSNRDB      float64      `json:"series_snr_db"`
	TxPowerDBm       float64      `json:"tx_power_dbm"`
	UplinkTxPowerDBm float64      `json:"uplink_tx_power_dbm"`
	UplinkSNRDB      float64      `json:"uplink_snr_db"`
	DownlinkSNRDB    float64      `json:"downlink_snr_db"`
	IUIDB            float64      `json:"iui_db"` // NaN if too weak to decode
	HDUplinkMbps     float64      `json:"hd_uplink_mbps"`
	HDDownlinkMbps   float64      `json:"hd_downlink_mbps"`
	FDUplinkMbps     float64      `json:"fd_uplink_mbps"`
	FDDownlinkMbps   float64      `json:"fd_downlink_mbps"`
	Gain             float64      `json:"gain"`
	AnalyticalGain   float64      `json:"analytical_gain"`
	HDMCS            []string     `json:"hd_mcs"`
	FDMCS            []string     `json:"fd_mcs"`
	PositionsM       [][2]float64 `json:"positions_m"`
	Note             string       `json:"note"`
}

// ULDLResult is the means over one series.
type ULDLResult struct {
	SeriesSNRDB    float64 `json:"series_snr_db"`
	Points         int     `json:"points"`
	UplinkSNRDB    float64 `json:"uplink_snr_db"`
	Gain           float64 `json:"gain"`
	AnalyticalGain float64 `json:"analytical_gain"`
}

// Run takes the nodes as base station, uplink user and downlink user.
func (e *ULDL) Run(ctx context.Context, nodes client.Nodes, o Options) (*Outcome, error) {
	return run[ULDLRow](ctx, "uldl", nodes[:3], o, e)
}

func (e ULDL) plan(ctx context.Context, t *testbed) ([]point, error) {
	if err := t.needCancellers(base); err != nil {
		return nil, err
	}
	swept := []int{base}
	if err := e.prepare(ctx, t, swept); err != nil {
		return nil, err
	}
	if t.floor == nil {
		return e.planPowers(t), nil
	}
	var points []point
	for _, uplinkDB := range e.UplinkSNRsDB {
		for _, spots := range e.placements(t, uplinkDB) {
			p := t.newPoint()
			p.series, p.spots = uplinkDB, spots
			points = append(points, p)
		}
	}
	return e.atPowers(t, swept, points...), nil
}

// placements put the downlink user around the base station, so that its SNR crosses
// the range, and then around the uplink user, so that the interference does.
func (e ULDL) placements(t *testbed, uplinkDB float64) []map[int]spot {
	f := t.floor
	sender, inSight := t.spotFor(uplinkUser, f.lineOfSight(base, uplinkUser), t.uplinkDB[uplinkUser], uplinkDB), f.lineOfSight(base, downlinkUser)
	all := each(e.drawSNRs(t), func(downlinkDB float64) map[int]spot {
		return t.scatter(map[int]spot{uplinkUser: sender, downlinkUser: t.spotFor(downlinkUser, inSight, t.downlinkDB[downlinkUser], downlinkDB)})
	})

	budgetDB := t.uplinkDB[uplinkUser] + f.lossDB[uplinkUser]
	interference := e.Sweep
	interference.MaxSNRDB = min(e.MaxSNRDB, budgetDB-leastLossDB)
	interference.MinSNRDB = min(e.MinSNRDB, interference.MaxSNRDB)
	for _, iuiDB := range interference.drawSNRs(t) {
		near := spot{distanceM: f.laws[f.lineOfSight(uplinkUser, downlinkUser)].distanceM(budgetDB - iuiDB), lineOfSight: inSight}
		near = t.drawBearing(near, func(s spot) bool { return f.laws[inSight].lossDB(s.beyond(sender).distanceM) >= leastLossDB })
		all = append(all, map[int]spot{uplinkUser: sender, downlinkUser: near.beyond(sender)})
	}
	return all
}

// planPowers sets the uplink's SNR by its user's power, and sweeps the base station's.
func (e ULDL) planPowers(t *testbed) []point {
	mostDB := t.uplinkDB[uplinkUser]
	seriesDB := where(e.UplinkSNRsDB, func(snrDB float64) bool { return snrDB <= mostDB })
	if len(seriesDB) < len(e.UplinkSNRsDB) {
		t.note(fmt.Sprintf("at its user's own power, the uplink's SNR is only %.1f dB", mostDB))
		seriesDB = append(seriesDB, math.Round(10*mostDB)/10)
	}
	// The uplink user must go on hearing the beacons.
	const beaconDB = 5
	sweep := e.Sweep
	sweep.MinSNRDB = max(sweep.MinSNRDB, t.downlinkDB[downlinkUser]-t.downlinkDB[uplinkUser]+beaconDB)
	sweep.MaxSNRDB = max(sweep.MaxSNRDB, sweep.MinSNRDB)
	var points []point
	for _, snrDB := range seriesDB {
		p := t.newPoint().withGain(min(snrDB-mostDB, 0), uplinkUser)
		p.series = snrDB
		points = append(points, sweep.powerSweep(t, []int{base}, p, t.downlinkDB[downlinkUser])...)
	}
	return points
}

func (e ULDL) measure(ctx context.Context, t *testbed, p point) ([]ULDLRow, error) {
	arrangedS := t.latest[downlinkUser].GetRadioTimeS()
	c := cell{
		schedule: &fdev1.Schedule{Pairs: []*fdev1.UplinkDownlink{{Uplink: t.address(uplinkUser), Downlink: t.address(downlinkUser)}}},
		hops:     []hop{{uplinkUser, base}, {base, downlinkUser}},
	}
	expectedDB := t.expectedDB(p, c.hops)
	t.show("half-duplex base station")
	half, remarks, err := t.bestRates(ctx, c, expectedDB, e.load())
	if err != nil {
		return nil, err
	}
	t.show("inter-user interference")
	iuiDB, err := t.interferenceDB(ctx, arrangedS)
	if err != nil {
		return nil, err
	}
	t.show("full-duplex base station")
	c.fullDuplex = []int{base}
	expectedDB[1] -= units.DB(1 + units.Power(iuiDB))
	full, more, err := t.bestRates(ctx, c, expectedDB, e.load())
	if err != nil {
		return nil, err
	}

	r := ULDLRow{
		Point: p.number, SeriesSNRDB: p.series, TxPowerDBm: t.powerDBm(base), UplinkTxPowerDBm: t.powerDBm(uplinkUser),
		UplinkSNRDB: half[0].snrDB, DownlinkSNRDB: half[1].snrDB, IUIDB: round(iuiDB),
		HDUplinkMbps: half[0].mbps, HDDownlinkMbps: half[1].mbps, FDUplinkMbps: full[0].mbps, FDDownlinkMbps: full[1].mbps,
		Gain: math.NaN(), AnalyticalGain: math.NaN(), HDMCS: mcsNames(half), FDMCS: mcsNames(full),
		PositionsM: p.positionsM([]int{uplinkUser, downlinkUser}), Note: t.note(slices.Concat(remarks, more)...),
	}
	if math.IsInf(iuiDB, -1) {
		r.IUIDB = math.NaN()
	}
	if !math.IsNaN(linkSNRDB(half)) {
		r.Gain = ratio(totalMbps(full), totalMbps(half))
		r.AnalyticalGain = round(analysis.UplinkDownlink(r.UplinkSNRDB, r.DownlinkSNRDB, iuiDB, e.XINRDB).Gain())
	}
	return []ULDLRow{r}, nil
}

// interferenceDB is the downlink user's SNR of the uplink user's beacons, once those
// from before arrangedS have left its window. It is -Inf if they cannot be decoded.
func (t *testbed) interferenceDB(ctx context.Context, arrangedS float64) (float64, error) {
	statuses, _, err := t.nodes.Poll(ctx, 2*peerWindowS, func(s []*fdev1.Status) bool {
		return s[downlinkUser].GetRadioTimeS() >= arrangedS+peerWindowS
	})
	if err != nil {
		return 0, err
	}
	if heard := client.PeerOf(statuses[downlinkUser], statuses[uplinkUser]); heard.GetHeard() && heard.GetAgeS() < peerWindowS {
		return heard.GetSnrDb(), nil
	}
	return math.Inf(-1), nil
}

func byUplink(rows []ULDLRow) [][]ULDLRow {
	return groups(rows, func(r ULDLRow) float64 { return r.SeriesSNRDB })
}

func (r ULDLRow) gain() float64           { return r.Gain }
func (r ULDLRow) analyticalGain() float64 { return r.AnalyticalGain }

func (ULDL) results(_ *testbed, rows []ULDLRow) (any, []string) {
	table := []string{"uplink SNR dB\tpoints\tmean gain\tanalysis"}
	var results []ULDLResult
	for _, rows := range byUplink(rows) {
		r := ULDLResult{
			SeriesSNRDB: rows[0].SeriesSNRDB, Points: len(rows), UplinkSNRDB: mean(rows, func(r ULDLRow) float64 { return r.UplinkSNRDB }),
			Gain: mean(rows, ULDLRow.gain), AnalyticalGain: mean(rows, ULDLRow.analyticalGain),
		}
		results = append(results, r)
		table = append(table, line("%.1f\t%d\t%.2f\t%.2f", r.UplinkSNRDB, r.Points, r.Gain, r.AnalyticalGain))
	}
	return results, table
}

func (e ULDL) figures(_ *testbed, rows []ULDLRow) []figure {
	f := plot.Figure{
		Title: "Uplink and downlink at once, against a half-duplex base station",
		Note: fmt.Sprintf("The analysis is Shannon's at each point's own SNRs and IUI, with an XINR of %g dB. "+
			"An IUI too weak to decode counts as none, and is left out of the second panel.", e.XINRDB),
	}
	// So many colours on, a series has the same colour and a hollow marker.
	const hollow = 21
	for _, axis := range []struct {
		label string
		value func(ULDLRow) float64
	}{
		{"Downlink SNR (dB)", func(r ULDLRow) float64 { return r.DownlinkSNRDB }},
		{"Inter-user interference (IUI) over the noise (dB)", func(r ULDLRow) float64 { return r.IUIDB }},
	} {
		panel := plot.Panel{XLabel: axis.label, YLabel: "Gain (full over half duplex)"}
		for i, rows := range byUplink(rows) {
			name := fmt.Sprintf("uplink %g dB", rows[0].SeriesSNRDB)
			panel.Series = append(panel.Series,
				curve(name, plot.Points, i+1, rows, axis.value, ULDLRow.gain),
				curve(name+", analysis", plot.Points, i+1+hollow, rows, axis.value, ULDLRow.analyticalGain))
		}
		f.Panels = append(f.Panels, panel)
	}
	agreement := plot.Panel{XLabel: "Gain by the analysis", YLabel: "Measured gain"}
	for i, rows := range byUplink(rows) {
		name := fmt.Sprintf("uplink %g dB", rows[0].SeriesSNRDB)
		agreement.Series = append(agreement.Series, curve(name, plot.Points, i+1, rows, ULDLRow.analyticalGain, ULDLRow.gain))
	}
	agreement.Series = append(agreement.Series, curve("equal", plot.Dashed, 7, rows, ULDLRow.analyticalGain, ULDLRow.analyticalGain))
	f.Panels = append(f.Panels, agreement)
	return []figure{{"uldl", f}}
}
