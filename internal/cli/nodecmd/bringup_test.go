package nodecmd_test

import (
	"archive/zip"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/daemon"
)

func TestBringupSavesOneFile(t *testing.T) {
	cli := fdecli(start(t, plainScene("a"), daemon.Options{Log: io.Discard}, nil).Nodes()[0].Addr)
	cli.run(t, "wait running", 0)
	path := filepath.Join(t.TempDir(), "help.zip")
	cli.run(t, "bringup --save "+path, 0, "== Listen", "simulated", "Saved")
	archive, err := zip.OpenReader(path)
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close() //nolint:errcheck // only read
	for name, want := range map[string]string{
		"fded.toml": "[server]", "fded.log": "listening", "bringup.json": `"missing": []`, "status.json": "state", "capture-rx.sigmf-meta": "cf32_le",
	} {
		if text, err := fs.ReadFile(archive, name); !strings.Contains(string(text), want) {
			t.Errorf("%s has no %q (%v):\n%s", name, want, err, text)
		}
	}

	cli.run(t, "bringup --out "+path, 1, "exists")
	cli.run(t, "bringup --rx-meter -40dBm", 1, "takes no meter reading")
	cli.run(t, "bringup --low 902", 2)
	fdecli(freeAddr(t)).run(t, "bringup --save "+path+"2", 1, "FAIL  daemon", "Saved")
}
