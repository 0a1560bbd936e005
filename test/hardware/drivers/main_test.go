//go:build hardware

// Package drivers tests the drivers through the real libuhd and libusb, on the rig.
package drivers

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/fded-project/fded/test/hardware/rig"
)

func TestMain(m *testing.M) {
	if os.Getenv(childEnv) != "" {
		os.Exit(child())
	}
	if err := rig.Reexec(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(m.Run())
}

func enter(t testing.TB, options rig.Options) *rig.Rig {
	r := rig.New(t, options)
	r.Enter()
	return r
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got %v, want an error with %q", err, text)
	}
	t.Log(err)
}
