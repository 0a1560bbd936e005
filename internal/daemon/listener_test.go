package daemon

import (
	"errors"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/daemon/config"
)

func TestSocketsAndPorts(t *testing.T) {
	dir, cfg := t.TempDir(), silent()
	cfg.Server.Socket, cfg.Server.HTTP = filepath.Join(dir, "s"), "127.0.0.1:0"
	stale := must(net.ListenUnix("unix", &net.UnixAddr{Name: cfg.Server.Socket}))
	stale.SetUnlinkOnClose(false)
	_ = stale.Close()
	d := start(t, cfg, Options{})
	n := d.Nodes()[0]

	precious := filepath.Join(dir, "file")
	_ = must(os.Create(precious)).Close()
	for cause, server := range map[string]config.Server{
		"--socket":     {Listen: config.Off, HTTP: config.Off, Socket: n.Socket},
		"not a socket": {Listen: config.Off, HTTP: config.Off, Socket: precious},
		"--listen":     {Listen: config.Endpoint(n.Addr), HTTP: config.Off},
		"--http":       {Listen: "127.0.0.1:0", HTTP: config.Endpoint(n.HTTPAddr)},
	} {
		cfg.Server = server
		if _, err := Start(t.Context(), cfg, Options{}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}

	must(os.Stat(precious))
	if mode := must(os.Stat(n.Socket)).Mode().Perm(); mode != 0o660 {
		t.Errorf("the socket's mode is %o", mode)
	}
	must(fdev1.NewNodeServiceClient(dial(t, "unix:"+n.Socket)).SetMode(t.Context(), &fdev1.SetModeRequest{Mode: "hd"}))
	for host, want := range map[string]int{"localhost": http.StatusOK, "rebound.example": http.StatusForbidden} {
		request := must(http.NewRequest(http.MethodGet, "http://"+n.HTTPAddr, nil))
		request.Host, request.Close = host, true
		page := must(http.DefaultClient.Do(request))
		_ = page.Body.Close()
		if page.StatusCode != want {
			t.Errorf("Host %s: %s", host, page.Status)
		}
	}
	if err := d.Stop(); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(n.Socket); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the socket was left behind: %v", err)
	}
}

func TestConnectionsAreBounded(t *testing.T) {
	l := bounded(must(net.Listen("tcp", "127.0.0.1:0")), 1)
	defer l.hangUp()
	connect := func() net.Conn {
		c := must(net.Dial("tcp", l.Addr().String()))
		t.Cleanup(func() { _ = c.Close() })
		return c
	}
	connect()
	first := must(l.Accept())
	next := make(chan net.Conn)
	go func() { next <- must(l.Accept()) }()
	if _, err := connect().Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Errorf("over the limit: %v", err)
	}
	_ = first.Close()
	if third, accepted := connect(), <-next; accepted.RemoteAddr().String() != third.LocalAddr().String() {
		t.Error("the freed place went to another connection")
	}
}
