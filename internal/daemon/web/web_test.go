package web

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type fakeNode struct {
	mu          sync.Mutex
	status      *fdev1.Status
	measurement *fdev1.Measurement
}

func (n *fakeNode) Current() (*fdev1.Status, *fdev1.Measurement) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.status, n.measurement
}

func (n *fakeNode) set(status *fdev1.Status, measurement *fdev1.Measurement) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.status, n.measurement = status, measurement
}

func newSite() (*Site, *fakeNode) {
	node := &fakeNode{status: &fdev1.Status{Name: "a"}}
	return New(node, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "figures") })), node
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestRoutes(t *testing.T) {
	site, _ := newSite()
	for _, c := range []struct {
		method, path string
		status       int
		contentType  string
	}{
		{"GET", "/", 200, "text/html"},
		{"GET", "/main.js", 200, "javascript"},
		{"GET", "/page.css", 200, "text/css"},
		{"GET", "/status.json", 200, "application/json"},
		{"GET", "/metrics", 200, "text/plain"},
		{"HEAD", "/events", 200, "text/event-stream"},
		{"GET", "/web.go", 404, "text/plain"},
		{"POST", "/", 405, "text/plain"},
		{"PUT", "/status.json", 405, "text/plain"},
		{"DELETE", "/events", 405, "text/plain"},
		{"POST", "/metrics", 405, "text/plain"},
	} {
		response := httptest.NewRecorder()
		site.ServeHTTP(response, httptest.NewRequest(c.method, c.path, nil))
		header := response.Header()
		if response.Code != c.status || !strings.Contains(header.Get("Content-Type"), c.contentType) {
			t.Errorf("%s %s: %d %s", c.method, c.path, response.Code, header.Get("Content-Type"))
		}
		if policy := header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s %s has the policy %q", c.method, c.path, policy)
		}
	}
}

// The page's types are written by hand, and would not notice a field's going.
func TestPageReadsOnlyFieldsThatExist(t *testing.T) {
	types, err := os.ReadFile("static/types.js")
	check(t, err)
	site, node := newSite()
	node.set(&fdev1.Status{Link: &fdev1.LinkStats{Peers: []*fdev1.PeerStats{{}}}}, &fdev1.Measurement{Spectra: &fdev1.Spectra{}})
	site.history.add(point{})
	var event strings.Builder
	check(t, (&reader{site: site}).update(&event))
	fields := regexp.MustCompile(`(?m)(?:@property \{.*\} \[?|")(\w+)`).FindAllSubmatch(types, -1)
	if len(fields) < 50 {
		t.Fatalf("found only %d fields", len(fields))
	}
	for _, field := range fields {
		if !strings.Contains(event.String(), `"`+string(field[1])+`":`) {
			t.Errorf("no event has %s", field[1])
		}
	}
}

type event struct {
	Status      struct{ Name string }
	History     []point
	Measurement json.RawMessage
}

func TestEventsCarryOnlyWhatIsNew(t *testing.T) {
	site, node := newSite()
	r := reader{site: site}
	next := func() (e event) {
		t.Helper()
		var text strings.Builder
		check(t, r.update(&text))
		if strings.Count(text.String(), "\n") != 2 {
			t.Fatalf("an event of several lines: %q", text.String())
		}
		check(t, json.Unmarshal([]byte(strings.TrimPrefix(text.String(), "data: ")), &e))
		return e
	}
	const name = "</script>\n\ndata: {}"
	node.set(&fdev1.Status{Name: name}, &fdev1.Measurement{FreqsHz: []float64{9e8}})
	site.history.add(point{RadioTimeS: 1})
	if e := next(); e.Status.Name != name || len(e.History) != 1 || e.Measurement == nil {
		t.Errorf("the first event is %+v", e)
	}
	if e := next(); e.Status.Name != name || e.History == nil || len(e.History) != 0 || e.Measurement != nil {
		t.Errorf("with nothing new, the event is %+v", e)
	}
	node.set(&fdev1.Status{}, nil)
	if e := next(); string(e.Measurement) != "null" {
		t.Errorf("a measurement that has gone is %s", e.Measurement)
	}
}

func TestHistoryIsBoundedAndSurvivesAStoppedClock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		site, node := newSite()
		go site.Record(t.Context())
		time.Sleep(updateInterval / 2)
		peers := &fdev1.LinkStats{Peers: []*fdev1.PeerStats{{ThroughputMbps: 1}, {ThroughputMbps: 2}}}
		for i := range 2 * historyPoints {
			node.set(&fdev1.Status{RadioTimeS: float64(i), TotalSicDb: 95, Link: peers}, nil)
			time.Sleep(updateInterval)
		}
		time.Sleep(time.Hour)
		points, seen := site.history.since(0)
		want := point{RadioTimeS: historyPoints, TotalSICDB: 95, ReceivedMbps: 3}
		if len(points) != historyPoints || points[0] != want || points[historyPoints-1].RadioTimeS != 2*historyPoints-1 {
			t.Errorf("%d points, from %+v", len(points), points[0])
		}
		if points, _ := site.history.since(seen - 2); len(points) != 2 {
			t.Errorf("a reader that is two behind gets %d", len(points))
		}
	})
}

func open(t *testing.T, server *httptest.Server, header http.Header) *http.Response {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, server.URL+"/events", nil)
	check(t, err)
	request.Header = header
	response, err := server.Client().Do(request)
	check(t, err)
	t.Cleanup(func() { _ = response.Body.Close() })
	return response
}

func awaitStreams(t *testing.T, site *Site, want int) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); len(site.streams) != want; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%d streams are open, want %d", len(site.streams), want)
		}
	}
}

func TestStreamsAreBounded(t *testing.T) {
	site, _ := newSite()
	server := httptest.NewServer(site)
	t.Cleanup(server.Close)
	if foreign := open(t, server, http.Header{"Sec-Fetch-Site": {"cross-site"}}); foreign.StatusCode != http.StatusForbidden {
		t.Errorf("a foreign page gets %s", foreign.Status)
	}
	var last *http.Response
	for range maxStreams {
		last = open(t, server, nil)
		if line, _ := bufio.NewReader(last.Body).ReadString('\n'); !strings.HasPrefix(line, "data: ") {
			t.Fatalf("%s: %q", last.Status, line)
		}
	}
	if extra := open(t, server, nil); extra.StatusCode != http.StatusServiceUnavailable {
		t.Errorf("one stream too many gets %s", extra.Status)
	}
	check(t, last.Body.Close())
	awaitStreams(t, site, maxStreams-1)
	if again := open(t, server, nil); again.StatusCode != http.StatusOK {
		t.Errorf("after one has left, a stream gets %s", again.Status)
	}
}

func TestAClientThatNeverReadsIsDropped(t *testing.T) {
	site, node := newSite()
	site.interval, site.writeTimeout = time.Millisecond, time.Second
	node.set(&fdev1.Status{Name: strings.Repeat("a", 1<<18)}, nil) // soon fills the socket's buffers
	server := httptest.NewServer(site)
	t.Cleanup(server.Close)
	if response := open(t, server, nil); response.StatusCode != http.StatusOK {
		t.Fatal(response.Status)
	}
	awaitStreams(t, site, 0)
}
