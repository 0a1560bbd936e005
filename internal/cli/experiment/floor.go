package experiment

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
)

// spot is a user's place, as seen from the base station.
type spot struct {
	distanceM, bearingRad float64
	lineOfSight           bool
}

func (s spot) offsetM() [2]float64 {
	sin, cos := math.Sincos(s.bearingRad)
	return [2]float64{round(s.distanceM * cos), round(s.distanceM * sin)}
}

// beyond returns the spot that lies at s when seen from origin.
func (s spot) beyond(origin spot) spot {
	at := cmplx.Rect(origin.distanceM, origin.bearingRad) + cmplx.Rect(s.distanceM, s.bearingRad)
	s.distanceM, s.bearingRad = cmplx.Polar(at)
	return s
}

func (s spot) distanceToM(other spot) float64 {
	return cmplx.Abs(cmplx.Rect(s.distanceM, s.bearingRad) - cmplx.Rect(other.distanceM, other.bearingRad))
}

// pathLoss is a scene's law, which is a straight line against the logarithm of distance.
type pathLoss struct{ atOneMetreDB, perDecadeDB float64 }

func (l pathLoss) lossDB(distanceM float64) float64 {
	return l.atOneMetreDB + l.perDecadeDB*math.Log10(distanceM)
}

func (l pathLoss) distanceM(lossDB float64) float64 {
	return math.Pow(10, (lossDB-l.atOneMetreDB)/l.perDecadeDB)
}

// floor moves the nodes of a scene, and remembers where they were.
type floor struct {
	nodes  client.Nodes
	places []*fdev1.SimNode  // as found, in the order of nodes
	links  []*fdev1.SimLink  // as found, between any two of nodes
	laws   map[bool]pathLoss // by line of sight
	// lossDB is each user's loss to the base station during the survey.
	lossDB []float64
}

// openFloor changes nothing.
func openFloor(ctx context.Context, t *testbed) (*floor, error) {
	scene, err := t.nodes[base].Sim.GetScene(ctx, &fdev1.GetSceneRequest{})
	if err != nil {
		return nil, err
	}
	f := &floor{nodes: t.nodes, laws: map[bool]pathLoss{}, lossDB: make([]float64, len(t.nodes))}
	listed := map[string]bool{}
	for i, s := range t.found {
		k := slices.IndexFunc(scene.GetNodes(), func(n *fdev1.SimNode) bool { return n.GetName() == s.GetName() })
		if k < 0 || !s.GetSimulated() {
			return nil, fmt.Errorf("%s is not in the scene of %s", t.name(i), t.name(base))
		}
		f.places, listed[s.GetName()] = append(f.places, scene.GetNodes()[k]), true
	}
	for _, link := range scene.GetLinks() {
		if listed[link.GetA()] && listed[link.GetB()] {
			f.links = append(f.links, link)
		}
	}
	return f, nil
}

// takeOver lets positions decide every loss, and learns the law by which they do.
func (f *floor) takeOver(ctx context.Context) error {
	ctx, cancel := whole(ctx)
	defer cancel()
	if err := f.clear(ctx); err != nil {
		return err
	}
	if err := f.move(ctx, base, spot{}); err != nil {
		return err
	}
	for _, link := range f.links {
		free := &fdev1.SimLink{A: link.GetA(), B: link.GetB(), LineOfSight: link.GetLineOfSight()}
		if _, err := f.nodes[base].Sim.SetLink(ctx, &fdev1.SetLinkRequest{Link: free}); err != nil {
			return err
		}
	}
	for _, lineOfSight := range []bool{true, false} {
		// Far enough away not to overload a receiver.
		near, errNear := f.put(ctx, 1, spot{distanceM: 100, lineOfSight: lineOfSight})
		far, errFar := f.put(ctx, 1, spot{distanceM: 1000, lineOfSight: lineOfSight})
		if err := errors.Join(errNear, errFar); err != nil {
			return err
		}
		if !(far > near) {
			return errors.New("in this scene, loss does not grow with distance: give --no-move")
		}
		f.laws[lineOfSight] = pathLoss{atOneMetreDB: near - 2*(far-near), perDecadeDB: far - near}
	}
	return nil
}

// lineOfSight is what the scene says of two nodes' link.
func (f *floor) lineOfSight(i, k int) bool {
	a, b := f.places[i].GetName(), f.places[k].GetName()
	return slices.ContainsFunc(f.links, func(l *fdev1.SimLink) bool {
		return l.GetLineOfSight() && (l.GetA() == a && l.GetB() == b || l.GetA() == b && l.GetB() == a)
	})
}

// place puts users on their spots, and the others out of everyone's hearing.
func (f *floor) place(ctx context.Context, spots map[int]spot) error {
	ctx, cancel := whole(ctx)
	defer cancel()
	// Otherwise one user could land on another that has yet to move.
	if err := f.clear(ctx); err != nil {
		return err
	}
	for user, s := range spots {
		if _, err := f.put(ctx, user, s); err != nil {
			return err
		}
	}
	return nil
}

func (f *floor) clear(ctx context.Context) error {
	for _, user := range f.places[1:] {
		if _, err := f.nodes[base].Sim.SetPosition(ctx, &fdev1.SetPositionRequest{Node: user.GetName()}); err != nil {
			return err
		}
	}
	return nil
}

func (f *floor) put(ctx context.Context, user int, s spot) (lossDB float64, err error) {
	if err := f.move(ctx, user, s); err != nil {
		return 0, err
	}
	link := &fdev1.SimLink{A: f.places[base].GetName(), B: f.places[user].GetName(), LineOfSight: s.lineOfSight}
	reply, err := f.nodes[base].Sim.SetLink(ctx, &fdev1.SetLinkRequest{Link: link})
	return reply.GetLink().GetLossDb(), err
}

func (f *floor) move(ctx context.Context, i int, s spot) error {
	origin, offsetM := f.places[base].GetPosition(), s.offsetM()
	_, err := f.nodes[base].Sim.SetPosition(ctx, &fdev1.SetPositionRequest{
		Node: f.places[i].GetName(), Position: &fdev1.Position{XM: origin.GetXM() + offsetM[0], YM: origin.GetYM() + offsetM[1]},
	})
	return err
}

// restore goes through the first node that answers, since each serves the whole scene.
func (f *floor) restore(ctx context.Context) (err error) {
	for _, n := range f.nodes {
		if err = f.restoreThrough(ctx, n); err == nil {
			return nil
		}
	}
	return fmt.Errorf("could not restore the scene's positions: %w", err)
}

func (f *floor) restoreThrough(ctx context.Context, n *client.Node) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), changeTimeout/4)
	defer cancel()
	for _, link := range f.links {
		if _, err := n.Sim.SetLink(ctx, &fdev1.SetLinkRequest{Link: link}); err != nil {
			return err
		}
	}
	for _, place := range f.places {
		if _, err := n.Sim.SetPosition(ctx, &fdev1.SetPositionRequest{Node: place.GetName(), Position: place.GetPosition()}); err != nil {
			return err
		}
	}
	return nil
}
