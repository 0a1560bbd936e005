package board

import (
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	// driftSpread is how far a tap's gain is expected to have moved since it was last known.
	driftSpread = 0.03
	// A miss below this share of the residual's power is not worth explaining.
	leastMiss = 0.01
	// Drift is believed only when it leaves less than this share of the miss.
	unexplained = 0.3
	driftSweeps = 50
)

// followBoard explains a missed forecast by a change in each tap's gain and
// phase, such as temperature causes, and reports whether it could. The two
// observations are moments apart, so the antenna should look the same in both;
// if tap i is really 1+d[i] times its table, they differ by the sum of d[i] times
// the change that the write made in that tap.
func (l *Loop) followBoard(before, after observation) (bool, error) {
	tables := l.model.Tables()
	miss := difference(before.Antenna, after.Antenna)
	missPower, noise := meanPower(miss), before.Variance+after.Variance
	if missPower < max(leastMiss*after.Power, 4*noise) {
		return false, nil
	}
	changes := make([][]complex128, len(tables.Taps))
	for i := range changes {
		alone := canceller.Tables{FreqsHz: tables.FreqsHz, Taps: tables.Taps[i : i+1]}
		changes[i] = difference(alone.Response(after.Setting[i:i+1]), alone.Response(before.Setting[i:i+1]))
	}

	// The taps' changes nearly cancel, so plain least squares would be wild. The
	// ridge also keeps a small write from explaining a moving antenna.
	ridge := (noise + missPower/10) / (driftSpread * driftSpread)
	drifts := make([]complex128, len(changes))
	for range driftSweeps {
		for i, change := range changes {
			match := cmplxs.Dot(change, miss)/canceller.BandPoints - complex(ridge, 0)*drifts[i]
			step := match / complex(meanPower(change)+ridge, 0)
			drifts[i] += step
			cmplxs.AddScaled(miss, -step, change)
		}
	}
	if meanPower(miss) > unexplained*missPower+noise ||
		slices.ContainsFunc(drifts, func(d complex128) bool { return !(cmplx.Abs(d) < 5*driftSpread) }) {
		return false, nil
	}

	moved := &canceller.Tables{FreqsHz: tables.FreqsHz, Taps: slices.Clone(tables.Taps)}
	for i, d := range drifts {
		tap := &moved.Taps[i]
		tap.Att = cmplxs.ScaleTo(make([]complex128, len(tap.Att)), 1+d, tap.Att)
	}
	return true, l.use(FromTables(moved))
}
