package solver

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fded-project/fded/pkg/canceller"
)

type solveFunc func(s *Solver, channel []complex128) (Result, error)

func coldBest(s *Solver, channel []complex128) (Result, error) { return s.Best(channel, Options{}) }

func modelTables(b *testing.B, board string, taps int) func(expectedRow) *canceller.Tables {
	return func(row expectedRow) *canceller.Tables {
		if board == "" {
			return builtin(b, row.board, taps).Tables(row.freqsHz)
		}
		return builtin(b, board, taps).Tables(row.freqsHz)
	}
}

// benchmarkRows solves every expected row in each iteration. It takes each row's
// median time, and reports the median and the worst of those.
func benchmarkRows(b *testing.B, tables func(expectedRow) *canceller.Tables, solve solveFunc) {
	rows := expectedRows(b)
	solvers, timesMS := make([]*Solver, len(rows)), make([][]float64, len(rows))
	for i, row := range rows {
		solvers[i] = mustNew(b, tables(row))
	}
	sumDB := 0.0
	for b.Loop() {
		sumDB = 0
		for i, row := range rows {
			start := time.Now()
			r, err := solve(solvers[i], row.channel)
			if err != nil {
				b.Fatal(err)
			}
			timesMS[i] = append(timesMS[i], time.Since(start).Seconds()*1e3)
			sumDB += r.RFSICDB
		}
	}
	var rowsMS []float64
	for _, times := range timesMS {
		rowsMS = append(rowsMS, median(times))
	}
	b.ReportMetric(median(rowsMS), "median-ms")
	b.ReportMetric(slices.Max(rowsMS), "worst-ms")
	b.ReportMetric(sumDB/float64(len(rows)), "mean-dB")
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func BenchmarkRows(b *testing.B) {
	measured := func(row expectedRow) *canceller.Tables {
		return measuredTables(rand.New(rand.NewPCG(1, 0)), builtin(b, row.board, 2), row.freqsHz)
	}
	b.Run("best", func(b *testing.B) { benchmarkRows(b, modelTables(b, "", 2), coldBest) })
	b.Run("paper", func(b *testing.B) { benchmarkRows(b, modelTables(b, "", 2), (*Solver).Paper) })
	b.Run("measured-tables", func(b *testing.B) { benchmarkRows(b, measured, coldBest) })
	b.Run("four-taps", func(b *testing.B) { benchmarkRows(b, modelTables(b, "", 4), coldBest) })
	b.Run("four-rfic-taps", func(b *testing.B) {
		// These tables take 55 MB, so rows with the same band share them.
		byBand, build := map[[2]float64]*canceller.Tables{}, modelTables(b, "rfic", 4)
		benchmarkRows(b, func(row expectedRow) *canceller.Tables {
			key := [2]float64(row.freqsHz)
			if byBand[key] == nil {
				byBand[key] = build(row)
			}
			return byBand[key]
		}, coldBest)
	})
}

// BenchmarkEachRow shows both methods' decibels and time, row by row.
func BenchmarkEachRow(b *testing.B) {
	for _, row := range expectedRows(b) {
		s := mustNew(b, builtin(b, row.board, 2).Tables(row.freqsHz))
		b.Run(row.name+"/best", func(b *testing.B) { benchmarkOne(b, s, row.channel, coldBest) })
		b.Run(row.name+"/paper", func(b *testing.B) { benchmarkOne(b, s, row.channel, (*Solver).Paper) })
	}
}

func benchmarkOne(b *testing.B, s *Solver, channel []complex128, solve solveFunc) {
	var r Result
	for b.Loop() {
		var err error
		if r, err = solve(s, channel); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(r.RFSICDB, "dB")
}

// BenchmarkTracking is the daemon's solve: measured tables, from the current setting.
func BenchmarkTracking(b *testing.B) {
	s := mustNew(b, measuredTables(rand.New(rand.NewPCG(1, 0)), builtin(b, "pcb", 2), band))
	channel := sourceChannel(b, "reference", "", band)
	start := mustBest(b, s, channel, Options{}).Setting
	benchmarkOne(b, s, channel, func(s *Solver, channel []complex128) (Result, error) {
		return s.Best(channel, Options{Start: start})
	})
}

func BenchmarkNew(b *testing.B) {
	tables := measuredTables(rand.New(rand.NewPCG(1, 0)), builtin(b, "pcb", 2), band)
	for b.Loop() {
		mustNew(b, tables)
	}
}
