package lab

import (
	"testing"
	"time"

	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/pkg/solver"
)

func truths(t *testing.T, scene sim.Scene) (all []sim.Truth) {
	t.Helper()
	world, err := sim.New(scene, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer world.Close()
	for _, n := range world.Nodes() {
		all = append(all, n.Truth())
	}
	return all
}

// The figures are from a search that was written apart from this one.
func TestBestReachesTheBestKnown(t *testing.T) {
	if testing.Short() {
		t.Skip("it searches for a second")
	}
	known := []float64{58.06, 67.09}
	for i, truth := range truths(t, Scene()) {
		began := time.Now()
		setting, db := Best(truth)
		t.Logf("node %d: %.2f dB at %v, in %v", i, db, setting, time.Since(began))
		if db < known[i]-0.01 {
			t.Errorf("node %d reaches %.2f dB, and %.2f is known", i, db, known[i])
		}
	}
}

func TestBestMatchesTheSolverWithoutLoading(t *testing.T) {
	if testing.Short() {
		t.Skip("it searches for a second")
	}
	for seed := range int64(1) {
		scene := Alone(seed)
		for i := range scene.Nodes[0].TapErrors {
			e := &scene.Nodes[0].TapErrors[i]
			e.AttReturnLossDB, e.ShifterReturnLossDB = nil, nil
		}
		truth := truths(t, scene)[0]
		s, err := solver.New(truth.Tables())
		if err != nil {
			t.Fatal(err)
		}
		proved, err := s.Best(truth.StillChannel, solver.Options{})
		began := time.Now()
		_, db := Best(truth)
		t.Log(db, proved.RFSICDB, time.Since(began))
		if err != nil || db < proved.RFSICDB-0.2 || db > proved.RFSICDB+1e-6 {
			t.Errorf("seed %d: %.2f dB, and the optimum is %.2f (%v)", seed, db, proved.RFSICDB, err)
		}
	}
}
