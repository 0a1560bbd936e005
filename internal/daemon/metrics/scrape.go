package metrics

import (
	"maps"
	"regexp"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
)

// scrape writes samples that share some labels.
type scrape struct {
	out    chan<- prometheus.Metric
	labels prometheus.Labels
}

// with returns a scrape whose samples have one more label.
func (s scrape) with(label, value string) scrape {
	labels := prometheus.Labels{label: strings.ToValidUTF8(value, "\uFFFD")}
	maps.Copy(labels, s.labels)
	return scrape{s.out, labels}
}

func (s scrape) sample(kind prometheus.ValueType, name, help string, value float64) {
	desc := prometheus.NewDesc(prefix+name, help, nil, s.labels)
	metric, err := prometheus.NewConstMetric(desc, kind, value)
	if err != nil {
		metric = prometheus.NewInvalidMetric(desc, err)
	}
	s.out <- metric
}

func (s scrape) gauge(name, help string, value float64) {
	s.sample(prometheus.GaugeValue, name, help, value)
}

func (s scrape) counter(name, help string, value uint64) {
	s.sample(prometheus.CounterValue, name, help, float64(value))
}

func (s scrape) info(name, help string) { s.gauge(name, help, 1) }

func (s scrape) flag(name, help string, on bool) {
	value := 0.0
	if on {
		value = 1
	}
	s.gauge(name, help, value)
}

// measured leaves out a figure that the status gives as 0 until it is known.
func (s scrape) measured(name, help string, value float64) {
	if value != 0 {
		s.gauge(name, help, value)
	}
}

// oneOf writes a series for every choice, so that a query for a choice not in force finds 0.
func (s scrape) oneOf(name, help, label, value string, choices ...string) {
	for _, choice := range choices {
		s.with(label, choice).flag(name, help, choice == value)
	}
}

const maxPhraseRunes = 200

var figure = regexp.MustCompile(`-?\b\d+(\.\d+)?\b`)

// phrase makes a label of a sentence. Its figures become "#", because they may
// change every second, and each new label value is a new series to store.
func (s scrape) phrase(name, help, label, text string) {
	if text == "" {
		return
	}
	runes := []rune(figure.ReplaceAllString(text, "#"))
	s.with(label, string(runes[:min(len(runes), maxPhraseRunes)])).info(name, help)
}
