//go:build service

package service

import (
	"cmp"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// wantRows checks the example's CSV.
func wantRows(t *testing.T, output string, modes ...string) {
	t.Helper()
	table, _ := strings.CutPrefix(output, "duplex.py: these figures are simulated\n")
	rows, err := csv.NewReader(strings.NewReader(table)).ReadAll()
	if err != nil || table == output || len(rows) != 1+len(modes) {
		t.Fatalf("%v:\n%s", err, output)
	}
	for i, row := range rows[1:] {
		totalDB, _ := strconv.ParseFloat(row[slices.Index(rows[0], "total_sic_db")], 64)
		if row[slices.Index(rows[0], "mode")] != modes[i] || totalDB < 90 {
			t.Errorf("row %d is %v, want %s and 90 dB", i, row, modes[i])
		}
	}
}

func TestPythonExample(t *testing.T) {
	// Debian's modules are not on the path of a Python that was installed some other way.
	python := cmp.Or(os.Getenv("PYTHON"), "/usr/bin/python3")
	sh := outside(t, "PYTHONDONTWRITEBYTECODE=1")
	write(t, filepath.Join(sh.dir, "duplex.py"), read(t, root, "examples/python/duplex.py"))
	example := func(args string, wantStatus int) string {
		t.Helper()
		output, status := sh.try(python, append([]string{"duplex.py", "--updates", "2"}, strings.Fields(args)...)...)
		if status != wantStatus || strings.Contains(output, "Traceback") {
			t.Fatalf("%s: exit status %d:\n%s", args, status, output)
		}
		return output
	}
	wantAll(t, example("--help", 1), "generate.sh")
	sh.run(filepath.Join(root, "examples/python/generate.sh"), sh.dir)

	sh.run(filepath.Join(bin, "fdecli"), "certs", "--dir", ".", "--node", "a", "--operator", "operator", "--read-only", "reader")
	d := sh.simulate(bin, "--socket", "fded.sock", "--tls-ca", "ca.crt", "--tls-cert", "node-a.crt", "--tls-key", "node-a.key")
	as := func(name string) string {
		return "--addr " + d.addr + " --tls-ca ca.crt --tls-cert client-" + name + ".crt --tls-key client-" + name + ".key"
	}

	wantRows(t, example(as("operator"), 0), "hd", "hd", "fd", "fd")
	wantRows(t, example("--addr unix:fded.sock --modes hd", 0), "hd", "hd")
	wantRows(t, example(as("reader")+" --modes", 0), "fd", "fd") // so the last run put the mode back
	wantAll(t, example(as("reader"), 1), "PERMISSION_DENIED")
	wantAll(t, example(as("nobody"), 1), "client-nobody")
	wantAll(t, example("--addr "+d.addr, 1), "UNAVAILABLE")
	wantAll(t, example("--addr "+d.addr+" --tls-ca ca.crt", 2), "together")
}
