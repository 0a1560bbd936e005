package board

import (
	"math"
	"testing"

	"github.com/fded-project/fded/pkg/canceller"
)

func TestTunerSearchClimbsANarrowRidge(t *testing.T) {
	want := canceller.TunerSetting{9, 22, 4}
	search := NewTunerSearch(32, canceller.TunerSetting{})
	for s, ok := search.Next(); ok; s, ok = search.Next() {
		a, b, c := float64(s[0]-want[0]), float64(s[1]-want[1]), float64(s[2]-want[2])
		search.Score(-math.Log(1 + 30*(a+b)*(a+b) + a*a + c*c))
	}
	if got, scored := search.Best(); got != want || scored > 1000 || search.Progress() != 1 {
		t.Errorf("%v after %d scores, at progress %g", got, scored, search.Progress())
	}
}
