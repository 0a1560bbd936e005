package server

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/simapi"
	"github.com/fded-project/fded/internal/daemon/operator"
	"github.com/fded-project/fded/pkg/sim"
)

// uncoupledDB is the simulator's loss between nodes that cannot hear each other.
const uncoupledDB = 300

type simService struct {
	fdev1.UnimplementedSimServiceServer
	fdev1.UnimplementedRoomServiceServer
	world *sim.World
	scene *sim.Scene
	self  string
}

// find takes an empty name for the node that was called.
func (s *simService) find(name string) (*sim.Node, error) {
	for _, n := range s.world.Nodes() {
		if n.Name() == cmp.Or(name, s.self) {
			return n, nil
		}
	}
	return nil, status.Errorf(codes.NotFound, "the scene has no node named %q", name)
}

func (s *simService) GetScene(context.Context, *fdev1.GetSceneRequest) (*fdev1.GetSceneResponse, error) {
	response := &fdev1.GetSceneResponse{Seed: s.scene.Seed}
	nodes := s.world.Nodes()
	for i, n := range nodes {
		described := &fdev1.SimNode{Name: n.Name(), Address: uint32(i + 1), Paths: each(n.Spec().Paths, simapi.PathProto)}
		position, err := s.world.Position(n.Name())
		if err != nil {
			return nil, err
		}
		if len(position) > 0 {
			described.Position = &fdev1.Position{XM: position[0], YM: position[1]}
		}
		response.Nodes = append(response.Nodes, described)
		for _, other := range nodes[i+1:] {
			link, err := s.link(n.Name(), other.Name())
			if err != nil {
				return nil, err
			}
			response.Links = append(response.Links, link)
		}
	}
	return response, nil
}

func (s *simService) link(a, b string) (*fdev1.SimLink, error) {
	set, err := s.world.Link(a, b)
	if err != nil {
		return nil, err
	}
	lossDB, err := s.world.LinkLoss(a, b)
	if err != nil {
		return nil, err
	}
	link := &fdev1.SimLink{
		A: a, B: b, FixedLossDb: set.LossDB,
		LineOfSight: *cmp.Or(set.LineOfSight, s.scene.Propagation.LineOfSight, new(true)),
	}
	if lossDB < uncoupledDB {
		link.LossDb = &lossDB
	}
	return link, nil
}

func (s *simService) GetTruth(_ context.Context, r *fdev1.GetTruthRequest) (*fdev1.GetTruthResponse, error) {
	n, err := s.find(r.GetNode())
	if err != nil {
		return nil, err
	}
	truth := n.Truth()
	return &fdev1.GetTruthResponse{
		IsolationDb: truth.IsolationDB, RfSicDb: truth.RFSICDB, StillRfSicDb: truth.StillRFSICDB, Taps: each(truth.Setting, tapProto),
		Paths: each(truth.Paths, simapi.PathProto), Tones: each(truth.Tones, simapi.ToneProto),
	}, nil
}

func (s *simService) SetPosition(ctx context.Context, r *fdev1.SetPositionRequest) (*fdev1.SetPositionResponse, error) {
	n, err := s.find(r.GetNode())
	if err != nil {
		return nil, err
	}
	var position []float64
	if p := r.GetPosition(); p != nil {
		position = []float64{p.GetXM(), p.GetYM()}
	}
	old, err := s.world.Position(n.Name())
	if err != nil {
		return nil, err
	}
	operator.UndoAtLeaseEnd(ctx, "position "+n.Name(), func() error { return s.world.SetPosition(n.Name(), old) })
	if err := s.world.SetPosition(n.Name(), position); err != nil {
		return nil, invalid("%v", err)
	}
	return &fdev1.SetPositionResponse{}, nil
}

func (s *simService) SetLink(ctx context.Context, r *fdev1.SetLinkRequest) (*fdev1.SetLinkResponse, error) {
	wanted := r.GetLink()
	if wanted.GetA() == "" || wanted.GetB() == "" {
		return nil, invalid("a link needs the names of two nodes")
	}
	for _, name := range []string{wanted.GetA(), wanted.GetB()} {
		if _, err := s.find(name); err != nil {
			return nil, err
		}
	}
	// Starting from the link as it is keeps its multipath.
	link, err := s.world.Link(wanted.GetA(), wanted.GetB())
	if err == nil {
		old := link
		operator.UndoAtLeaseEnd(ctx, fmt.Sprintf("link %q", slices.Sorted(slices.Values(link.Between))), func() error { return s.world.SetLink(old) })
		link.LossDB, link.LineOfSight = wanted.FixedLossDb, new(wanted.GetLineOfSight())
		err = s.world.SetLink(link)
	}
	if err != nil {
		return nil, invalid("%v", err)
	}
	now, err := s.link(wanted.GetA(), wanted.GetB())
	return &fdev1.SetLinkResponse{Link: now}, err
}

func (s *simService) SetPaths(ctx context.Context, r *fdev1.SetPathsRequest) (*fdev1.SetPathsResponse, error) {
	n, err := s.find(r.GetNode())
	if err != nil {
		return nil, err
	}
	old := n.Truth().Paths
	operator.UndoAtLeaseEnd(ctx, "paths "+n.Name(), func() error { return n.SetPaths(old) })
	if err := n.SetPaths(each(r.GetPaths(), simapi.Path)); err != nil {
		return nil, invalid("%v", err)
	}
	return &fdev1.SetPathsResponse{}, nil
}

func (s *simService) SetTones(ctx context.Context, r *fdev1.SetTonesRequest) (*fdev1.SetTonesResponse, error) {
	n, err := s.find(r.GetNode())
	if err != nil {
		return nil, err
	}
	old := n.Truth().Tones
	operator.UndoAtLeaseEnd(ctx, "tones "+n.Name(), func() error { return n.SetTones(old) })
	if err := n.SetTones(each(r.GetTones(), simapi.Tone)); err != nil {
		return nil, invalid("%v", err)
	}
	return &fdev1.SetTonesResponse{}, nil
}
