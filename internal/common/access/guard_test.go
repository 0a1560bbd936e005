package access

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/known/emptypb"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var tomorrow = time.Now().Add(24 * time.Hour)

func nodeKeys(authority Credential, revoked ...string) *Keys {
	own := must(authority.IssueNode("node", []string{"127.0.0.1"}, tomorrow))
	return &Keys{own: own.Certificate, authorities: []*x509.Certificate{authority.Leaf}, revoked: revocations{refused: revoked}}
}

// testbed is a guarded server that answers every method, known or not, and
// sends a stream's response once for each request.
type testbed struct {
	t         *testing.T
	authority Credential
	keyring   *Keyring
	guard     *Guard
	log       *observer.ObservedLogs
	addr      string
	socket    string
}

type sender struct {
	fdev1.UnimplementedNodeServiceServer
}

func (sender) Send(context.Context, *fdev1.SendRequest) (*fdev1.SendResponse, error) {
	return &fdev1.SendResponse{}, nil
}

func newTestbed(t *testing.T) *testbed {
	core, log := observer.New(zap.InfoLevel)
	b := &testbed{t: t, authority: must(NewAuthority(tomorrow)), log: log, socket: filepath.Join(t.TempDir(), "s")}
	b.keyring = NewKeyring(nodeKeys(b.authority))
	b.guard = NewGuard(b.keyring, zap.New(core))
	echo := grpc.UnknownServiceHandler(func(_ any, stream grpc.ServerStream) error {
		for stream.RecvMsg(&emptypb.Empty{}) == nil {
			if err := stream.SendMsg(&emptypb.Empty{}); err != nil {
				return err
			}
		}
		return nil
	})
	server := grpc.NewServer(append(b.guard.ServerOptions(), echo)...)
	fdev1.RegisterNodeServiceServer(server, sender{})
	port := must(net.Listen("tcp", "127.0.0.1:0"))
	b.addr = port.Addr().String()
	for _, l := range []net.Listener{port, must(net.Listen("unix", b.socket))} {
		go func() { _ = server.Serve(l) }()
	}
	t.Cleanup(server.Stop)
	return b
}

// clientTLS shows the certificate even when the server names another CA.
func (b *testbed) clientTLS(c Credential) *tls.Config {
	roots := x509.NewCertPool()
	roots.AddCert(b.authority.Leaf)
	return &tls.Config{RootCAs: roots, GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		return &c.Certificate, nil
	}}
}

func (b *testbed) dial(target string, creds credentials.TransportCredentials) *grpc.ClientConn {
	conn := must(grpc.NewClient(target, grpc.WithTransportCredentials(creds)))
	b.t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func (b *testbed) client(name string, role Role) *grpc.ClientConn {
	return b.dial(b.addr, credentials.NewTLS(b.clientTLS(must(b.authority.IssueClient(name, role, tomorrow)))))
}

// served is nil if the call got past the guard.
func served(conn *grpc.ClientConn, method string) error {
	err := conn.Invoke(context.Background(), method, &emptypb.Empty{}, &emptypb.Empty{})
	if status.Code(err) == codes.Unimplemented {
		return nil
	}
	return err
}

func contractMethods() (methods []string) {
	protoregistry.GlobalFiles.RangeFilesByPackage("fde.v1", func(file protoreflect.FileDescriptor) bool {
		for i := range file.Services().Len() {
			service := file.Services().Get(i)
			for j := range service.Methods().Len() {
				methods = append(methods, fmt.Sprintf("/%s/%s", service.FullName(), service.Methods().Get(j).Name()))
			}
		}
		return true
	})
	return methods
}

func (b *testbed) strangers() map[string]Credential {
	return map[string]Credential{
		"no certificate": {},
		"foreign":        must(must(NewAuthority(tomorrow)).IssueClient("x", Operator, tomorrow)),
		"expired":        must(b.authority.IssueClient("x", Operator, time.Now().Add(-time.Minute))),
		"a node's":       must(b.authority.IssueNode("x", []string{"127.0.0.1"}, tomorrow)),
		"no role":        must(b.authority.IssueClient("x", "admin", tomorrow)),
	}
}

func TestStrangersAreRefused(t *testing.T) {
	b := newTestbed(t)
	conns := map[string]*grpc.ClientConn{"plain text": b.dial(b.addr, insecure.NewCredentials())}
	for name, c := range b.strangers() {
		conns[name] = b.dial(b.addr, credentials.NewTLS(b.clientTLS(c)))
	}
	for name, conn := range conns {
		for _, method := range []string{fdev1.NodeService_GetStatus_FullMethodName, "/grpc.health.v1.Health/Check"} {
			if code := status.Code(served(conn, method)); code != codes.Unavailable && code != codes.Unauthenticated {
				t.Errorf("%s calling %s: %v", name, method, code)
			}
		}
	}
	if err := served(b.client("alice", ReadOnly), fdev1.NodeService_GetStatus_FullMethodName); err != nil {
		t.Errorf("a good certificate: %v", err)
	}
}

func TestReadOnlyCanChangeNothing(t *testing.T) {
	b := newTestbed(t)
	reader, operator := b.client("grafana", ReadOnly), b.client("alice", Operator)
	// Listed apart from the contract, so that opening a method takes two edits.
	open := []string{
		"/fde.v1.NodeService/GetStatus", "/fde.v1.NodeService/StreamTelemetry", "/fde.v1.NodeService/GetMeasurement",
		"/fde.v1.NodeService/GetCalibration", "/fde.v1.NodeService/GetHost", "/fde.v1.NodeService/GetTrafficReport",
		"/fde.v1.OperatorService/GetHistory", "/fde.v1.OperatorService/GetNodes",
		"/fde.v1.SimService/GetScene", "/fde.v1.SimService/GetTruth",
		"/grpc.health.v1.Health/Check", "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
	}
	addedLater := []string{"/fde.v1.NodeService/GetAndReset", "/fde.v2.NodeService/GetStatus"}
	for _, method := range slices.Concat(contractMethods(), addedLater, open) {
		want := codes.PermissionDenied
		if slices.Contains(open, method) {
			want = codes.OK
		}
		if err := served(reader, method); status.Code(err) != want {
			t.Errorf("read-only calling %s: %v, want %v", method, err, want)
		}
		logged := b.log.FilterMessageSnippet("change").Len()
		if err := served(operator, method); err != nil {
			t.Errorf("operator calling %s: %v", method, err)
		}
		changes := b.log.FilterMessageSnippet("change").All()[logged:]
		if want == codes.OK && len(changes) > 0 ||
			want != codes.OK && (len(changes) != 1 || !strings.HasPrefix(fmt.Sprint(changes[0].ContextMap()["by"]), "certificate alice")) {
			t.Errorf("%s logged %v", method, changes)
		}
	}
}

func TestOpenStreamsLoseAccessWithTheirCertificate(t *testing.T) {
	for cause, next := range map[string]func(*testbed) *Keys{
		"revoked":           func(b *testbed) *Keys { return nodeKeys(b.authority, "alice") },
		"no longer trusted": func(*testbed) *Keys { return nodeKeys(must(NewAuthority(tomorrow))) },
	} {
		b := newTestbed(t)
		both := &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}
		stream := must(b.client("alice", Operator).NewStream(t.Context(), both, "/test.Echo/Echo"))
		exchange := func() error {
			_ = stream.SendMsg(&emptypb.Empty{})
			return stream.RecvMsg(&emptypb.Empty{})
		}
		if err := exchange(); err != nil {
			t.Fatal(err)
		}
		b.keyring.Replace(next(b))
		if err := exchange(); status.Code(err) != codes.Unauthenticated || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v", cause, err)
		}
	}
}

