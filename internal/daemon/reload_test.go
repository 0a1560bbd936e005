package daemon

import (
	"crypto/tls"
	"crypto/x509"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/access"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/pkg/sim"
)

func TestReload(t *testing.T) {
	cfg := simulated(sim.ReferenceScene())
	cfg.Limits.TxAllowed = new(false)
	var log transcript
	d := start(t, cfg, Options{Log: &log})
	n := d.Nodes()[0]
	c := client(t, n)

	// A power that was asked for while the node only listened must not go on the air.
	must(c.SetTxPower(t.Context(), &fdev1.SetTxPowerRequest{TxPowerDbm: new(40.0)}))
	cfg.Limits.TxAllowed = new(true)
	must(d.Reload(cfg))
	if s := await(t, n, "a lock", locked); s.GetTxPowerDbm() != 10 {
		t.Errorf("locked at %v dBm", s.GetTxPowerDbm())
	}

	must(c.SetMode(t.Context(), &fdev1.SetModeRequest{Mode: "hd"}))
	cfg.TxPowerDBm, cfg.MCS, cfg.Limits.MaxTxPowerDBm, cfg.Slot = new(3.0), "qpsk-3/4", new(4.0), 5*time.Millisecond
	if keys := must(d.Reload(cfg)); !slices.Equal(keys, []string{"slot"}) {
		t.Errorf("keys that need a restart: %v", keys)
	}
	log.await(t, `only after a restart {"keys": ["slot"]}`)
	check := func(when string) {
		s := n.feed.Status()
		if s.GetWantedTxPowerDbm() != 3 || s.GetLimits().GetMaxTxPowerDbm() != 4 || s.GetLink().GetMcs() != "qpsk-3/4" || s.GetWantedMode() != "hd" {
			t.Errorf("%s: %v", when, s)
		}
	}
	check("reloaded")

	for cause, spoil := range map[string]func(*config.Config){
		"ceiling":  func(c *config.Config) { c.TxPowerDBm = new(5.0) },
		"absent":   func(c *config.Config) { c.TLS = access.TLSFiles{CA: "absent", Cert: "absent", Key: "absent"} },
		"runs now": func(c *config.Config) { c.CenterHz, c.Limits.LowHz = 2400e6, 2300e6 },
		"both":     func(c *config.Config) { c.Mode = "both" },
	} {
		bad := cfg
		bad.MCS, bad.TxPowerDBm = "auto", new(0.0)
		spoil(&bad)
		if _, err := d.Reload(bad); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
		check(cause)
	}
}

// newTestbed writes a node's files, and returns a way to dial it with a role.
func newTestbed(t *testing.T, files access.TLSFiles) func(addr string, role access.Role) fdev1.NodeServiceClient {
	until := time.Now().Add(time.Hour)
	authority := must(access.NewAuthority(until))
	authorityPEM, _, _ := authority.PEM()
	cert, key, _ := must(authority.IssueNode("a", []string{"127.0.0.1"}, until)).PEM()
	for path, text := range map[string][]byte{files.CA: authorityPEM, files.Cert: cert, files.Key: key} {
		if err := os.WriteFile(path, text, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	roots := x509.NewCertPool()
	roots.AddCert(authority.Leaf)
	return func(addr string, role access.Role) fdev1.NodeServiceClient {
		own := must(authority.IssueClient("alice", role, until))
		creds := credentials.NewTLS(&tls.Config{RootCAs: roots, Certificates: []tls.Certificate{own.Certificate}})
		return fdev1.NewNodeServiceClient(dial(t, addr, grpc.WithTransportCredentials(creds)))
	}
}

func TestTLSIsEnforcedAndReloaded(t *testing.T) {
	dir, cfg := t.TempDir(), silent()
	cfg.TLS = access.TLSFiles{CA: filepath.Join(dir, "ca"), Cert: filepath.Join(dir, "cert"), Key: filepath.Join(dir, "key")}
	cfg.LogLevel = config.LogLevel(zap.ErrorLevel)
	connect := newTestbed(t, cfg.TLS)
	var log transcript
	d := start(t, cfg, Options{Log: &log})
	n := d.Nodes()[0]
	setMode := func(c fdev1.NodeServiceClient) error {
		return errorOf(c.SetMode(t.Context(), &fdev1.SetModeRequest{Mode: "hd"}))
	}
	operator := connect(n.Addr, access.Operator)
	wantCode(t, setMode(client(t, n)), codes.Unavailable, "")
	wantCode(t, setMode(connect(n.Addr, access.ReadOnly)), codes.PermissionDenied, "operator")
	wantCode(t, setMode(operator), codes.OK, "")
	log.await(t, `change {"node": "a", "method": "SetMode", "by": "certificate alice`)

	connect = newTestbed(t, cfg.TLS)
	must(d.Reload(cfg))
	wantCode(t, setMode(operator), codes.Unauthenticated, "no longer trusted")
	wantCode(t, setMode(connect(n.Addr, access.Operator)), codes.OK, "")

	cfg.TLS = access.TLSFiles{}
	if keys := must(d.Reload(cfg)); !slices.Contains(keys, "tls.ca") {
		t.Errorf("keys that need a restart: %v", keys)
	}
	wantCode(t, setMode(client(t, n)), codes.Unavailable, "")
}
