package solver

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fded-project/fded/pkg/canceller"
)

// smallBoard returns tables of a few codes: from the model, as if measured, or
// with the faults that a broken board or calibration could have.
func smallBoard(tb testing.TB, random *rand.Rand, taps int) *canceller.Tables {
	p := builtin(tb, "pcb", taps)
	p.AttCodes, p.PhaseCodes = 1+random.IntN(5), 1+random.IntN(12)
	p.CFCodes, p.CQCodes = 1+random.IntN(3), 1+random.IntN(3)
	p.AttStepDB = 0.2 + 5*random.Float64()
	p.Ladder.TankStepPF *= 8 * random.Float64()
	p.Ladder.CouplingStepPF *= 16 * random.Float64()
	freqsHz := []float64{880e6, 893e6, 900e6, 911e6}[:1+random.IntN(4)]
	if random.IntN(3) == 0 {
		return p.Tables(freqsHz)
	}
	t := measuredTables(random, p, freqsHz)
	for _, tap := range t.Taps {
		switch random.IntN(8) {
		case 0: // part of a turn
			for code := range tap.Phase {
				tap.Phase[code] = polar(0, 0.2*float64(code))
			}
		case 1: // no order at all
			for code := range tap.Phase {
				tap.Phase[code] = polar(-6*random.Float64(), 7*random.Float64())
			}
			for code := range tap.Att {
				tap.Att[code] = polar(-20*random.Float64(), 7*random.Float64())
			}
		case 2: // dead codes
			tap.Att[random.IntN(len(tap.Att))] = 0
			clear(tap.Shapes[random.IntN(len(tap.Shapes))])
		case 3: // a stuck register
			tap.Phase[0], tap.Shapes[0] = tap.Phase[len(tap.Phase)-1], tap.Shapes[len(tap.Shapes)-1]
		}
	}
	return t
}

func TestBestEqualsBruteForce(t *testing.T) {
	trials := 1500
	if testing.Short() {
		trials = 150
	}
	for seed := range trials {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		tables := smallBoard(t, random, min(1+seed%8, 2))
		channel := randomChannel(random, tables.FreqsHz, 50*random.Float64())
		got := mustBest(t, mustNew(t, tables), channel, Options{})
		if want := bruteForce(tables, channel); !got.Optimal || math.Abs(got.RFSICDB-want) > 1e-4 {
			t.Fatalf("seed %d: got %+v, and brute force gives %v dB", seed, got, want)
		}
	}
}

// Small boards have too few codes to strain the bounds and the angle index, so
// this keeps the real weights, and checks each pair of shapes with no pruning.
func TestBestEqualsUnprunedSearchWithFullWeights(t *testing.T) {
	trials := 120
	if testing.Short() {
		trials = 10
	}
	for seed := range trials {
		random := rand.New(rand.NewPCG(uint64(seed), 1))
		p := builtin(t, "pcb", 2)
		p.CFCodes, p.CQCodes = 3, 2
		p.Ladder.TankStepPF *= 7 * random.Float64()
		p.Ladder.CouplingStepPF *= 31 * random.Float64()
		tables := p.Tables(band)
		if seed%2 == 1 {
			tables = measuredTables(random, p, band)
		}
		channel := randomChannel(random, band, 90*random.Float64())
		got := mustBest(t, mustNew(t, tables), channel, Options{})

		least, second := math.Inf(1), newWeights(&tables.Taps[1])
		for _, a := range tables.Taps[0].Shapes {
			for _, b := range tables.Taps[1].Shapes {
				total, ah, bh, aa, bb, ba := energy(channel), inner(a, channel), inner(b, channel), energy(a), energy(b), inner(b, a)
				for _, att := range tables.Taps[0].Att {
					for _, phase := range tables.Taps[0].Phase {
						x := att * phase
						base, bowl := total+aa*abs2(x)-2*dot(x, ah), newBowl(bb, bh-ba*x)
						if _, value, ok := second.lowest(&bowl, least-base); ok {
							least = base + value
						}
					}
				}
			}
		}
		if want := -10 * math.Log10(least/float64(len(band))); math.Abs(got.RFSICDB-want) > 1e-4 {
			t.Fatalf("seed %d: got %+v, and the unpruned search gives %v dB", seed, got, want)
		}
	}
}

