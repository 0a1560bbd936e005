//go:build hardware

// Package daemon tests the fded program through the real libuhd and libusb, on
// the rig. It drives it as a user does, and scores it on the simulator's truth.
package daemon

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/fded-project/fded/test/hardware/rig"
)

// shared holds the programs, and the one calibration that the tests share.
var shared string

var (
	full     = flag.Bool("full", false, "run the long forms, which take half an hour")
	programs = flag.String("programs", "", "test the fded and fdecli in this absolute `folder`, in place of building them")
	stored   = flag.String("calibration", "", "keep the first cold start's state in this absolute `folder`, and reuse it if it is there")
)

// size chooses between a test's short form and its full one.
func size[T any](short, long T) T {
	if *full {
		return long
	}
	return short
}

func TestMain(m *testing.M) {
	if err := run(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(m *testing.M) (err error) {
	if shared, err = os.MkdirTemp("", "fded"); err != nil {
		return err
	}
	defer os.RemoveAll(shared) //nolint:errcheck // a temporary folder
	if flag.Parse(); *programs == "" {
		*programs = shared
		if err := rig.Build(shared); err != nil {
			return err
		}
	}
	m.Run()
	return nil
}

var calibration struct {
	once sync.Once
	dir  string
}

// calibrated returns the state directory that a cold start has left. The first
// test to ask makes that start, and checks it.
func calibrated(t *testing.T) string {
	t.Helper()
	calibration.once.Do(func() {
		dir := cmp.Or(*stored, filepath.Join(shared, "state"))
		if _, err := os.Stat(dir); err == nil || t.Run("cold start", func(t *testing.T) { coldStart(t, dir) }) {
			calibration.dir = dir
		}
	})
	if calibration.dir == "" {
		t.Fatal("the cold start failed, and left no calibration")
	}
	return calibration.dir
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func between(t testing.TB, what string, got, low, high float64) {
	t.Helper()
	t.Logf("%s: %.5g", what, got)
	if !(got >= low && got <= high) {
		t.Errorf("%s is %.5g, want %.5g to %.5g", what, got, low, high)
	}
}
