package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/plot"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/units"
)

const (
	// nodeSpanDB is how far below a node's own power the sweep goes.
	nodeSpanDB = 30
	// cycleLimitS is the radio time allowed for a cycle of the RF loop, which is due each second.
	cycleLimitS = 10
)

// Node measures cancellation by stage against TX power, on each node that has a canceller.
type Node struct {
	// PowersDBm replace the Points even steps down from each node's own power.
	PowersDBm []float64 `json:"powers_dbm"`
	Points    int       `json:"points"`
	// Cycles of the RF loop are averaged at each power.
	Cycles int `json:"cycles"`
}

// NodeRow is one node at one power. Without a power reference, dBm stands for dBFS.
type NodeRow struct {
	Point            int     `json:"point"`
	Node             string  `json:"node"`
	WantedTxPowerDBm float64 `json:"wanted_tx_power_dbm"`
	TxPowerDBm       float64 `json:"tx_power_dbm"`
	IsolationDB      float64 `json:"isolation_db"`
	RFSICDB          float64 `json:"rf_sic_db"`
	DigitalSICDB     float64 `json:"digital_sic_db"`
	TotalSICDB       float64 `json:"total_sic_db"`
	NoiseRiseDB      float64 `json:"noise_rise_db"`
	NoiseFloorDBm    float64 `json:"noise_floor_dbm"`
	Note             string  `json:"note"`
	// The spectra, as the power in each bin.
	OffsetsHz       []float64 `json:"offsets_hz"`
	TxDBm           []float64 `json:"tx_dbm"`
	AfterRFDBm      []float64 `json:"after_rf_dbm"`
	AfterDigitalDBm []float64 `json:"after_digital_dbm"`
	NoiseDBm        []float64 `json:"noise_dbm"`

	place    int
	response *fdev1.Measurement
}

// NodeResult is a node at the highest power that it reached.
type NodeResult struct {
	Node         string  `json:"node"`
	TxPowerDBm   float64 `json:"tx_power_dbm"`
	IsolationDB  float64 `json:"isolation_db"`
	RFSICDB      float64 `json:"rf_sic_db"`
	DigitalSICDB float64 `json:"digital_sic_db"`
	TotalSICDB   float64 `json:"total_sic_db"`
	NoiseRiseDB  float64 `json:"noise_rise_db"`
}

// Run measures the nodes one after another.
func (e *Node) Run(ctx context.Context, nodes client.Nodes, o Options) (*Outcome, error) {
	return run[NodeRow](ctx, "node", nodes, o, e)
}

func (e Node) plan(_ context.Context, t *testbed) ([]point, error) {
	var points []point
	for _, i := range where(t.everyone(), t.hasCanceller) {
		if err := t.checkPowers(i, e.PowersDBm); err != nil {
			return nil, err
		}
		powersDBm := e.PowersDBm
		if len(powersDBm) == 0 {
			powersDBm = evenSteps(t.ownPowerDBm(i), max(t.ownPowerDBm(i)-nodeSpanDB, units.MinTxPowerDBm), e.Points)
		}
		for _, dbm := range powersDBm {
			p := t.newPoint().withGain(dbm-t.ownPowerDBm(i), i)
			p.nodes = []int{i}
			points = append(points, p)
		}
	}
	if len(points) == 0 {
		return nil, errors.New("none of the nodes has a canceller")
	}
	return points, nil
}

func (e Node) measure(ctx context.Context, t *testbed, p point) ([]NodeRow, error) {
	i := p.nodes[0]
	var readings []*fdev1.GetMeasurementResponse
	for last := t.latest[i]; len(readings) < e.Cycles; {
		t.show(fmt.Sprintf("%s at %g %s", t.name(i), last.GetWantedTxPowerDbm(), client.PowerUnit(last)))
		reading, err := t.nextReading(ctx, i, last)
		if err != nil {
			return nil, err
		}
		readings, last = append(readings, reading), reading.GetStatus()
	}
	statuses := each(readings, (*fdev1.GetMeasurementResponse).GetStatus)
	spectra := each(readings, func(r *fdev1.GetMeasurementResponse) *fdev1.Spectra { return r.GetMeasurement().GetSpectra() })
	last := statuses[len(statuses)-1]
	row := NodeRow{
		Point: p.number, Node: last.GetName(), WantedTxPowerDBm: last.GetWantedTxPowerDbm(),
		TxPowerDBm:      mean(statuses, (*fdev1.Status).GetTxPowerDbm),
		IsolationDB:     mean(statuses, (*fdev1.Status).GetIsolationDb),
		RFSICDB:         mean(statuses, (*fdev1.Status).GetRfSicDb),
		DigitalSICDB:    mean(statuses, (*fdev1.Status).GetDigitalSicDb),
		TotalSICDB:      mean(statuses, (*fdev1.Status).GetTotalSicDb),
		NoiseRiseDB:     mean(statuses, (*fdev1.Status).GetNoiseRiseDb),
		NoiseFloorDBm:   mean(statuses, (*fdev1.Status).GetNoiseFloorDbm),
		OffsetsHz:       spectra[0].GetOffsetsHz(),
		TxDBm:           meanSpectrum(each(spectra, (*fdev1.Spectra).GetTxDbm)),
		AfterRFDBm:      meanSpectrum(each(spectra, (*fdev1.Spectra).GetAfterRfDbm)),
		AfterDigitalDBm: meanSpectrum(each(spectra, (*fdev1.Spectra).GetAfterDigitalDbm)),
		NoiseDBm:        meanSpectrum(each(spectra, (*fdev1.Spectra).GetNoiseDbm)),
		Note:            t.noteState(last),
		place:           i, response: readings[len(readings)-1].GetMeasurement(),
	}
	return []NodeRow{row}, nil
}

