package client

import (
	"context"
	"errors"
	"math"
	"net"
	"strings"
	"sync"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/daemon"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/pkg/sim"
)

// scripted is a node for the cases that a real one meets only by chance.
type scripted struct {
	fdev1.UnimplementedNodeServiceServer
	address  uint32
	minLeadS float64
	report   *fdev1.TrafficReport

	mu      sync.Mutex
	timeS   float64
	stopped bool
}

func (s *scripted) GetStatus(context.Context, *fdev1.GetStatusRequest) (*fdev1.GetStatusResponse, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.timeS += 0.5
	link := &fdev1.LinkStats{Address: s.address, Leader: 1, GridTimeS: 100}
	return &fdev1.GetStatusResponse{Status: &fdev1.Status{State: fdev1.StateLocked, RadioTimeS: s.timeS, Link: link}}, nil
}

func (s *scripted) StartTraffic(_ context.Context, r *fdev1.StartTrafficRequest) (*fdev1.StartTrafficResponse, error) {
	if r.GetStartGridS() < 100+s.minLeadS {
		return nil, status.Error(codes.Aborted, "too late")
	}
	return &fdev1.StartTrafficResponse{}, nil
}

func (s *scripted) StopTraffic(context.Context, *fdev1.StopTrafficRequest) (*fdev1.StopTrafficResponse, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopped = true
	return &fdev1.StopTrafficResponse{}, nil
}

func (s *scripted) GetTrafficReport(context.Context, *fdev1.GetTrafficReportRequest) (*fdev1.GetTrafficReportResponse, error) {
	return &fdev1.GetTrafficReportResponse{Report: s.report}, nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func dial(t *testing.T, addr string) *Node {
	n, err := Dial(Target{Addr: addr})
	must(t, err)
	t.Cleanup(n.Close)
	return n
}

func (s *scripted) serve(t *testing.T) *Node {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	server := grpc.NewServer()
	fdev1.RegisterNodeServiceServer(server, s)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return dial(t, listener.Addr().String())
}

var bothWays = Traffic{Flows: [][]*fdev1.Flow{{{To: 2, Frames: 100}}, {{To: 1, Frames: 100}}}}

func TestALateStartIsRetriedAndASilentSenderCountsAsLoss(t *testing.T) {
	a := &scripted{address: 1, report: &fdev1.TrafficReport{Done: true, StartGridS: 101, EndGridS: 101.5, Sent: []*fdev1.FlowSent{{To: 2, Frames: 100}}}}
	b := &scripted{address: 2, minLeadS: 0.3, report: &fdev1.TrafficReport{
		Received: []*fdev1.FlowReceived{{Sender: 1, Frames: 80, PayloadBytes: 62500, SnrDb: 20}},
	}}
	got, err := Nodes{a.serve(t), b.serve(t)}.RunTraffic(t.Context(), bothWays)
	must(t, err)
	b.mu.Lock()
	defer b.mu.Unlock()
	if !got.Stalled || !b.stopped || got.PRR != 0.4 || got.SNRDB != 20 || math.Abs(got.ThroughputMbps-1) > 1e-9 || got.Flows[0].PRR != 0.8 {
		t.Errorf("%+v, stopped %v", got, b.stopped)
	}
}

func TestRetriesEnd(t *testing.T) {
	a, b := &scripted{address: 1}, &scripted{address: 2, minLeadS: 1000}
	nodes := Nodes{a.serve(t), b.serve(t)}
	_, err := nodes.RunTraffic(t.Context(), bothWays)
	a.mu.Lock()
	defer a.mu.Unlock()
	if status.Code(err) != codes.Aborted || !strings.HasPrefix(err.Error(), nodes[1].Addr) || !a.stopped {
		t.Errorf("%v, stopped %v", err, a.stopped)
	}
}

func TestRestoreWorksAfterAnInterruptAndNamesADeadNode(t *testing.T) {
	var nodes Nodes
	var daemons []*daemon.Daemon
	for range 2 {
		cfg := config.Simulated(sim.Scene{Nodes: []sim.NodeSpec{{Name: "a", Board: sim.NoBoard}}})
		cfg.Sim.Unpaced = false
		d, err := daemon.Start(context.Background(), cfg, daemon.Options{})
		must(t, err)
		t.Cleanup(func() { _ = d.Stop() })
		nodes, daemons = append(nodes, dial(t, d.Nodes()[0].Addr)), append(daemons, d)
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	_, err := nodes.AwaitRunning(ctx, nil)
	must(t, err)
	saved, err := nodes.Save(ctx)
	must(t, err)

	n, check := nodes[0], func(_ any, err error) { must(t, err) }
	check(n.SetTxPower(ctx, &fdev1.SetTxPowerRequest{TxPowerDbm: proto.Float64(-20)}))
	check(n.SetRate(ctx, &fdev1.SetRateRequest{Mcs: "bpsk-1/2"}))
	check(n.SetSchedule(ctx, &fdev1.SetScheduleRequest{Schedule: &fdev1.Schedule{Users: []*fdev1.ScheduleUser{{Address: 7}}}}))
	check(n.SetCenter(ctx, &fdev1.SetCenterRequest{CenterHz: 915e6}))
	must(t, daemons[1].Stop())
	interrupt()

	var failed *Error
	if err := saved.Restore(ctx); !errors.As(err, &failed) || failed.Target != nodes[1].Target || !Unreachable(err) {
		t.Errorf("got %v", err)
	}
	now, err := n.Status(t.Context())
	must(t, err)
	if was := saved.Statuses[0]; now.GetWantedTxPowerDbm() != was.GetWantedTxPowerDbm() || now.GetCenterHz() != was.GetCenterHz() ||
		now.GetLink().GetMcs() != fdev1.MCSAuto || len(now.GetLink().GetSchedule().GetUsers()) > 0 {
		t.Errorf("%v", now)
	}
}
