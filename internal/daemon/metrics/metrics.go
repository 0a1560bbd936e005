// Package metrics serves a node's status to Prometheus. Each metric's help text describes it.
package metrics

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

const (
	prefix     = "fded_"
	maxScrapes = 16 // at once; more get 503
)

// Handler serves the status that current returns at each scrape, and the process's own figures.
func Handler(current func() *fdev1.Status) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		collector(current),
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	// One bad series must not hide a transmitter's other figures.
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{
		MaxRequestsInFlight: maxScrapes, ErrorHandling: promhttp.ContinueOnError,
	})
}

// collector takes one snapshot for a whole scrape, so that its figures agree.
type collector func() *fdev1.Status

// Describe sends nothing, because the set of series follows what has been measured.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	status, s := c(), scrape{out: out}
	s.identity(status)
	s.state(status)
	s.power(status)
	s.cancellation(status)
	s.surroundings(status)
	s.settings(status)
	s.board(status)
	s.host(status)
	s.counters(status.GetCounters())
	s.link(status.GetLink())
}
