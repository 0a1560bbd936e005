package diagnosis

import (
	"fmt"

	"github.com/fded-project/fded/pkg/canceller"
)

// sample returns tables that hold the setting's own shapes and a coarse grid of
// the rest, one to a cf code, and the same setting in those tables.
func sample(t *canceller.Tables, s canceller.Setting) (*canceller.Tables, canceller.Setting, error) {
	const cfSteps, cqSteps = 5, 2
	if err := t.Validate(); err != nil {
		return nil, nil, err
	}
	if len(s) != len(t.Taps) {
		return nil, nil, fmt.Errorf("the board has %d taps, and the setting has %d", len(t.Taps), len(s))
	}
	few := &canceller.Tables{FreqsHz: t.FreqsHz}
	var start canceller.Setting
	for i, tap := range t.Taps {
		codes, cfCodes := s[i], len(tap.Shapes)/tap.CQCodes
		if min(codes.Att, codes.Phase, codes.CF, codes.CQ) < 0 || codes.Att >= len(tap.Att) ||
			codes.Phase >= len(tap.Phase) || codes.CF >= cfCodes || codes.CQ >= tap.CQCodes {
			return nil, nil, fmt.Errorf("tap %d is set to %v, which the board lacks", i, codes)
		}
		shapes := [][]complex128{tap.Shapes[codes.CF*tap.CQCodes+codes.CQ]}
		for cf := range cfSteps + 1 {
			for cq := range cqSteps + 1 {
				shapes = append(shapes, tap.Shapes[cf*(cfCodes-1)/cfSteps*tap.CQCodes+cq*(tap.CQCodes-1)/cqSteps])
			}
		}
		few.Taps = append(few.Taps, canceller.TapTable{Att: tap.Att, Phase: tap.Phase, CQCodes: 1, Shapes: shapes})
		start = append(start, canceller.Tap{Att: codes.Att, Phase: codes.Phase})
	}
	return few, start, nil
}
