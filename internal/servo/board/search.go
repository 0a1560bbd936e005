package board

import (
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/solver"
)

// effort bounds a search by counting, so that its answer is repeatable.
type effort struct {
	steps      int // of the exact solver
	pairs      int // of shapes, on a loaded board
	keepShapes bool
}

var (
	fullEffort = effort{steps: 2_000_000, pairs: 4000}
	// A tuner search makes hundreds of forecasts.
	forecastEffort = effort{steps: 150_000, pairs: 500}
	nearEffort     = effort{keepShapes: true, pairs: 1}
)

// searcher finds the best setting by one model.
type searcher interface {
	// best returns start unless it finds a better setting.
	best(antenna []complex128, start canceller.Setting, e effort) (s canceller.Setting, proved bool, err error)
}

func newSearcher(b *Board, m Model) (searcher, error) {
	factors, loading := m.Parts()
	switch {
	case loading == nil:
		s, err := solver.New(factors)
		return productSearcher{s}, err
	case len(loading) == 2:
		return newPairSearcher(b.nodes, m), nil
	}
	return stepSearcher{m}, nil
}

// productSearcher is exact.
type productSearcher struct{ *solver.Solver }

func (p productSearcher) best(antenna []complex128, start canceller.Setting, e effort) (canceller.Setting, bool, error) {
	r, err := p.Best(antenna, solver.Options{Start: start, KeepShapes: e.keepShapes, MaxSteps: e.steps})
	return r.Setting, r.Optimal, err
}

// stepSearcher is for a loaded board of other than two taps. It solves the product
// that holds around a setting, moves there, and does so again.
type stepSearcher struct{ model Model }

func (s stepSearcher) best(antenna []complex128, start canceller.Setting, e effort) (canceller.Setting, bool, error) {
	const moves, jumps = 6, 2
	best, at := start, start
	for move := range moves {
		local, err := solver.New(s.model.TablesAt(at))
		if err != nil {
			return nil, false, err
		}
		r, err := local.Best(antenna, solver.Options{Start: at, KeepShapes: e.keepShapes || move >= jumps, MaxSteps: e.steps})
		if err != nil {
			return nil, false, err
		}
		if at = r.Setting; distance2(antenna, s.model.Response(at)) < distance2(antenna, s.model.Response(best)) {
			best = at
		}
	}
	return best, false, nil
}
