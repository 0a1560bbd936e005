package solver

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fded-project/fded/pkg/canceller"
)

func randomVectors(random *rand.Rand, count, points int) [][]complex128 {
	vectors := make([][]complex128, count)
	for i := range vectors {
		for range points {
			vectors[i] = append(vectors[i], complex(random.NormFloat64(), random.NormFloat64()))
		}
	}
	return vectors
}

func TestProjectEqualsInnerProducts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for _, kernel := range []func(out, packed []quad, v []complex128){project, projectGo} {
		for groups := 1; groups <= 5; groups++ {
			points := 1 + random.IntN(60)
			shapes, v := randomVectors(random, groups*lanes, points), randomVectors(random, 1, points)[0]
			out, packed := make([]quad, groups+1), make([]quad, groups*points)
			for i, shape := range shapes {
				for k := range shape {
					packed[i/lanes*points+k].set(i%lanes, shape[k])
				}
			}
			kernel(out[:groups], packed, v)
			for i, shape := range shapes {
				if got := out[i/lanes].get(i % lanes); cmplx.Abs(got-inner(shape, v)) > 1e-12 || out[groups] != (quad{}) {
					t.Fatalf("shape %d of %d groups: got %v, want %v", i, groups, got, inner(shape, v))
				}
			}
		}
	}
}

func TestBlendEqualsGo(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	for points := 1; points <= 7; points++ {
		shapes, mix := randomVectors(random, 2*points-1, points), make([][3]float64, 2*points-1)
		for m := range mix {
			mix[m] = [3]float64{random.Float64(), random.Float64(), random.Float64()}
		}
		got, want := [3][]complex128(randomVectors(random, 3, points)), [3][]complex128(randomVectors(random, 3, points))
		blend(&got, shapes, mix)
		blendGo(&want, shapes, mix, 0)
		for i := range got {
			if subtract(got[i], 1, want[i]); energy(got[i]) > 1e-24 {
				t.Fatalf("output %d of %d points is out by %v", i, points, got[i])
			}
		}
	}
}

func TestDipsEqualsTheBowlsFloor(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	for range 20000 {
		lo, excess := 0.01+random.Float64(), 2*random.NormFloat64()
		hi, b := lo+random.Float64(), newBowl(3*random.Float64(), complex(2*random.Float64(), 0))
		annulus := newRadii(lo, hi)
		if least := b.floor(lo, hi) + excess; annulus.dips(b.curve, b.norm*b.norm, excess) != (least < 0) {
			t.Fatalf("%+v plus %v comes to %v between %v and %v", b, excess, least, lo, hi)
		}
	}
}

func TestScreenEqualsGo(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 0))
	solver := mustNew(t, measuredTables(random, builtin(t, "pcb", 2), band))
	kept, dropped := 0, 0
	for range 200 {
		channel := randomChannel(random, band, 50*random.Float64())
		limit := energy(channel) * math.Pow(10, -3*random.Float64())
		s := solver.board.pair(0, 1).newSearch(channel, [2]canceller.Tap{}, limit, budget{})
		row := random.IntN(len(s.gram))
		terms := s.terms(row, s.rows.energy[row]*(1+0.1*random.Float64()*float64(row%2)))
		var got []uint32
		for group := range s.columns {
			got = append(got, uint32(group<<lanes|(1+random.IntN(15))))
		}
		want := slices.Clone(got)
		got, want = got[:screen(got, s.gram[row], s.columns, &terms)], want[:screenGo(want, s.gram[row], s.columns, &terms)]
		if !slices.Equal(got, want) {
			t.Fatalf("got %x, want %x", got, want)
		}
		kept, dropped = kept+len(got), dropped+len(s.columns)-len(got)
	}
	if min(kept, dropped) < 1000 {
		t.Errorf("%d groups were kept and %d dropped, which tests little", kept, dropped)
	}
}
