package board

import (
	"cmp"
	"maps"
	"slices"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	tunerGridPoints = 6 // along each capacitor
	tunerGridSize   = tunerGridPoints * tunerGridPoints * tunerGridPoints
	tunerStarts     = 6 // a matching network has several basins
)

// TunerSearch finds the tuner codes with the highest score, knowing nothing of
// the network: a coarse grid, then a climb in shrinking steps from its best
// points. It asks for each setting once.
type TunerSearch struct {
	codes  int
	scores map[canceller.TunerSetting]float64
	queue  []canceller.TunerSetting // to be scored before the next move

	starts []canceller.TunerSetting // of the climbs to come; nil during the grid
	at     canceller.TunerSetting
	step   int // 0 between climbs
}

// NewTunerSearch begins a search of capacitors that have so many codes each.
func NewTunerSearch(codes int, current canceller.TunerSetting) *TunerSearch {
	s := &TunerSearch{codes: codes, scores: map[canceller.TunerSetting]float64{}, queue: []canceller.TunerSetting{current}}
	for i := range tunerGridSize {
		var point canceller.TunerSetting
		for c, rest := 0, i; c < len(point); c, rest = c+1, rest/tunerGridPoints {
			point[c] = rest % tunerGridPoints * (codes - 1) / (tunerGridPoints - 1)
		}
		s.queue = append(s.queue, point)
	}
	return s
}

// Next gives the codes to score, or false when the search is over.
func (s *TunerSearch) Next() (canceller.TunerSetting, bool) {
	for len(s.queue) > 0 || s.move() {
		if _, scored := s.scores[s.queue[0]]; !scored {
			return s.queue[0], true
		}
		s.queue = s.queue[1:]
	}
	return canceller.TunerSetting{}, false
}

// Score takes the score of the codes that Next last gave.
func (s *TunerSearch) Score(db float64) { s.scores[s.queue[0]] = db }

// Best gives the best codes so far, and how many have been scored.
func (s *TunerSearch) Best() (best canceller.TunerSetting, scored int) {
	if len(s.scores) == 0 {
		return s.queue[0], 0
	}
	return s.ranked()[0], len(s.scores)
}

// Progress runs from 0 to 1.
func (s *TunerSearch) Progress() float64 {
	if s.starts == nil {
		return 0.3 * float64(len(s.scores)) / (tunerGridSize + 1)
	}
	return 1 - 0.7*float64(len(s.starts)+min(s.step, 1))/tunerStarts
}

// move takes one step of a climb, and queues the points around it.
func (s *TunerSearch) move() bool {
	if s.starts == nil {
		s.starts = s.ranked()[:min(tunerStarts, len(s.scores))]
	}
	if s.step > 0 {
		from := s.at
		for _, near := range s.around() {
			if s.scores[near] > s.scores[s.at] {
				s.at = near
			}
		}
		if s.at == from {
			s.step--
		}
	}
	if s.step == 0 {
		if len(s.starts) == 0 {
			return false
		}
		s.at, s.starts, s.step = s.starts[0], s.starts[1:], max(s.codes/(2*(tunerGridPoints-1)), 1)
	}
	s.queue = s.around()
	return true
}

// around has the diagonals too, since the capacitors trade against each other along narrow ridges.
func (s *TunerSearch) around() []canceller.TunerSetting {
	points := make([]canceller.TunerSetting, 27)
	for i := range points {
		for c, rest := 0, i; c < len(s.at); c, rest = c+1, rest/3 {
			points[i][c] = min(max(s.at[c]+(rest%3-1)*s.step, 0), s.codes-1)
		}
	}
	return points
}

func (s *TunerSearch) ranked() []canceller.TunerSetting {
	return slices.SortedFunc(maps.Keys(s.scores), func(a, b canceller.TunerSetting) int {
		return cmp.Or(cmp.Compare(s.scores[b], s.scores[a]), slices.Compare(a[:], b[:]))
	})
}
