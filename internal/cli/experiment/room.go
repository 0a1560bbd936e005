package experiment

import (
	"context"
	"fmt"
	"slices"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/simapi"
	"github.com/fded-project/fded/scenes"
)

// person is someone walking near an antenna. At a distance of 0 there is nobody.
type person struct{ distanceM, speedMPerS float64 }

// room moves people around the nodes of a scene. The end of the run's leases puts back who was there.
type room struct {
	paths [][]*fdev1.Path // each node's, as found
}

// openRoom changes nothing.
func openRoom(ctx context.Context, t *testbed) (*room, error) {
	r := &room{}
	for i, n := range t.nodes {
		if !t.found[i].GetSimulated() {
			return nil, fmt.Errorf("%s is a real node, and only a scene's people can be moved: give --sim or --scene", t.name(i))
		}
		if !t.found[i].GetLeased() {
			return nil, fmt.Errorf("%s runs an fded that is too old to simulate people: upgrade it, or give --sim", t.name(i))
		}
		truth, err := n.Sim.GetTruth(ctx, &fdev1.GetTruthRequest{})
		if err != nil {
			return nil, err
		}
		r.paths = append(r.paths, truth.GetPaths())
	}
	return r, nil
}

// admit makes p the only thing that moves near each node.
func (r *room) admit(ctx context.Context, t *testbed, p person) error {
	paths := make([][]*fdev1.Path, len(r.paths))
	for i := range paths {
		paths[i] = where(r.paths[i], func(path *fdev1.Path) bool { return !simapi.Path(path).Moves() })
		if p.distanceM > 0 {
			paths[i] = slices.Concat(paths[i], each(scenes.Person(p.distanceM, p.speedMPerS, t.random.Int64()), simapi.PathProto))
		}
	}
	return t.change(ctx, func(ctx context.Context, i int, n *client.Node) error {
		_, err := n.Sim.SetPaths(ctx, &fdev1.SetPathsRequest{Paths: paths[i]})
		return err
	})
}
