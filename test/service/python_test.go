//go:build service

package service

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
)

// installPython installs the package in a new environment in the shell's
// folder, with Debian's dependencies, and returns that environment's Python.
func installPython(sh shell) string {
	// Debian's modules are not on the path of a Python that was installed some other way.
	sh.run(cmp.Or(os.Getenv("PYTHON"), "/usr/bin/python3"), "-m", "venv", "--system-site-packages", "--without-pip", "venv")
	python := filepath.Join(sh.dir, "venv/bin/python")
	// pip builds in the source folder, so it gets a copy, which is gone before the tests run.
	source := filepath.Join(sh.dir, "source")
	check(sh.t, os.CopyFS(source, os.DirFS(filepath.Join(root, "python"))))
	sh.run(python, "-m", "pip", "install", "--no-index", "--no-build-isolation", source)
	check(sh.t, os.RemoveAll(source))
	return python
}

// figures returns the decibels that an example prints, in order.
func figures(t *testing.T, output string, count int) (db []float64) {
	t.Helper()
	t.Log(output)
	for _, match := range regexp.MustCompile(`(-?[\d.]+) dB`).FindAllStringSubmatch(output, -1) {
		value, err := strconv.ParseFloat(match[1], 64)
		check(t, err)
		db = append(db, value)
	}
	if wantAll(t, output, "(simulated)"); len(db) != count {
		t.Fatalf("want %d figures in:\n%s", count, output)
	}
	return db
}

func TestPython(t *testing.T) {
	sh := outside(t, "PYTHONDONTWRITEBYTECODE=1")
	python := installPython(sh)
	for _, file := range []string{"python/tests/test_node.py", "examples/own_rf_algorithm.py", "examples/own_digital_canceller.py"} {
		write(t, filepath.Join(sh.dir, filepath.Base(file)), read(t, root, file))
	}
	sh.run(filepath.Join(bin, "fdecli"), "certs", "--dir", ".", "--node", "a", "--operator", "operator", "--read-only", "reader")
	d := sh.simulate(bin, "--socket", "fded.sock", "--tls-ca", "ca.crt", "--tls-cert", "node-a.crt", "--tls-key", "node-a.key")
	sh.env = append(sh.env, "FDE_ADDR="+d.addr)

	digital := figures(t, sh.run(python, "own_digital_canceller.py", "unix:fded.sock"), 2)
	if ours, linear := digital[0], digital[1]; linear < 20 || ours < linear {
		t.Errorf("our digital canceller gives %.1f dB, and a linear one %.1f", ours, linear)
	}
	rf := figures(t, sh.run(python, "own_rf_algorithm.py", "unix:fded.sock"), 3)
	if ours, greedy, predicted := rf[0], rf[1], rf[2]; ours < 50 || greedy < 35 || greedy > ours+1 || max(greedy-predicted, predicted-greedy) > 2 {
		t.Errorf("our codes give %.1f dB, and greedy ones %.1f where %.1f was predicted", ours, greedy, predicted)
	}
	wantAll(t, sh.run(filepath.Join(bin, "fdecli"), "--addr", "unix:fded.sock", "status", "--json"), `"held":false`)

	wantAll(t, sh.run(python, "-m", "unittest", "test_node"), "\nOK")

	// A user's type checker must see the installed package's types.
	write(t, filepath.Join(sh.dir, "mistake.py"), "import fde\nfde.connect().set_mode('full')\n")
	output, _ := sh.try(python, "-m", "mypy", "mistake.py")
	wantAll(t, output, `"set_mode" of "Node" has incompatible type`)
}
