package access

import (
	"io"
	"net"
	"net/http"
	"testing"

	"go.uber.org/zap"
)

// serveWeb returns the address of a site whose /events never ends.
func serveWeb(t *testing.T, guard *Guard) string {
	site := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/events" {
			_ = http.NewResponseController(w).Flush()
			<-r.Context().Done()
		}
	})
	listener, handler := guard.Web(must(net.Listen("tcp", "127.0.0.1:0")), site)
	server := &http.Server{Handler: handler, ErrorLog: guard.WebErrorLog()}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return listener.Addr().String()
}

func succeeds(response *http.Response, err error) bool {
	if err != nil {
		return false
	}
	_ = response.Body.Close()
	return response.StatusCode == http.StatusOK
}

func TestPlainPageAnswersOnlyToLoopbackNames(t *testing.T) {
	addr := serveWeb(t, NewGuard(nil, zap.NewNop()))
	for host, want := range map[string]bool{
		addr: true, "localhost:8900": true, "LOCALHOST": true, "[::1]:9000": true,
		"rebound.example:8900": false, "localhost.example": false, "127.0.0.1.example": false, "192.0.2.1": false,
	} {
		request := must(http.NewRequest(http.MethodGet, "http://"+addr, nil))
		request.Host = host
		if got := succeeds(http.DefaultClient.Do(request)); got != want {
			t.Errorf("Host %s: served %v", host, got)
		}
	}
}

func TestPageNeedsACertificateWithARole(t *testing.T) {
	b := newTestbed(t)
	addr := serveWeb(t, b.guard)
	browser := func(c Credential) *http.Client {
		return &http.Client{Transport: &http.Transport{TLSClientConfig: b.clientTLS(c)}}
	}
	for name, c := range b.strangers() {
		if succeeds(browser(c).Get("https://" + addr)) {
			t.Errorf("%s was served", name)
		}
	}
	if succeeds(http.Get("http://" + addr)) {
		t.Error("plain text was served")
	}

	reader := browser(must(b.authority.IssueClient("grafana", ReadOnly, tomorrow)))
	events := must(reader.Get("https://" + addr + "/events"))
	if events.StatusCode != http.StatusOK {
		t.Fatal(events.Status)
	}
	b.keyring.Replace(nodeKeys(b.authority, "grafana"))
	must(io.ReadAll(events.Body)) // returns only once the guard has ended the response
	_ = events.Body.Close()
	if succeeds(reader.Get("https://" + addr)) {
		t.Error("a revoked certificate was served")
	}
}
