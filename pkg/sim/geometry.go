package sim

import (
	"math"
	"slices"
)

const (
	lightMPerS = 299792458.0
	// nearestM keeps the path-loss law out of the near field, where it would give gain.
	nearestM = 0.25
)

// coupling is the way from one node to another.
type coupling struct {
	gain float64 // as a power ratio; 0 for none
	link *Link   // never changed; nil without one
}

// SetPosition moves a node to x and y, in metres. Nil takes its position away.
func (w *World) SetPosition(node string, positionM []float64) error {
	i, err := w.scene.index(node)
	if err != nil {
		return err
	}
	var c checker
	if c.position(positionM); c.err != nil {
		return c.err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.nodes[i].positionM = slices.Clone(positionM)
	w.couple()
	return nil
}

// Position returns a node's position, or nil if it has none.
func (w *World) Position(node string) ([]float64, error) {
	i, err := w.scene.index(node)
	if err != nil {
		return nil, err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.nodes[i].positionM), nil
}

// Link returns what is set between two nodes, in the form that SetLink restores.
func (w *World) Link(a, b string) (Link, error) {
	pair, err := w.scene.pair(a, b)
	if err != nil {
		return Link{}, err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	return valueOr(w.links[pair], Link{Between: []string{a, b}}).clone(), nil
}

// SetLink replaces what is set between two nodes. Without a loss or two
// positions, they are not coupled.
func (w *World) SetLink(l Link) error {
	return w.editLink(l.Between, func(old *Link) { *old = l.clone() })
}

// SetLinkLoss fixes the loss between two nodes, whatever their positions.
func (w *World) SetLinkLoss(a, b string, lossDB float64) error {
	return w.editLink([]string{a, b}, func(l *Link) { l.LossDB = &lossDB })
}

// SetLineOfSight chooses the law by which two nodes' positions give their loss.
func (w *World) SetLineOfSight(a, b string, visible bool) error {
	return w.editLink([]string{a, b}, func(l *Link) { l.LineOfSight = &visible })
}

// LinkLoss returns the loss in effect between two nodes in dB: 300 if they are not coupled.
func (w *World) LinkLoss(a, b string) (float64, error) {
	pair, err := w.scene.pair(a, b)
	if err != nil {
		return 0, err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	return min(w.lossDB(pair), 300), nil
}

func (w *World) editLink(between []string, edit func(*Link)) error {
	pair, err := w.scene.pair(between...)
	if err != nil {
		return err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	l := valueOr(w.links[pair], Link{Between: between})
	edit(&l)
	if err := l.check(); err != nil {
		return err
	}
	w.links[pair] = &l
	w.couplePair(pair)
	return nil
}

func (l Link) clone() Link {
	l.Between, l.Paths = slices.Clone(l.Between), slices.Clone(l.Paths)
	if l.LossDB != nil {
		l.LossDB = new(*l.LossDB)
	}
	if l.LineOfSight != nil {
		l.LineOfSight = new(*l.LineOfSight)
	}
	return l
}

// couple brings every node's couplings up to date.
func (w *World) couple() {
	for b := range w.nodes {
		for a := range b {
			w.couplePair([2]int{a, b})
		}
	}
}

func (w *World) couplePair(pair [2]int) {
	c := coupling{gain: power(-w.lossDB(pair)), link: w.links[pair]}
	w.nodes[pair[0]].couplings[pair[1]], w.nodes[pair[1]].couplings[pair[0]] = c, c
}

func (w *World) lossDB(pair [2]int) float64 {
	l := valueOr(w.links[pair], Link{})
	if l.LossDB != nil {
		return *l.LossDB
	}
	a, b := w.nodes[pair[0]].positionM, w.nodes[pair[1]].positionM
	if len(a) == 0 || len(b) == 0 {
		return math.Inf(1)
	}
	p := w.scene.Propagation
	atOneMetreDB := 20 * math.Log10(4*math.Pi*w.scene.CenterHz/lightMPerS)
	distanceDB := decibels(max(math.Hypot(a[0]-b[0], a[1]-b[1]), nearestM))
	if valueOr(l.LineOfSight, *p.LineOfSight) {
		return max(atOneMetreDB+*p.Exponent*distanceDB, 0)
	}
	return max(atOneMetreDB+*p.NLOSExponent*distanceDB+*p.NLOSLossDB, 0)
}
