package board

import (
	"math"

	"github.com/fded-project/fded/pkg/canceller"
)

// The margins cover shapes and loads that are louder than the one surveyed, and people who move.
const surveyMargin, roomMargin = 1.3, 1.1

// Survey finds how loud calibration can be. It runs at a power that is safe for any setting.
type Survey struct {
	board *Board
	seen  []Measurement // Quiet, then each tap Loud
}

// Survey begins a survey.
func (b *Board) Survey() *Survey { return &Survey{board: b} }

// Next implements Procedure.
func (s *Survey) Next(last *Measurement) (canceller.Setting, error) {
	if last != nil {
		s.seen = append(s.seen, *last)
		if last.Epoch != s.seen[0].Epoch {
			s.seen = nil
		}
	}
	switch n := len(s.seen); {
	case n == 0:
		return s.board.Quiet(), nil
	case n <= s.board.Profile.Taps:
		return s.board.Loud(n - 1), nil
	}
	return nil, nil
}

// Progress implements Procedure.
func (s *Survey) Progress() (string, float64) { return "finding a safe power", 0 }

// Loudest bounds the coupling, as a power ratio, at every setting that Calibrate
// asks for and in the states between them. Those have one tap loud at a time.
func (s *Survey) Loudest() float64 {
	quiet, strongest, p := s.seen[0], 0.0, s.board.Profile
	for _, loud := range s.seen[1:] {
		strongest = max(strongest, math.Sqrt(meanPower(difference(loud.H, quiet.H))))
	}
	// The change that was seen is the loud tap less the quiet one, which may turn the other way.
	quietShare := real(p.Weight(float64(p.AttCodes-1), 0))
	bound := roomMargin*math.Sqrt(quiet.Power()) + surveyMargin*strongest*(1+quietShare)/(1-quietShare)
	return bound * bound
}
