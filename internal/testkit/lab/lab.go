// Package lab builds rooms, boards and neighbours for tests, and finds the best
// that a simulated board can do.
package lab

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/scenes"
)

// Neighbours that a node must live with.
var (
	Spur    = sim.Tone{PowerDBm: -65, OffsetHz: 1.3e6}
	Hopper  = sim.Tone{PowerDBm: -35, Hop: true, OnMS: 40, EveryMS: 413}
	Clipper = sim.Tone{PowerDBm: -16, OffsetHz: -3.1e6, OnMS: 20, EveryMS: 1000}
)

// Scene returns the shipped lab: two nodes, each with a walker and a loaded board.
func Scene() sim.Scene {
	scene, err := scenes.Shipped("lab")
	if err != nil {
		panic(err)
	}
	return scene
}

// Still returns a copy of the paths without those that move.
func Still(paths []sim.Path) []sim.Path {
	return slices.DeleteFunc(append([]sim.Path{}, paths...), sim.Path.Moves)
}

// Person is [scenes.Person].
func Person(distanceM, speedMPerS float64, seed int64) []sim.Path {
	return scenes.Person(distanceM, speedMPerS, seed)
}

type draws struct{ *rand.Rand }

func newDraws(seed int64, stream uint64) draws {
	return draws{rand.New(rand.NewPCG(uint64(seed), stream))}
}

func (d draws) between(lo, hi float64) float64 { return lo + (hi-lo)*d.Float64() }

func (d draws) within(limit float64) float64 { return d.between(-limit, limit) }

// Hand returns the paths to add for a hand on the antenna: a strong reflection that trembles.
func Hand(seed int64) []sim.Path {
	d := newDraws(seed, 1)
	return []sim.Path{{
		GainDB: d.between(-20, -14), DelayNS: d.between(3, 6), PhaseDeg: d.within(180),
		SwayDeg: d.between(5, 20), SwayHz: d.between(0.5, 2),
	}}
}

// LoadedBoard draws two taps' errors, of the lab's sizes, with return losses of 15 to 25 dB.
func LoadedBoard(seed int64) []sim.TapError {
	d := newDraws(seed, 2)
	taps := make([]sim.TapError, 2)
	for i := range taps {
		taps[i] = sim.TapError{
			GainDB: d.within(0.8), GainRippleDB: d.within(0.3), AttScale: new(1 + d.within(0.03)),
			PhaseDeg: d.within(9), PhaseBowDeg: d.within(9), AttPhaseDegPerDB: d.within(0.4),
			TankPF: d.within(0.1), CouplingPF: d.within(0.12), DelayNS: d.within(0.2),
			AttReturnLossDB: new(d.between(15, 25)), AttReflectionDeg: d.within(180),
			ShifterReturnLossDB: new(d.between(15, 25)), ShifterReflectionDeg: d.within(180),
		}
	}
	return taps
}

// Room draws still paths like the lab's: two from the antenna, and three from the walls.
func Room(seed int64) []sim.Path {
	d := newDraws(seed, 3)
	paths := Still(Scene().Nodes[0].Paths)
	for i := range paths {
		p := &paths[i]
		p.GainDB += d.between(-2, 0.5)
		p.DelayNS *= math.Exp(d.within(0.2))
		p.PhaseDeg = d.within(180)
	}
	return paths
}

// Alone returns one node with the lab's radio, in Room(seed) with LoadedBoard(seed), and any further paths.
func Alone(seed int64, more ...sim.Path) sim.Scene {
	scene := Scene()
	scene.Seed, scene.Nodes, scene.Links = seed, scene.Nodes[:1], nil
	scene.Nodes[0].Paths, scene.Nodes[0].TapErrors = append(Room(seed), more...), LoadedBoard(seed)
	return scene
}
