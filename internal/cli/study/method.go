package study

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/solver"
)

// Method is a way to choose a design's controls. It works as a flag.
type Method string

// heuristicRounds is how often the heuristic sets each tap.
const heuristicRounds = 3

// mostSteps gives up a proof after some seconds. In a very narrow band, countless settings nearly tie.
const mostSteps = 50_000_000

// The methods. The heuristic works as a person would: it sets one tap at a time,
// as well as one tap can be set, against what the others leave.
const (
	Best           Method = "best"
	Paper          Method = "paper"
	Ideal          Method = "ideal"
	Heuristic      Method = "heuristic"
	IdealHeuristic Method = "ideal-heuristic"
)

// String implements pflag.Value.
func (m Method) String() string { return string(m) }

// Type implements pflag.Value.
func (Method) Type() string { return "method" }

// Set implements pflag.Value.
func (m *Method) Set(text string) error {
	named := Method(strings.ToLower(strings.TrimSpace(text)))
	if !slices.Contains([]Method{Best, Paper, Ideal, Heuristic, IdealHeuristic}, named) {
		return fmt.Errorf("the methods are %s, %s, %s, %s and %s", Best, Paper, Ideal, Heuristic, IdealHeuristic)
	}
	*m = named
	return nil
}

// Tap holds one tap's codes, which are whole unless the method is an ideal one.
type Tap struct {
	Att   float64 `json:"att"`
	Phase float64 `json:"phase"`
	CF    float64 `json:"cf"`
	CQ    float64 `json:"cq"`
}

// String gives the codes as att/phase/cf/cq.
func (t Tap) String() string {
	var parts []string
	for _, code := range []float64{t.Att, t.Phase, t.CF, t.CQ} {
		parts = append(parts, strconv.FormatFloat(math.Round(code*1e3)/1e3, 'f', -1, 64))
	}
	return strings.Join(parts, "/")
}

// Solution is what one method makes of one channel.
type Solution struct {
	Taps     []Tap
	Setting  canceller.Setting // nil for an ideal method
	Residual []complex128
	Optimal  bool
	Elapsed  time.Duration // the search alone
}

// RFSICDB is the cancellation, with the antenna's isolation.
func (s *Solution) RFSICDB() float64 { return canceller.LossDB(s.Residual) }

// Solve sets a number of taps that CheckTaps accepts. It returns as soon as ctx
// ends. The solver cannot be interrupted, so its bounded search then runs out unheeded.
func (b *Bench) Solve(ctx context.Context, taps int, method Method) (*Solution, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var solution *Solution
	done := make(chan error, 1)
	go func() {
		var err error
		solution, err = b.solve(taps, method)
		done <- err
	}()
	select {
	case err := <-done:
		return solution, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (b *Bench) solve(taps int, method Method) (*Solution, error) {
	tables := b.Tables(taps)
	if taps == 1 || (method != Heuristic && method != IdealHeuristic) {
		return b.fit(tables, b.Response, method)
	}

	all := &Solution{Residual: slices.Clone(b.Response)}
	singles, responses := make([]*Solution, taps), make([][]complex128, taps)
	for turn := range heuristicRounds * taps {
		i, target := turn%taps, all.Residual
		if responses[i] != nil {
			cmplxs.Add(target, responses[i])
		}
		single, err := b.fit(&canceller.Tables{FreqsHz: b.FreqsHz, Taps: tables.Taps[i : i+1]}, target, method)
		if err != nil {
			return nil, err
		}
		cmplxs.Sub(target, single.Residual)
		singles[i], responses[i], all.Residual = single, target, single.Residual
		all.Elapsed += single.Elapsed
	}
	for _, single := range singles {
		all.Taps, all.Setting = append(all.Taps, single.Taps...), append(all.Setting, single.Setting...)
	}
	return all, nil
}

// fit sets all the taps of t together.
func (b *Bench) fit(t *canceller.Tables, target []complex128, method Method) (*Solution, error) {
	search, err := solver.New(t)
	if err != nil {
		return nil, err
	}
	start := time.Now()
	var r solver.Result
	switch method {
	case Ideal, IdealHeuristic:
		ideal, err := search.Ideal(target)
		if err != nil {
			return nil, err
		}
		s := &Solution{Elapsed: time.Since(start), Residual: cmplxs.SubTo(ideal.Response, target, ideal.Response)}
		for _, tap := range ideal.Taps {
			s.Taps = append(s.Taps, b.fractionalCodes(tap))
		}
		return s, nil
	case Paper:
		r, err = search.Paper(target)
	default:
		r, err = search.Best(target, solver.Options{MaxSteps: mostSteps})
	}
	if err != nil {
		return nil, err
	}
	s := &Solution{Elapsed: time.Since(start), Setting: r.Setting, Residual: t.Residual(target, r.Setting), Optimal: r.Optimal}
	for _, tap := range r.Setting {
		s.Taps = append(s.Taps, Tap{float64(tap.Att), float64(tap.Phase), float64(tap.CF), float64(tap.CQ)})
	}
	return s, nil
}

// fractionalCodes undoes Profile.Weight.
func (d Design) fractionalCodes(t solver.IdealTap) Tap {
	size, rad := cmplx.Polar(t.Weight)
	turns := math.Mod(1-rad/(2*math.Pi), 1)
	return Tap{max(-20*math.Log10(size)/d.AttStepDB, 0), turns * float64(d.PhaseCodes), max(t.CF, 0), max(t.CQ, 0)}
}
