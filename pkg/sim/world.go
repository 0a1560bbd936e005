package sim

import (
	"errors"
	"fmt"
	"slices"
	"sync"
)

// Options choose how a world runs.
type Options struct {
	// Paced holds simulated time back to the wall clock. Otherwise it runs as fast as it can.
	Paced bool
}

// World is a running scene. Each node's radio needs a goroutine of its own, or
// to be closed: no node's clock runs far ahead of another's. Every method of
// World and Node may be called from any goroutine.
type World struct {
	scene Scene
	nodes []*Node

	// One lock guards all that nodes share. Signals are processed outside it.
	mu     sync.Mutex
	moved  sync.Cond // a node's horizon has changed
	closed bool
	links  map[[2]int]*Link
	pacer  pacer
}

var errClosed = errors.New("the simulated device is closed")

// New checks a scene and starts its clock. It starts no goroutine.
func New(scene Scene, options Options) (*World, error) {
	scene, err := scene.Complete()
	if err != nil {
		return nil, err
	}
	w := &World{scene: scene, links: map[[2]int]*Link{}, pacer: newPacer(options.Paced)}
	w.moved.L = &w.mu
	for i, spec := range scene.Nodes {
		n, err := newNode(w, i)
		if err != nil {
			return nil, fmt.Errorf("node %q: %w", spec.Name, err)
		}
		w.nodes = append(w.nodes, n)
	}
	for _, l := range scene.Links {
		if err := w.SetLink(l); err != nil {
			return nil, err
		}
	}
	w.couple()
	return w, nil
}

// Nodes returns the nodes in the scene's order.
func (w *World) Nodes() []*Node { return slices.Clone(w.nodes) }

// CenterHz returns the scene's centre frequency.
func (w *World) CenterHz() float64 { return w.scene.CenterHz }

// BandwidthHz returns the scene's bandwidth, which is every radio's sample rate.
func (w *World) BandwidthHz() float64 { return w.scene.BandwidthHz }

// Close makes every waiting and later call on a radio or a board fail.
func (w *World) Close() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.closed = true
	w.moved.Broadcast()
}
