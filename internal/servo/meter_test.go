package servo

import (
	"testing"

	"github.com/fded-project/fded/pkg/sdr"
)

func TestSieveWaitsOutABurstAndAcceptsWhatStays(t *testing.T) {
	const noise, patience = 1, 90
	var v sieve
	at := sdr.Ticks(0)
	// passed counts the preambles that pass, of so many that come one time unit apart.
	passed := func(count int, variance, coupling float64) (n int) {
		for range count {
			if at++; v.passes(spread{variance, coupling, 1}, noise, 1e4*coupling, at, patience) {
				n++
			}
		}
		return n
	}
	for _, c := range []struct {
		name               string
		count              int
		variance, coupling float64
		want               int
	}{
		{"the radio's own noise", 10, 2, 1, 10},
		{"more of it, with a louder echo", 10, 200, 100, 10},
		{"a neighbour's burst", 40, 200, 1, 0},
		{"after the burst", 10, 2, 1, 10},
		{"a carrier that stays", 200, 200, 1, 200 - patience},
		{"a burst on top of it", 40, 1e4, 1, 0},
	} {
		if got := passed(c.count, c.variance, c.coupling); got != c.want {
			t.Errorf("%s: %d of %d pass, want %d", c.name, got, c.count, c.want)
		}
	}
}
