package access

import (
	"crypto/x509"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestEverySpellingOfARevocationWorksOrIsDoubted(t *testing.T) {
	authority := must(NewAuthority(tomorrow))
	alice, bob := must(authority.IssueClient("alice", Operator, tomorrow)), must(authority.IssueClient("bob", ReadOnly, tomorrow))
	node := must(authority.IssueNode("node1", []string{"127.0.0.1"}, tomorrow))
	folder := func(files map[string]Credential) TLSFiles {
		dir := t.TempDir()
		files["certs/ca"], files["certs/node-node1"] = authority, node
		for stem, c := range files {
			cert, key, _ := c.PEM()
			path := filepath.Join(dir, stem)
			for _, err := range []error{os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path+".crt", cert, 0o600), os.WriteFile(path+".key", key, 0o600)} {
				must(0, err)
			}
		}
		own := filepath.Join(dir, "certs", "node-node1")
		return TLSFiles{CA: filepath.Join(dir, "certs", "ca.crt"), Cert: own + ".crt", Key: own + ".key", Dir: dir}
	}
	// A node seldom has its clients' files.
	bare, full := folder(map[string]Credential{}), folder(map[string]Credential{"certs/client-alice": alice, "certs/client-bob": bob, "lost/laptop": alice})
	load := func(files TLSFiles, entry string) (keys *Keys, admitted func(Credential) bool) {
		files.Revoked = []string{entry}
		keys = must(files.Load())
		return keys, func(c Credential) bool {
			_, err := NewKeyring(keys).admit([][]*x509.Certificate{{c.Leaf, authority.Leaf}}, time.Now())
			return err == nil
		}
	}
	spellings := []string{"alice", "Alice", " ALICE ", "CN=alice", "client-alice", "Client-Alice.CRT", "certs/client-alice.crt", "client-alice.key", `C:\certs\client-alice.p12`}
	for files, entries := range map[*TLSFiles][]string{&bare: spellings, &full: append(spellings, "lost/laptop.crt", "lost/laptop.key")} {
		for _, entry := range entries {
			keys, admitted := load(*files, entry)
			if admitted(alice) || !admitted(bob) || !containsFold(keys.Revoked(), "alice") || len(keys.Doubts()) > 0 {
				t.Errorf("%q: alice is let in: %v, bob: %v; listed %q, doubts %q", entry, admitted(alice), admitted(bob), keys.Revoked(), keys.Doubts())
			}
		}
	}
	for _, c := range []struct {
		files        TLSFiles
		entry, doubt string
	}{
		{full, "alicia", "(alice, bob)"}, {full, "node-node1", "not a client's"}, {bare, "", "cannot be"},
		{bare, "alice, bob", "own entry"}, {bare, "lost/laptop.crt", `"laptop"`}, {bare, "node-node2", "node's"},
	} {
		keys, admitted := load(c.files, c.entry)
		if !admitted(alice) || !slices.ContainsFunc(keys.Doubts(), func(d string) bool { return strings.Contains(d, c.doubt) }) {
			t.Errorf("%q: doubts %q, want %q", c.entry, keys.Doubts(), c.doubt)
		}
	}
}
