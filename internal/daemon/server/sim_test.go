package server

import (
	"slices"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/simapi"
	"github.com/fded-project/fded/internal/testkit/lab"
	"github.com/fded-project/fded/pkg/sim"
)

func TestPeopleAndTonesComeAndGo(t *testing.T) {
	scene := sim.ReferenceScene()
	world, err := sim.New(scene, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer world.Close()
	s, ctx := &simService{world: world, scene: &scene, self: scene.Nodes[0].Name}, t.Context()
	for _, want := range []sim.Event{
		{Paths: slices.Concat(scene.Nodes[0].Paths, lab.Person(2, 1, 1)), Tones: []sim.Tone{lab.Spur, lab.Hopper}},
		{Paths: scene.Nodes[0].Paths},
	} {
		_, errPaths := s.SetPaths(ctx, &fdev1.SetPathsRequest{Paths: each(want.Paths, simapi.PathProto)})
		_, errTones := s.SetTones(ctx, &fdev1.SetTonesRequest{Tones: each(want.Tones, simapi.ToneProto)})
		got, err := s.GetTruth(ctx, &fdev1.GetTruthRequest{})
		if errPaths != nil || errTones != nil || err != nil {
			t.Fatal(errPaths, errTones, err)
		}
		if !slices.Equal(each(got.GetPaths(), simapi.Path), want.Paths) || !slices.Equal(each(got.GetTones(), simapi.Tone), want.Tones) {
			t.Errorf("the node has %v, want %+v", got, want)
		}
	}
	if _, err := s.SetTones(ctx, &fdev1.SetTonesRequest{Tones: []*fdev1.Tone{{Hop: true}}}); status.Code(err) != codes.InvalidArgument {
		t.Errorf("a hopping tone without bursts gives %v", err)
	}
}
