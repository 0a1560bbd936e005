package experiment

import (
	"fmt"
	"math"

	"github.com/fded-project/fded/internal/cli/plot"
)

// NetworkResult sums up one choice of full-duplex users, over all points or over one series.
type NetworkResult struct {
	Nodes       int     `json:"nodes"`
	FDUsers     []int   `json:"fd_users"`
	SeriesSNRDB float64 `json:"series_snr_db"` // NaN for all points
	Points      int     `json:"points"`
	MedianMbps  float64 `json:"median_throughput_mbps"`
	MedianGain  float64 `json:"median_gain"`
	// The rest are means.
	Gain           float64 `json:"gain"`
	AnalyticalGain float64 `json:"analytical_gain"`
	SlotGain       float64 `json:"slot_gain"`
	Jain           float64 `json:"jain_index"`
	AnalyticalJain float64 `json:"analytical_jain_index"`
}

func (r NetworkRow) mbps() float64           { return r.Mbps }
func (r NetworkRow) gain() float64           { return r.Gain }
func (r NetworkRow) analyticalGain() float64 { return r.AnalyticalGain }
func (r NetworkRow) jain() float64           { return r.Jain }
func (r NetworkRow) analyticalJain() float64 { return r.AnalyticalJain }

func bySize(rows []NetworkRow) [][]NetworkRow {
	return groups(rows, func(r NetworkRow) int { return r.Nodes })
}

func byCase(rows []NetworkRow) [][]NetworkRow {
	return groups(rows, func(r NetworkRow) string { return caseName(r.FDUsers) })
}

func byFirstSNR(rows []NetworkRow) [][]NetworkRow {
	held := where(rows, func(r NetworkRow) bool { return !math.IsNaN(r.SeriesSNRDB) })
	return groups(held, func(r NetworkRow) float64 { return r.SeriesSNRDB })
}

func sumUp(rows []NetworkRow, seriesSNRDB float64) NetworkResult {
	return NetworkResult{
		Nodes: rows[0].Nodes, FDUsers: rows[0].FDUsers, SeriesSNRDB: seriesSNRDB, Points: len(rows),
		MedianMbps: median(rows, NetworkRow.mbps), MedianGain: median(rows, NetworkRow.gain),
		Gain: mean(rows, NetworkRow.gain), AnalyticalGain: mean(rows, NetworkRow.analyticalGain), SlotGain: rows[0].SlotGain,
		Jain: mean(rows, NetworkRow.jain), AnalyticalJain: mean(rows, NetworkRow.analyticalJain),
	}
}

func (Network) results(_ *testbed, rows []NetworkRow) (any, []string) {
	var results []NetworkResult
	for _, rows := range bySize(rows) {
		for _, rows := range byCase(rows) {
			results = append(results, sumUp(rows, math.NaN()))
			if series := byFirstSNR(rows); len(series) > 1 {
				results = append(results, each(series, func(rows []NetworkRow) NetworkResult { return sumUp(rows, rows[0].SeriesSNRDB) })...)
			}
		}
	}
	table := []string{"nodes\tcase\tmedian Mbit/s\tmedian gain\tmean gain\tanalysis\tslots\tJain\tanalysis"}
	for _, r := range results {
		name := caseName(r.FDUsers)
		if !math.IsNaN(r.SeriesSNRDB) {
			name = fmt.Sprintf("  user 1 at %g dB", r.SeriesSNRDB)
		}
		table = append(table, line("%d\t%s\t%.1f\t%.2f\t%.2f\t%.2f\t%.2f\t%.3f\t%.3f",
			r.Nodes, name, r.MedianMbps, r.MedianGain, r.Gain, r.AnalyticalGain, r.SlotGain, r.Jain, r.AnalyticalJain))
	}
	return results, table
}

func (e Network) figures(_ *testbed, rows []NetworkRow) []figure {
	var figures []figure
	for _, rows := range bySize(rows) {
		name := fmt.Sprintf("network-%d", rows[0].Nodes)
		title := fmt.Sprintf("A base station and %d users", rows[0].Nodes-1)
		note := "FD is full duplex. " + e.note()
		figures = append(figures, figure{name, plot.Figure{Title: title, Note: note, Panels: distributions(rows)}})
		if panels := gainsAgainstSNR(rows); len(panels) > 0 {
			figures = append(figures, figure{name + "-gain", plot.Figure{Title: title + ": gain against SNR", Note: note, Panels: panels}})
		}
	}
	return figures
}

// caseColor is the same for a case in every figure.
func caseColor(r NetworkRow) int {
	if len(r.FDUsers) == 1 && r.FDUsers[0] > 1 {
		return 4
	}
	return 1 + len(r.FDUsers)
}

func distributions(rows []NetworkRow) []plot.Panel {
	panel := func(label string) plot.Panel {
		return plot.Panel{XLabel: label, YLabel: "Share of points (CDF)", YRange: plot.Range{Max: 1}}
	}
	throughput, gain, jain := panel("Network throughput (Mbit/s)"), panel("Gain over no FD user"), panel("Jain's fairness index")
	for _, rows := range byCase(rows) {
		name, color := caseName(rows[0].FDUsers), caseColor(rows[0])
		throughput.Series = append(throughput.Series, cdf(name, plot.Line, color, rows, NetworkRow.mbps))
		jain.Series = append(jain.Series,
			cdf(name, plot.Line, color, rows, NetworkRow.jain), cdf(name+", analysis", plot.Dashed, color, rows, NetworkRow.analyticalJain))
		if len(rows[0].FDUsers) > 0 {
			gain.Series = append(gain.Series,
				cdf(name, plot.Line, color, rows, NetworkRow.gain), cdf(name+", analysis", plot.Dashed, color, rows, NetworkRow.analyticalGain))
		}
	}
	return []plot.Panel{throughput, gain, jain}
}

// gainsAgainstSNR has a panel for each SNR at which user 1 was held.
func gainsAgainstSNR(rows []NetworkRow) []plot.Panel {
	second := func(r NetworkRow) float64 { return r.SNRsDB[1] }
	return each(byFirstSNR(rows), func(rows []NetworkRow) plot.Panel {
		panel := plot.Panel{Title: fmt.Sprintf("User 1 at %g dB", rows[0].SeriesSNRDB), XLabel: "SNR of user 2 (dB)", YLabel: "Gain over no FD user"}
		for _, rows := range byCase(rows)[1:] {
			name, color := caseName(rows[0].FDUsers), caseColor(rows[0])
			panel.Series = append(panel.Series,
				curve(name, plot.Points, color, rows, second, NetworkRow.gain),
				curve(name+", analysis", plot.Dashed, color, rows, second, NetworkRow.analyticalGain))
		}
		return panel
	})
}
