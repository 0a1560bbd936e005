package client

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestParseAddr(t *testing.T) {
	for addr, want := range map[string]endpoint{
		" Node1:7901 ": {"tcp", "node1:7901"}, "node1": {"tcp", "node1:7900"}, ":7901": {"tcp", "127.0.0.1:7901"},
		"::1": {"tcp", "[::1]:7900"}, "[::1]": {"tcp", "[::1]:7900"}, "[fe80::1%eth0]:1": {"tcp", "[fe80::1%eth0]:1"},
		"unix:s": {"unix", "s"}, "unix:///run/s": {"unix", "/run/s"}, "/run/s": {"unix", "/run/s"},
		"": {}, "7900": {}, "a:": {}, "a:0": {}, "a:70000": {}, "a b": {}, "http://a:7900": {}, "unix:": {}, "a:1:2": {},
	} {
		if got, err := parseAddr(addr); got != want || (err != nil) != (want == endpoint{}) {
			t.Errorf("%q: %v, %v", addr, got, err)
		}
	}
}

func FuzzParseAddr(f *testing.F) {
	for _, addr := range []string{"a:1", "[fe80::1%eth0]:1", "unix:///s"} {
		f.Add(addr)
	}
	f.Fuzz(func(t *testing.T, addr string) {
		// A host called unix reads as a socket once it has a port.
		if e, err := parseAddr(addr); err == nil && e.network == "tcp" && !strings.HasPrefix(e.address, "unix:") {
			if again, err := parseAddr(e.address); again != e {
				t.Errorf("%q gives %v, and then %v, %v", addr, e, again, err)
			}
		}
	})
}

func writeInventory(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "nodes.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestInventoryVersion1(t *testing.T) {
	path := writeInventory(t, "\ufeffversion = 1\r\n[tls]\r\nca = '/ca'\r\ncert = 'c'\r\nkey = 'k'\r\n"+
		"[[node]]\r\nName = ' a '\r\naddr = 'h:1'\r\n[[node]]\r\naddr = 'unix:s'\r\n")
	dir := filepath.Dir(path)
	tls := TLS{"/ca", dir + "/c", dir + "/k"}
	got, err := ReadInventory(path)
	if want := []Target{{"a", "h:1", tls}, {"", "unix:" + dir + "/s", tls}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("%#v, %v", got, err)
	}
}

func TestBadInventoriesNameTheCause(t *testing.T) {
	for text, cause := range map[string]string{
		"":                                    "empty",
		"version = 1":                         "no nodes",
		"version = 2\nlater = true":           "version 2",
		"version = 0":                         "version 0",
		"node = [{adr = 'h'}]":                "adr",
		"node = [{name = 'a'}]":               "no addr",
		"node = [{addr = 'h:x'}]":             "not a node's address",
		"node = [{addr='h'},{addr='H:7900'}]": "twice",
		"node = [{name='a',addr='g'},{name='a',addr='h'}]": "twice",
	} {
		if _, err := ReadInventory(writeInventory(t, text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: %v", text, err)
		}
	}
}
