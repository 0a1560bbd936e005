// Package study sets canceller designs against an antenna, with no radio.
package study

import (
	"context"
	"fmt"
	"strings"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
)

// Band is a channel, and the bandwidth that it was taken over.
type Band struct {
	WidthHz float64
	Channel
}

// Plan is every combination of its bands, designs and numbers of taps, which
// must rise and pass each design's CheckTaps.
type Plan struct {
	Bands   []Band
	Designs []Design
	Taps    []int
}

// Row is one point of a study.
type Row struct {
	BandwidthHz  float64   `json:"bandwidth_hz"`
	Board        string    `json:"board"`
	Method       Method    `json:"method"`
	Taps         int       `json:"taps"`
	IsolationDB  float64   `json:"isolation_db"`
	RFSICDB      float64   `json:"rf_sic_db"`
	Optimal      bool      `json:"optimal"`
	SolveSeconds float64   `json:"solve_seconds"`
	Setting      string    `json:"setting"`
	DelaysNS     []float64 `json:"delays_ns"`

	residual []complex128
}

// Methods returns what a study tries on a design.
func (d Design) Methods() []Method {
	switch {
	case d.Resonator != nil:
		return []Method{Ideal, Best, Paper, IdealHeuristic, Heuristic}
	case d.Ladder != nil:
		return []Method{Ideal, Best, Paper}
	}
	return []Method{Ideal, Best}
}

// TapCounts returns the numbers of taps that a study tries on a design.
func (d Design) TapCounts(asked []int) []int {
	if d.Name == AmpPhase && !d.hasFilters() {
		return []int{1}
	}
	return asked
}

// points lists the rows of one band and design, not yet solved.
func (p Plan) points(band Band, d Design) []Row {
	var rows []Row
	for _, method := range d.Methods() {
		for _, taps := range d.TapCounts(p.Taps) {
			rows = append(rows, Row{
				BandwidthHz: band.WidthHz, Board: d.Name, Method: method, Taps: taps,
				IsolationDB: canceller.LossDB(band.Response), DelaysNS: d.DelaysNS(band.Channel, taps),
			})
		}
	}
	return rows
}

// Run solves each point, and passes it to keep. It stops when ctx ends.
func (p Plan) Run(ctx context.Context, progress func(step string, fraction float64), keep func(...Row) error) error {
	done, total := 0, 0
	for _, band := range p.Bands {
		for _, d := range p.Designs {
			total += len(p.points(band, d))
		}
	}
	for _, band := range p.Bands {
		for _, d := range p.Designs {
			bench := NewBench(d, band.Channel)
			for _, row := range p.points(band, d) {
				step := fmt.Sprintf("%v, %s, %s, %s", units.Hertz(band.WidthHz), d.Name, row.Method, CountTaps(row.Taps))
				progress(step, float64(done)/float64(total))
				if err := row.solve(ctx, bench); err != nil {
					return fmt.Errorf("%s: %w", step, err)
				}
				if err := keep(row); err != nil {
					return err
				}
				done++
			}
		}
	}
	return nil
}

func (r *Row) solve(ctx context.Context, bench *Bench) error {
	s, err := bench.Solve(ctx, r.Taps, r.Method)
	if err != nil {
		return err
	}
	r.RFSICDB, r.Optimal, r.SolveSeconds, r.residual = s.RFSICDB(), s.Optimal, s.Elapsed.Seconds(), s.Residual
	r.Setting = strings.Trim(fmt.Sprint(s.Taps), "[]")
	return nil
}

// Select returns the rows of one band, design and method, by their number of taps.
func Select(rows []Row, bandwidthHz float64, board string, method Method) []Row {
	var selected []Row
	for _, r := range rows {
		if r.BandwidthHz == bandwidthHz && r.Board == board && r.Method == method {
			selected = append(selected, r)
		}
	}
	return selected
}
