//go:build service

package service

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestAlerts(t *testing.T) {
	sh := shell{t, filepath.Join(root, "deploy/prometheus"), nil}
	sh.run("promtool", "check", "config", "prometheus.yml")
	sh.run("promtool", "test", "rules", "alerts_test.yml")
	alerts, tested := strings.Count(read(t, sh.dir, "alerts.yml"), "- alert:"), strings.Count(read(t, sh.dir, "alerts_test.yml"), "alertname:")
	if alerts != tested {
		t.Errorf("%d alerts have %d tests", alerts, tested)
	}
}

func TestMetricsOfARealDaemon(t *testing.T) {
	sh := outside(t)
	d := sh.simulate(bin)
	sh.awaitLock(bin, d)
	scraped := fetch(t, d.url+"/metrics")
	wantAll(t, scraped, `fded_state{state="locked"} 1`, "fded_total_sic_db 9", "fded_simulated 1", "go_goroutines ", "process_resident_memory_bytes ")
	lint := sh.command(t.Context(), "promtool", "check", "metrics")
	lint.Stdin = strings.NewReader(scraped)
	if output, err := lint.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, output)
	}
}
