// Package server is one node's gRPC service.
package server

import (
	"context"
	"net"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/access"
	"github.com/fded-project/fded/internal/daemon/history"
	"github.com/fded-project/fded/internal/daemon/operator"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/sim"
)

// stopGrace is how long clients get to read their last message.
const stopGrace = 250 * time.Millisecond

// Config is what a Server serves.
type Config struct {
	Node  *node.Node
	Feed  *Feed // the one that Node publishes to
	Guard *access.Guard
	// Keeper takes every change of a setting. History is nil without a state folder.
	Keeper  *operator.Keeper
	History *history.Log
	// Directory lists the daemon's nodes.
	Directory []*fdev1.NodeEntry
	Log       *zap.Logger
	// Host gathers the facts for GetHost.
	Host func() *fdev1.Host
	// Support answers GetSupport.
	Support func() (*fdev1.GetSupportResponse, error)
	// World and its Scene are nil on hardware.
	World *sim.World
	Scene *sim.Scene
	// BeforeChange, if set, is called before each permitted changing call is served.
	BeforeChange func()
}

// Server serves one node on any number of listeners.
type Server struct {
	grpc     *grpc.Server
	health   *health.Server
	stopping context.Context
	stop     context.CancelFunc
	watcher  sync.WaitGroup
}

// New returns a server that must be stopped.
func New(cfg Config) *Server {
	s := &Server{health: health.NewServer()}
	s.stopping, s.stop = context.WithCancel(context.Background())
	gate := newGate(s.stopping, cfg.BeforeChange, cfg.Log)
	service := &nodeService{
		node: cfg.Node, keeper: cfg.Keeper, feed: cfg.Feed, host: cfg.Host, support: cfg.Support, directory: cfg.Directory,
		history: cfg.History, historyReads: newBudget(maxHistoryReads, "readings of the history"),
		captures: newBudget(maxCaptures, "captures"), sampleStreams: newBudget(1, "stream of samples"),
	}
	options := append(cfg.Guard.ServerOptions(), gate.serverOptions()...)
	s.grpc = grpc.NewServer(append(options, grpc.ChainUnaryInterceptor(service.underLease))...)

	fdev1.RegisterNodeServiceServer(s.grpc, service)
	fdev1.RegisterOperatorServiceServer(s.grpc, service)
	fdev1.RegisterSampleServiceServer(s.grpc, service)
	if cfg.World != nil {
		simulator := &simService{world: cfg.World, scene: cfg.Scene, self: cfg.Node.Status().Name}
		fdev1.RegisterSimServiceServer(s.grpc, simulator)
		fdev1.RegisterRoomServiceServer(s.grpc, simulator)
	}
	for name := range s.grpc.GetServiceInfo() {
		s.health.SetServingStatus(name, healthv1.HealthCheckResponse_SERVING)
	}
	healthv1.RegisterHealthServer(s.grpc, s.health)
	reflection.Register(s.grpc)

	s.reportHealth(cfg.Node.Status().State)
	s.watcher.Go(func() {
		updates := cfg.Feed.Subscribe(false)
		for {
			update, err := updates.Next(s.stopping)
			if err != nil {
				return
			}
			s.reportHealth(node.State(update.GetStatus().GetState()))
		}
	})
	return s
}

// reportHealth speaks for NodeService. The other services, and the daemon as a whole, serve until it stops.
func (s *Server) reportHealth(state node.State) {
	serving := healthv1.HealthCheckResponse_NOT_SERVING
	if state.Running() {
		serving = healthv1.HealthCheckResponse_SERVING
	}
	s.health.SetServingStatus(fdev1.NodeService_ServiceDesc.ServiceName, serving)
}

// Serve blocks until the server stops or the listener fails.
func (s *Server) Serve(listener net.Listener) error { return s.grpc.Serve(listener) }

// Stop ends every call, and gives clients a moment to learn why. It then calls
// hangUp, which must close the listeners' connections: gRPC itself would wait
// for one that has yet to say anything.
func (s *Server) Stop(hangUp func()) {
	s.health.Shutdown()
	s.stop()
	s.watcher.Wait()
	deadline := time.AfterFunc(stopGrace, hangUp)
	defer deadline.Stop()
	s.grpc.GracefulStop()
}

// nodeService implements NodeService, OperatorService and SampleService, a file for each subject.
type nodeService struct {
	fdev1.UnimplementedNodeServiceServer
	fdev1.UnimplementedOperatorServiceServer
	fdev1.UnimplementedSampleServiceServer
	node     *node.Node
	feed     *Feed
	host     func() *fdev1.Host
	support  func() (*fdev1.GetSupportResponse, error)
	captures *budget

	keeper       *operator.Keeper
	history      *history.Log
	historyReads *budget
	directory    []*fdev1.NodeEntry

	sampleStreams *budget
}