func TestCertificateExpiresOnAnOpenConnection(t *testing.T) {
	b := newTestbed(t)
	chains := [][]*x509.Certificate{{must(b.authority.IssueClient("alice", Operator, tomorrow)).Leaf, b.authority.Leaf}}
	if _, err := b.keyring.admit(chains, tomorrow.Add(time.Second)); err == nil || !strings.Contains(err.Error(), "expired") {
		t.Errorf("got %v", err)
	}
}

func TestSocketCallerIsLoggedWithoutThePayload(t *testing.T) {
	b := newTestbed(t)
	node := fdev1.NewNodeServiceClient(b.dial("unix:"+b.socket, insecure.NewCredentials()))
	for range 3 {
		must(node.Send(t.Context(), &fdev1.SendRequest{To: 2, Payload: []byte("secret")}))
	}
	if b.log.Len() != 1 {
		t.Fatalf("want one line for the connection: %v", b.log.All())
	}
	fields := b.log.All()[0].ContextMap()
	if by := fields["by"]; runtime.GOOS == "linux" && by != fmt.Sprintf("uid %d pid %d", os.Getuid(), os.Getpid()) {
		t.Errorf("by %q", by)
	}
	if request := fmt.Sprintf("%s", fields["request"]); strings.Contains(request, "c2VjcmV0") || !strings.Contains(request, `"to"`) {
		t.Errorf("request %s", request)
	}
}

func TestWaveformIsLoggedOnce(t *testing.T) {
	core, log := observer.New(zap.InfoLevel)
	guard := NewGuard(nil, zap.New(core))
	for _, part := range []*fdev1.SendWaveformRequest{{Samples: 2}, {Iq: make([]byte, 8)}, {Iq: make([]byte, 8)}} {
		guard.record(&caller{}, fdev1.SampleService_SendWaveform_FullMethodName, part, nil)
	}
	if log.Len() != 1 {
		t.Errorf("want one line for the waveform: %v", log.All())
	}
}

func TestOnlyLoopbackIsOpenByDefault(t *testing.T) {
	for ip, exposed := range map[string]bool{"127.0.0.1": false, "::1": false, "": true, "0.0.0.0": true, "::": true, "192.0.2.1": true} {
		addr := &net.TCPAddr{IP: net.ParseIP(ip), Port: 7900}
		if err := CheckExposure(addr, false, false); errors.Is(err, ErrExposed) != exposed {
			t.Errorf("%v: %v", addr, err)
		}
		if err := errors.Join(CheckExposure(addr, true, false), CheckExposure(addr, false, true)); err != nil {
			t.Errorf("%v with TLS or the flag: %v", addr, err)
		}
	}
}
