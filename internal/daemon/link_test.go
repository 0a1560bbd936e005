package daemon

import (
	"errors"
	"io"
	"math"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/link"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/sim"
)

func TestTwoNodesOverGRPC(t *testing.T) {
	var log transcript
	d := start(t, simulated(sim.DefaultScene()), Options{Demo: true, Log: &log})
	a, b, ctx := client(t, d.Nodes()[0]), client(t, d.Nodes()[1]), t.Context()

	t.Run("the demo runs until the first change", func(t *testing.T) {
		var shown *demoResult
		// The first run may come before the nodes have learnt which rate the link bears.
		eventually(t, "a full-duplex run at over 60 Mbit/s", func() bool {
			must(b.GetStatus(ctx, &fdev1.GetStatusRequest{}))
			shown = d.demo.latest()
			return shown != nil && shown.fullDuplex && shown.throughputMbps > 60
		})
		if shown.prr < 0.98 || math.Abs(shown.snrDB-30) > 2 {
			t.Errorf("%+v", shown)
		}
		s := must(b.SetRate(ctx, &fdev1.SetRateRequest{Mcs: "16QAM-1/2"})).GetStatus()
		if d.demo.latest() != nil || s.GetLink().GetTrafficRun() != 0 || s.GetLink().GetMcs() != "16qam-1/2" {
			t.Errorf("after a change: %v", s.GetLink())
		}
		log.await(t, `change {"node": "b", "method": "SetRate", "by": "tcp 127.0.0.1:`)
	})

	t.Run("payloads", func(t *testing.T) {
		for _, text := range []string{"one", "two", "three"} {
			must(a.Send(ctx, &fdev1.SendRequest{To: 2, Payload: []byte(text), Wait: true}))
		}
		for _, texts := range [][]string{{"one", "two"}, {"three"}} {
			stream := must(b.Receive(ctx, &fdev1.ReceiveRequest{Count: uint32(len(texts))}))
			for _, text := range texts {
				if got := must(stream.Recv()); string(got.GetPayload()) != text || got.GetSender() != 1 {
					t.Errorf("got %v, want %s", got, text)
				}
			}
			if err := errorOf(stream.Recv()); !errors.Is(err, io.EOF) {
				t.Error(err)
			}
		}
		send := func(to uint32, bytes int) error {
			return errorOf(a.Send(ctx, &fdev1.SendRequest{To: to, Payload: make([]byte, bytes)}))
		}
		wantCode(t, send(2, mac.MaxPayloadBytes+1), codes.InvalidArgument, "too large")
		wantCode(t, send(2, 1<<20), codes.ResourceExhausted, "larger than max")
		wantCode(t, send(9, 1), codes.NotFound, "unknown peer")
		wantCode(t, send(1<<16+2, 1), codes.InvalidArgument, "65538")
	})

	t.Run("traffic on a schedule", func(t *testing.T) {
		schedule := &fdev1.Schedule{Users: []*fdev1.ScheduleUser{{Address: 2, FullDuplex: true}}}
		if s := must(a.SetSchedule(ctx, &fdev1.SetScheduleRequest{Schedule: schedule})).GetStatus(); !proto.Equal(s.GetLink().GetSchedule(), schedule) {
			t.Errorf("schedule %v", s.GetLink().GetSchedule())
		}
		run := &fdev1.StartTrafficRequest{Run: 4, StartGridS: 1e-3, Flows: []*fdev1.Flow{{To: 2, Mcs: "qpsk-1/2", PayloadBytes: 100, Frames: 20}}}
		wantCode(t, errorOf(a.StartTraffic(ctx, run)), codes.Aborted, "passed")
		run.StartGridS = 0
		must(a.StartTraffic(ctx, run))
		report := func(c fdev1.NodeServiceClient) *fdev1.TrafficReport {
			return must(c.GetTrafficReport(ctx, &fdev1.GetTrafficReportRequest{Run: 4})).GetReport()
		}
		eventually(t, "the run's end", func() bool { return report(a).GetDone() })
		if sent, got := report(a).GetSent(), report(b).GetReceived(); sent[0].GetFrames() != 20 || got[0].GetPayloadBytes() != 2000 {
			t.Errorf("sent %v, received %v", sent, got)
		}
	})

	t.Run("the scene", func(t *testing.T) {
		world := fdev1.NewSimServiceClient(dial(t, d.Nodes()[1].Addr))
		scene := func() *fdev1.GetSceneResponse { return must(world.GetScene(ctx, &fdev1.GetSceneRequest{})) }
		before := scene()
		must(world.SetPosition(ctx, &fdev1.SetPositionRequest{Node: "a", Position: &fdev1.Position{}}))
		must(world.SetPosition(ctx, &fdev1.SetPositionRequest{Position: &fdev1.Position{XM: 6, YM: 8}}))
		link := must(world.SetLink(ctx, &fdev1.SetLinkRequest{Link: &fdev1.SimLink{A: "a", B: "b", LineOfSight: true}})).GetLink()
		if math.Abs(link.GetLossDb()-51.53) > 0.01 { // free space, 10 m at 900 MHz
			t.Errorf("link %v", link)
		}
		must(world.SetLink(ctx, &fdev1.SetLinkRequest{Link: before.GetLinks()[0]}))
		for _, n := range before.GetNodes() {
			must(world.SetPosition(ctx, &fdev1.SetPositionRequest{Node: n.GetName(), Position: n.GetPosition()}))
		}
		if after := scene(); !proto.Equal(before, after) {
			t.Errorf("restored %v, want %v", after, before)
		}
	})

	t.Run("a full queue", func(t *testing.T) {
		must(a.SetRate(ctx, &fdev1.SetRateRequest{Mcs: "bpsk-1/2"}))
		var err error
		for sent := 0; err == nil && sent < 100*link.SendQueuePayloads; sent++ {
			_, err = a.Send(ctx, &fdev1.SendRequest{To: 2, Payload: make([]byte, 1400)})
		}
		wantCode(t, err, codes.ResourceExhausted, "queue full")
	})
}
