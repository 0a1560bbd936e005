package client

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"regexp"
	"strconv"
	"strings"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/fded-project/fded/internal/common/plain"
)

// DefaultAddr is where a daemon listens unless it is told otherwise.
const DefaultAddr = "127.0.0.1:" + defaultPort

const defaultPort = "7900"

// Target says where a node is, and how to prove who we are.
type Target struct {
	Name string // from an inventory; may be empty
	Addr string // HOST:PORT, HOST, unix:PATH, or a path with a slash in it
	TLS  TLS
}

// String names the target in messages.
func (t Target) String() string {
	if t.Name == "" {
		return plain.Text(t.Addr)
	}
	return plain.Text(fmt.Sprintf("%s (%s)", t.Name, t.Addr))
}

// Local reports whether the address is on this host.
func (t Target) Local() bool {
	e, err := parseAddr(t.Addr)
	host, _, _ := net.SplitHostPort(e.address)
	return err == nil && (e.network == "unix" || host == "localhost" || net.ParseIP(host).IsLoopback())
}

// TLS names PEM files. The zero value means plain text.
type TLS struct {
	CA   string `toml:"ca"`   // signs the nodes' certificates
	Cert string `toml:"cert"` // ours
	Key  string `toml:"key"`
}

// Check refuses files that are named only in part.
func (t TLS) Check() error {
	if t != (TLS{}) && (t.CA == "" || t.Cert == "" || t.Key == "") {
		return errors.New("TLS needs all three of the CA, the certificate and the key")
	}
	return nil
}

func (t TLS) credentials(e endpoint) (credentials.TransportCredentials, error) {
	// A Unix socket is guarded by its file's permissions, and never speaks TLS.
	if t == (TLS{}) || e.network == "unix" {
		return insecure.NewCredentials(), nil
	}
	if err := t.Check(); err != nil {
		return nil, err
	}
	authority, err := os.ReadFile(t.CA)
	if err != nil {
		return nil, fmt.Errorf("cannot read the CA: %w", err)
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(authority) {
		return nil, fmt.Errorf("%s holds no PEM certificate", t.CA)
	}
	pair, err := tls.LoadX509KeyPair(t.Cert, t.Key)
	if err != nil {
		return nil, fmt.Errorf("cannot use the certificate %s with the key %s: %w", t.Cert, t.Key, err)
	}
	return credentials.NewTLS(&tls.Config{RootCAs: roots, Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS13}), nil
}

type endpoint struct{ network, address string }

var hostName = regexp.MustCompile(`^[A-Za-z0-9_.-]+$`)

func parseAddr(addr string) (endpoint, error) {
	addr = strings.TrimSpace(addr)
	if path, ok := strings.CutPrefix(addr, "unix:"); ok && path != "" {
		return endpoint{"unix", strings.TrimPrefix(path, "//")}, nil
	}
	if strings.Contains(addr, "/") && !strings.Contains(addr, "://") {
		return endpoint{"unix", addr}, nil
	}
	host, port, err := net.SplitHostPort(addr)
	switch {
	case err != nil:
		host, port = strings.Trim(addr, "[]"), defaultPort
	case host == "":
		host = "127.0.0.1"
	}
	_, notIP := netip.ParseAddr(host)
	number, badPort := strconv.ParseUint(port, 10, 16)
	onlyDigits := strings.Trim(host, "0123456789") == ""
	if notIP != nil && !hostName.MatchString(host) || onlyDigits || badPort != nil || number == 0 {
		return endpoint{}, fmt.Errorf("%q is not a node's address: write HOST:PORT, as in %s, or unix:PATH", addr, DefaultAddr)
	}
	return endpoint{"tcp", net.JoinHostPort(strings.ToLower(host), port)}, nil
}

// authority is the name that the node's certificate must hold, as part of a URL.
func (e endpoint) authority() string {
	if e.network == "unix" {
		return "localhost"
	}
	return strings.ReplaceAll(e.address, "%", "%25")
}

func (e endpoint) dial(ctx context.Context, _ string) (net.Conn, error) {
	return new(net.Dialer).DialContext(ctx, e.network, e.address)
}
