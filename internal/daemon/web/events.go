package web

import (
	"fmt"
	"io"
	"net/http"
	"time"

	"google.golang.org/protobuf/proto"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/apijson"
)

// serveEvents streams server-sent events until the request ends. It keeps no
// queue: each event tells the present, so a slow reader just gets fewer. Events
// come even when nothing changes, which is how the page knows a hung daemon.
func (s *Site) serveEvents(w http.ResponseWriter, r *http.Request) {
	// A foreign page could not read a stream, but it could use them all up.
	if r.Header.Get("Sec-Fetch-Site") == "cross-site" {
		http.Error(w, "only the node's own page may open its stream", http.StatusForbidden)
		return
	}
	select {
	case s.streams <- struct{}{}:
		defer func() { <-s.streams }()
	default:
		w.Header().Set("Retry-After", "5")
		http.Error(w, fmt.Sprintf("this node serves at most %d live pages at once", cap(s.streams)), http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // for a reverse proxy
	if r.Method == http.MethodHead {
		return
	}

	tick := time.NewTicker(s.interval)
	defer tick.Stop()
	reader := reader{site: s}
	for {
		s.allowWrite(w)
		if reader.update(w) != nil || http.NewResponseController(w).Flush() != nil {
			return
		}
		select {
		case <-r.Context().Done():
			return
		case <-tick.C:
		}
	}
}

// reader remembers what one stream has been sent.
type reader struct {
	site        *Site
	points      uint64
	measurement *fdev1.Measurement
}

// update writes one event: the status, the history that is new to this reader,
// and the measurement if it has changed.
func (r *reader) update(w io.Writer) error {
	status, measurement := r.site.source.Current()
	var points []point
	points, r.points = r.site.history.since(r.points)
	event := apijson.Object{{Key: "status", Value: status}, {Key: "history", Value: points}}
	if !proto.Equal(measurement, r.measurement) {
		event = append(event, apijson.Member{Key: "measurement", Value: measurement})
		r.measurement = measurement
	}
	line, err := event.MarshalJSON()
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "data: %s\n\n", line)
	return err
}
