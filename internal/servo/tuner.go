package servo

import (
	"cmp"
	"maps"
	"slices"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	tunerGridPoints = 6 // along each capacitor
	tunerStarts     = 6 // a matching network has several basins
)

// SearchTuner finds the tuner codes with the highest score, knowing nothing of
// the network: a coarse grid, then a climb in shrinking steps from its best
// points. It scores each setting once, and returns how many that was.
func SearchTuner(codes int, current canceller.TunerSetting, score func(canceller.TunerSetting) (float64, error),
	progress func(fraction float64),
) (best canceller.TunerSetting, scored int, err error) {
	s := tunerSearch{codes: codes, score: score, seen: map[canceller.TunerSetting]float64{}}
	s.visit(current)
	const gridSize = tunerGridPoints * tunerGridPoints * tunerGridPoints
	for i := range gridSize {
		var point canceller.TunerSetting
		for c, rest := 0, i; c < len(point); c, rest = c+1, rest/tunerGridPoints {
			point[c] = rest % tunerGridPoints * (codes - 1) / (tunerGridPoints - 1)
		}
		s.visit(point)
		progress(0.3 * float64(i) / gridSize)
	}
	starts := s.ranked()
	for i, start := range starts[:min(tunerStarts, len(starts))] {
		s.climb(start)
		progress(0.3 + 0.7*float64(i+1)/tunerStarts)
	}
	return s.ranked()[0], len(s.seen), s.err
}

type tunerSearch struct {
	codes int
	score func(canceller.TunerSetting) (float64, error)
	seen  map[canceller.TunerSetting]float64
	err   error // the first; nothing is scored after it
}

func (s *tunerSearch) visit(point canceller.TunerSetting) float64 {
	if _, ok := s.seen[point]; !ok && s.err == nil {
		s.seen[point], s.err = s.score(point)
	}
	return s.seen[point]
}

func (s *tunerSearch) ranked() []canceller.TunerSetting {
	return slices.SortedFunc(maps.Keys(s.seen), func(a, b canceller.TunerSetting) int {
		return cmp.Or(cmp.Compare(s.seen[b], s.seen[a]), slices.Compare(a[:], b[:]))
	})
}

// climb tries the diagonals too, since the capacitors trade against each other along narrow ridges.
func (s *tunerSearch) climb(at canceller.TunerSetting) {
	for step := max(s.codes/(2*(tunerGridPoints-1)), 1); step > 0 && s.err == nil; {
		best := at
		for i := range 27 {
			near := at
			for c, rest := 0, i; c < len(near); c, rest = c+1, rest/3 {
				near[c] = min(max(at[c]+(rest%3-1)*step, 0), s.codes-1)
			}
			if s.visit(near) > s.seen[best] {
				best = near
			}
		}
		if best == at {
			step--
		}
		at = best
	}
}
