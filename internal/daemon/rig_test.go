package daemon

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/pkg/sim"
)

// patience is for a loaded host. No test is about how long it takes.
const patience = 3 * time.Minute

// sharedState lets all but the first test skip calibration.
var sharedState string

func TestMain(m *testing.M) {
	sharedState = must(os.MkdirTemp("", "fded-state"))
	goleak.VerifyTestMain(m, goleak.Cleanup(func(code int) {
		_ = os.RemoveAll(sharedState)
		os.Exit(code)
	}))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func simulated(scene sim.Scene) config.Config {
	cfg := config.Simulated(scene)
	cfg.StateDir = sharedState
	for _, lastTestsSettings := range must(filepath.Glob(filepath.Join(sharedState, "*.operator"))) {
		_ = os.Remove(lastTestsSettings)
	}
	return cfg
}

// silent is a node that only listens, for tests that need no lock.
func silent() config.Config {
	cfg := config.Simulated(sim.ReferenceScene())
	cfg.Sim.Unpaced, cfg.Limits.TxAllowed = false, new(false)
	return cfg
}

func start(t *testing.T, cfg config.Config, options Options) *Daemon {
	t.Helper()
	d, err := Start(t.Context(), cfg, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := d.Stop(); err != nil {
			t.Error(err)
		}
	})
	return d
}

func dial(t *testing.T, target string, options ...grpc.DialOption) *grpc.ClientConn {
	// A fixed window makes a stream that is not read fill up at a known size.
	defaults := []grpc.DialOption{grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithInitialWindowSize(1 << 16)}
	conn := must(grpc.NewClient(target, append(defaults, options...)...))
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func client(t *testing.T, n *Node) fdev1.NodeServiceClient {
	return fdev1.NewNodeServiceClient(dial(t, n.Addr))
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func await(t *testing.T, n *Node, what string, done func(*fdev1.Status) bool) (last *fdev1.Status) {
	t.Helper()
	eventually(t, what, func() bool {
		last = n.feed.Status()
		return done(last)
	})
	return last
}

func locked(s *fdev1.Status) bool { return s.GetState() == fdev1.StateLocked }

func errorOf[T any](_ T, err error) error { return err }

// firstError is for a stream, whose refusal comes with its first message.
func firstError[T any](stream grpc.ServerStreamingClient[T], err error) error {
	if err != nil {
		return err
	}
	return errorOf(stream.Recv())
}

func wantCode(t *testing.T, err error, code codes.Code, words string) {
	t.Helper()
	if s := status.Convert(err); s.Code() != code || !strings.Contains(s.Message(), words) {
		t.Errorf("got %v, want %v with %q", err, code, words)
	}
}

// transcript is an output that a test can read while it is written.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (w *transcript) Write(p []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.text.Write(p)
}

func (w *transcript) String() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.text.String()
}

func (w *transcript) await(t *testing.T, words string) {
	t.Helper()
	eventually(t, words, func() bool { return strings.Contains(w.String(), words) })
}
