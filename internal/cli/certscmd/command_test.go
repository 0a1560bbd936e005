package certscmd

import (
	"bytes"
	"crypto/x509"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/common/access"
	"github.com/fded-project/fded/internal/common/usage"
)

func run(dir string, args ...string) (status int, output string) {
	var out bytes.Buffer
	cmd := Command()
	cmd.Flags().Bool(cliutil.JSONFlag, false, "")
	cmd.SetOut(&out)
	cmd.SetErr(&out)
	cmd.SetArgs(append([]string{"--dir", dir}, args...))
	return usage.Execute(cmd), out.String()
}

func mustRun(t *testing.T, dir string, args ...string) string {
	t.Helper()
	status, output := run(dir, args...)
	if status != 0 {
		t.Fatalf("status %d: %s", status, output)
	}
	return output
}

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		data, err := os.ReadFile(filepath.Join(dir, e.Name()))
		if err != nil {
			t.Fatal(err)
		}
		files[e.Name()] = string(data)
	}
	return files
}

func TestSetGrowsUnderOneAuthority(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "certs")
	mustRun(t, dir, "--node", "n1,10.0.0.2", "--operator", "alice")
	var added struct{ Certificates []certificate }
	output := mustRun(t, dir, "--node", "n3=10.0.0.3,n3.example", "--read-only", "grafana", "--json")
	if err := json.Unmarshal([]byte(output), &added); err != nil || len(added.Certificates) != 2 {
		t.Fatalf("want two certificates and no new CA: %v: %s", err, output)
	}

	authority, err := access.ReadCertificates(filepath.Join(dir, "ca.crt"))
	if err != nil {
		t.Fatal(err)
	}
	roots := x509.NewCertPool()
	roots.AddCert(authority[0])
	const server, client = x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth
	for _, c := range []struct {
		stem, host, role string
		usage            x509.ExtKeyUsage
		valid            bool
	}{
		{"node-n1", "n1", "", server, true},
		{"node-n1", "127.0.0.1", "", server, true},
		{"node-n1", "10.0.0.2", "", server, false},
		{"node-n1", "", "", client, false},
		{"node-10.0.0.2", "10.0.0.2", "", server, true},
		{"node-n3", "n3.example", "", server, true},
		{"node-n3", "10.0.0.3", "", server, true},
		{"client-alice", "", "operator", client, true},
		{"client-alice", "", "operator", server, false},
		{"client-grafana", "", "read-only", client, true},
	} {
		path := filepath.Join(dir, c.stem)
		pair, err := access.ReadKeyPair(path+".crt", path+".key")
		if err != nil {
			t.Fatal(err)
		}
		_, err = pair.Leaf.Verify(x509.VerifyOptions{Roots: roots, DNSName: c.host, KeyUsages: []x509.ExtKeyUsage{c.usage}})
		if role := strings.Join(pair.Leaf.Subject.OrganizationalUnit, ""); (err == nil) != c.valid || role != c.role {
			t.Errorf("%+v: role %q, error %v", c, role, err)
		}
	}
	keys, _ := filepath.Glob(filepath.Join(dir, "*.key"))
	for _, key := range keys {
		if info, err := os.Stat(key); err != nil || info.Mode().Perm() != 0o600 {
			t.Errorf("%s: %v, %v", key, info.Mode(), err)
		}
	}
}

func TestRefusalsChangeNothing(t *testing.T) {
	dir := t.TempDir()
	mustRun(t, dir, "--operator", "alice")
	refused := func(status int, cause string, args ...string) {
		t.Helper()
		before := contents(t, dir)
		if got, output := run(dir, args...); got != status || !strings.Contains(output, cause) {
			t.Errorf("%q: status %d: %s", args, got, output)
		}
		if !maps.Equal(before, contents(t, dir)) {
			t.Errorf("%q changed the folder", args)
		}
	}
	refused(1, "already exists", "--node", "fresh", "--read-only", "alice")
	refused(2, "at least one")
	refused(2, "cannot be a name", "--operator", "../bob")
	refused(2, "cannot be a name", "--node", "a/b=10.0.0.1")
	refused(2, "without a port", "--node", "n1:7900")
	refused(2, "twice", "--operator", "bob", "--read-only", "bob")
	refused(2, "--days", "--operator", "bob", "--days", "0")
	if err := os.Remove(filepath.Join(dir, "ca.key")); err != nil {
		t.Fatal(err)
	}
	refused(1, "ca.key is missing", "--operator", "bob")
}
