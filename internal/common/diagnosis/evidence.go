package diagnosis

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/solver"
)

// evidence holds the cancellation that each change would add.
type evidence struct {
	depthDB      float64 // what the best codes add to the isolation
	otherCodesDB float64
	finerCodesDB float64
	moreGain     remedy
	lessGain     remedy
}

// remedy is a change in the gain of every tap, and the cancellation that it adds.
type remedy struct{ changeDB, helpsDB float64 }

func gather(t *canceller.Tables, channel []complex128, s canceller.Setting) (evidence, error) {
	few, start, err := sample(t, s)
	if err != nil {
		return evidence{}, err
	}
	// Only two taps are searched, to keep it quick. Any others scale along.
	searched := min(len(s), 2)
	pair, err := solver.New(&canceller.Tables{FreqsHz: t.FreqsHz, Taps: few.Taps[:searched]})
	if err != nil {
		return evidence{}, err
	}
	// This refuses a channel that is not fit to use.
	if _, err := pair.Best(channel, solver.Options{Start: start[:searched], KeepShapes: true}); err != nil {
		return evidence{}, err
	}
	others := (&canceller.Tables{FreqsHz: t.FreqsHz, Taps: few.Taps[searched:]}).Response(start[searched:])
	withGain := func(gainDB float64) float64 {
		target := cmplxs.ScaleRealTo(make([]complex128, len(channel)), units.Amplitude(-gainDB), channel)
		cmplxs.Sub(target, others)
		r, err := pair.Best(target, solver.Options{Start: start[:searched]})
		if err != nil {
			return math.Inf(-1)
		}
		return r.RFSICDB - gainDB
	}

	residual := t.Residual(channel, s)
	nowDB := canceller.LossDB(residual)
	bestDB := max(withGain(0), nowDB)
	e := evidence{
		depthDB:      bestDB - canceller.LossDB(channel),
		otherCodesDB: bestDB - nowDB,
		finerCodesDB: canceller.LossDB(unexplained(few, start, residual)) - nowDB,
	}
	e.moreGain = cheapest([]float64{1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 25, 30, 40, 50, 60}, func(db float64) float64 { return withGain(db) - bestDB })
	e.lessGain = cheapest([]float64{6, 12, 20, 30}, func(db float64) float64 { return withGain(-db) - bestDB })
	return e, nil
}

// cheapest returns the smallest change that helps nearly as much as any.
func cheapest(changesDB []float64, help func(changeDB float64) float64) remedy {
	var tried []remedy
	mostDB := 0.0
	for _, changeDB := range changesDB {
		r := remedy{changeDB, help(changeDB)}
		if r.helpsDB < mostDB-worthDB {
			break // past the peak
		}
		tried, mostDB = append(tried, r), max(mostDB, r.helpsDB)
	}
	for _, r := range tried {
		if r.helpsDB >= max(mostDB-worthDB, worthDB) {
			return r
		}
	}
	return remedy{}
}

// unexplained returns what is left of residual if the taps' weights are free:
// its part that is orthogonal to their shapes.
func unexplained(t *canceller.Tables, s canceller.Setting, residual []complex128) []complex128 {
	var basis [][]complex128
	orthogonal := func(v []complex128) []complex128 {
		v = append([]complex128(nil), v...)
		for _, unit := range basis {
			cmplxs.AddScaled(v, -cmplxs.Dot(unit, v), unit)
		}
		return v
	}
	for i, codes := range s {
		shape := t.Taps[i].Shapes[codes.CF]
		v := orthogonal(shape)
		if norm := cmplxs.Norm(v, 2); norm > 1e-9*cmplxs.Norm(shape, 2) {
			cmplxs.ScaleReal(1/norm, v)
			basis = append(basis, v)
		}
	}
	return orthogonal(residual)
}
