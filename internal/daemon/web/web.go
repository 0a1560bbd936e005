// Package web serves a node's read-only live page. docs/monitoring.md describes it.
package web

import (
	"embed"
	"io/fs"
	"net/http"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/apijson"
)

//go:embed static
var embedded embed.FS

// The page loads only its own files, and the browser refuses it every way to turn text into markup.
const contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// The limits of one node, as docs/monitoring.md states them.
const (
	maxStreams     = 64
	writeTimeout   = 10 * time.Second
	updateInterval = 500 * time.Millisecond
)

// Source is a read-only view of one node.
type Source interface {
	// Current returns the node as it is now, and its measurement if there is one.
	Current() (*fdev1.Status, *fdev1.Measurement)
}

// Site is one node's web port. It leaves access rules to the caller.
type Site struct {
	source  Source
	routes  *http.ServeMux
	history history
	streams chan struct{} // holds one token for each open stream

	interval, writeTimeout time.Duration
}

// New returns the page, its data, and metrics at /metrics.
func New(source Source, metrics http.Handler) *Site {
	s := &Site{
		source: source, routes: http.NewServeMux(), streams: make(chan struct{}, maxStreams),
		interval: updateInterval, writeTimeout: writeTimeout,
	}
	static, err := fs.Sub(embedded, "static")
	if err != nil {
		panic(err) // the folder is compiled in
	}
	s.routes.Handle("GET /", http.FileServerFS(static))
	s.routes.Handle("GET /metrics", metrics)
	s.routes.HandleFunc("GET /events", s.serveEvents)
	s.routes.HandleFunc("GET /status.json", s.serveStatus)
	return s
}

// ServeHTTP answers GET and HEAD, and nothing else.
func (s *Site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", contentSecurityPolicy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Cache-Control", "no-store") // so that an upgrade never mixes old files with new
	s.allowWrite(w)
	s.routes.ServeHTTP(w, r)
}

// allowWrite bounds how long a client that does not read can hold its connection.
func (s *Site) allowWrite(w http.ResponseWriter) {
	// It fails only on a connection that is closed, as the write then will.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(s.writeTimeout))
}

func (s *Site) serveStatus(w http.ResponseWriter, _ *http.Request) {
	status, _ := s.source.Current()
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(append(apijson.Marshal(status), '\n'))
}
