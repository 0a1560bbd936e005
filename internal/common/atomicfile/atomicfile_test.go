package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

func wantOnly(t *testing.T, path, content string) {
	t.Helper()
	entries, _ := os.ReadDir(filepath.Dir(path))
	if got, err := os.ReadFile(path); err != nil || string(got) != content || len(entries) != 1 {
		t.Errorf("the file holds %q (%v), in a folder of %v", got, err, entries)
	}
}

func TestOnlyCommitReplacesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	if err := Write(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"old", "new"} {
		f, err := Create(path, 0o640)
		if err != nil {
			t.Fatal(err)
		}
		_, err = f.WriteString("new")
		if meanwhile, _ := os.ReadFile(path); string(meanwhile) != "old" {
			t.Errorf("before Commit the file holds %q", meanwhile)
		}
		if want == "new" {
			err = errors.Join(err, f.Commit())
		}
		if f.Discard(); err != nil {
			t.Fatal(err)
		}
		wantOnly(t, path, want)
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o640 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestLinksAreFollowed(t *testing.T) {
	target, link := filepath.Join(t.TempDir(), "target"), filepath.Join(t.TempDir(), "link")
	if err := errors.Join(Write(target, nil, 0o600), os.Symlink(target, link), Write(link, []byte("new"), 0o600)); err != nil {
		t.Fatal(err)
	}
	wantOnly(t, target, "new")
}

func TestPipesAreWrittenInPlace(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = r.Close() }()
	if err := errors.Join(Write("/dev/fd/"+strconv.Itoa(int(w.Fd())), []byte("new"), 0o600), w.Close()); err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(r); err != nil || string(got) != "new" {
		t.Errorf("the pipe gives %q, %v", got, err)
	}
}

func TestErrorsNameTheDestination(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Join(dir, "missing", "a")} {
		if err := Write(path, nil, 0o600); err == nil || !strings.Contains(err.Error(), path) || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("%s gives %v", path, err)
		}
	}
}