// nextReading waits for the loop's own next cycle, so that the node is measured as it runs.
func (t *testbed) nextReading(ctx context.Context, i int, last *fdev1.Status) (*fdev1.GetMeasurementResponse, error) {
	statuses, ok, err := t.nodes[i:i+1].Poll(ctx, cycleLimitS, func(s []*fdev1.Status) bool {
		return client.Running(s[0]) && s[0].GetCounters().GetCycles() > last.GetCounters().GetCycles()
	})
	if err != nil {
		return nil, err
	}
	if !ok {
		return nil, fmt.Errorf("%s has measured nothing for %d s: it is %s", t.name(i), cycleLimitS, client.Describe(statuses[0]))
	}
	return t.nodes[i].GetMeasurement(ctx, &fdev1.GetMeasurementRequest{})
}

// meanSpectrum averages powers, not decibels.
func meanSpectrum(spectraDBm [][]float64) []float64 {
	binsDBm := make([]float64, slices.Min(each(spectraDBm, func(s []float64) int { return len(s) })))
	for bin := range binsDBm {
		sum := 0.0
		for _, spectrum := range spectraDBm {
			sum += units.Power(spectrum[bin])
		}
		binsDBm[bin] = round(units.DB(sum / float64(len(spectraDBm))))
	}
	return binsDBm
}

func byNode(rows []NodeRow) [][]NodeRow { return groups(rows, func(r NodeRow) int { return r.place }) }

func loudest(rows []NodeRow) NodeRow {
	return slices.MaxFunc(rows, func(a, b NodeRow) int { return cmp.Compare(a.TxPowerDBm, b.TxPowerDBm) })
}

func (Node) results(t *testbed, rows []NodeRow) (any, []string) {
	table := []string{"node\tTX power\tisolation dB\tRF dB\tdigital dB\ttotal dB\tnoise rise dB"}
	for _, r := range rows {
		table = append(table, line("%s\t%.1f %s\t%.1f\t%.1f\t%.1f\t%.1f\t%.1f", plain.Text(r.Node), r.TxPowerDBm,
			client.PowerUnit(t.latest[r.place]), r.IsolationDB, r.RFSICDB, r.DigitalSICDB, r.TotalSICDB, r.NoiseRiseDB))
	}
	return each(byNode(rows), func(rows []NodeRow) NodeResult {
		r := loudest(rows)
		return NodeResult{r.Node, r.TxPowerDBm, r.IsolationDB, r.RFSICDB, r.DigitalSICDB, r.TotalSICDB, r.NoiseRiseDB}
	}), table
}

func (Node) figures(t *testbed, rows []NodeRow) []figure {
	var figures []figure
	for _, rows := range byNode(rows) {
		top := loudest(rows)
		name, unit, suffix := plain.Text(top.Node), client.PowerUnit(t.latest[top.place]), ""
		if len(t.nodes) > 1 {
			suffix = fmt.Sprintf("-%d", top.place+1)
		}
		m := top.response
		response := plot.Cancellation(m.GetFreqsHz(), client.Complex(m.GetAntenna()), client.Complex(m.GetCanceller()), client.Complex(m.GetResidual()))
		response.Title = fmt.Sprintf("RF cancellation of node %s at %.1f %s", name, top.TxPowerDBm, unit)
		figures = append(figures,
			figure{"node" + suffix, plot.Figure{
				Title:  "Cancellation by stage, node " + name,
				Note:   "RF cancellation includes the isolation. The total cannot exceed the TX power over the noise floor.",
				Panels: []plot.Panel{stagesPanel(rows, unit), spectraPanel(top, unit)},
			}},
			figure{"response" + suffix, response})
	}
	return figures
}

func stagesPanel(rows []NodeRow, unit string) plot.Panel {
	power := func(r NodeRow) float64 { return r.TxPowerDBm }
	return plot.Panel{XLabel: "TX power (" + unit + ")", YLabel: "Cancellation (dB)", Series: []plot.Series{
		curve("total", plot.LinePoints, 3, rows, power, func(r NodeRow) float64 { return r.TotalSICDB }),
		curve("total, if only noise were left", plot.Dashed, 7, rows, power, func(r NodeRow) float64 { return r.TotalSICDB + r.NoiseRiseDB }),
		curve("RF", plot.LinePoints, 2, rows, power, func(r NodeRow) float64 { return r.RFSICDB }),
		curve("digital", plot.LinePoints, 4, rows, power, func(r NodeRow) float64 { return r.DigitalSICDB }),
		curve("antenna isolation", plot.LinePoints, 1, rows, power, func(r NodeRow) float64 { return r.IsolationDB }),
	}}
}

func spectraPanel(r NodeRow, unit string) plot.Panel {
	offsetsMHz := each(r.OffsetsHz, func(hz float64) float64 { return hz / 1e6 })
	return plot.Panel{
		Title:  fmt.Sprintf("Spectra at %.1f %s", r.TxPowerDBm, unit),
		XLabel: "Offset from the centre (MHz)", YLabel: "Power in each bin (" + unit + ")",
		Series: []plot.Series{
			{Name: "sent", X: offsetsMHz, Y: r.TxDBm, Color: 1},
			{Name: "after RF cancellation", X: offsetsMHz, Y: r.AfterRFDBm, Color: 2},
			{Name: "after digital cancellation", X: offsetsMHz, Y: r.AfterDigitalDBm, Color: 3},
			{Name: "noise floor", X: offsetsMHz, Y: r.NoiseDBm, Color: 7, Style: plot.Dashed},
		},
	}
}