// A search this small would end before it made a witness, so one is forced on it.
func TestWitnessKeepsTheOptimum(t *testing.T) {
	excluded := 0
	for seed := range 60 {
		random := rand.New(rand.NewPCG(uint64(seed), 3))
		p := builtin(t, "pcb", 2)
		p.CFCodes, p.CQCodes = 7, 6
		solver := mustNew(t, measuredTables(random, p, band))
		channel := randomChannel(random, band, 25*random.Float64())
		var found [2]float64
		for i, due := range []int{math.MinInt, math.MaxInt} {
			start := solver.board.quiet()
			s := solver.board.pair(0, 1).newSearch(channel, [2]canceller.Tap(start), solver.board.cost(channel, start), budget{steps: math.MaxInt})
			if seed%2 == 0 {
				s.seed()
			}
			s.witness.due = due
			s.refreshWitness()
			s.scan()
			found[i] = solver.result(channel, s.best[:], true).RFSICDB
			if s.witness.excludes(0, 0) {
				excluded++
			}
		}
		if math.Abs(found[0]-found[1]) > 1e-6 {
			t.Errorf("seed %d: %v dB without a witness, and %v dB with one", seed, found[0], found[1])
		}
	}
	if excluded == 0 {
		t.Error("no witness excluded anything")
	}
}

func TestNearestWeightEqualsScan(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	p := builtin(t, "pcb", 1)
	p.CFCodes, p.CQCodes = 1, 1
	for _, tables := range []*canceller.Tables{p.Tables(band), measuredTables(random, p, band)} {
		tap := &tables.Taps[0]
		w := newWeights(tap)
		for range 1000 {
			v, want := polar(10-40*random.Float64(), 7*random.Float64()), math.Inf(1)
			for _, att := range tap.Att {
				for _, phase := range tap.Phase {
					want = min(want, abs2(att*phase-v))
				}
			}
			got := w.nearest(v)
			if d := abs2(tap.Att[got.att]*tap.Phase[got.phase] - v); d > want+1e-13 {
				t.Fatalf("nearest(%v) is %g away, and a scan finds %g", v, d, want)
			}
		}
	}
}

func TestRoughAngleIsWithinAQuarterBin(t *testing.T) {
	for i := range 10000 {
		v := polar(0, 2*math.Pi*float64(i)/10000)
		if miss := math.Remainder(roughAngle(v)-exactAngle(v), angleBins); math.Abs(miss) > 0.25 {
			t.Fatalf("roughAngle(%v) is %g bins out", v, miss)
		}
	}
}

// Rows and columns are bounded and enumerated in different ways, so on a board
// too large for brute force, swapping the taps gives a second opinion.
func TestSwappingTheTapsKeepsTheOptimum(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 0))
	tables := measuredTables(random, builtin(t, "gen2", 2), band)
	forward := mustNew(t, tables)
	backward := mustNew(t, &canceller.Tables{FreqsHz: band, Taps: []canceller.TapTable{tables.Taps[1], tables.Taps[0]}})
	for isolationDB := 2.0; isolationDB < 70; isolationDB *= 1.08 {
		channel := randomChannel(random, band, isolationDB)
		a, b := mustBest(t, forward, channel, Options{}), mustBest(t, backward, channel, Options{})
		if math.Abs(a.RFSICDB-b.RFSICDB) > 1e-4 {
			t.Errorf("at %.1f dB of isolation: got %+v, and %+v when swapped", isolationDB, a, b)
		}
	}
}
