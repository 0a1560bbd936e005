package sim

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheManualsExampleRuns(t *testing.T) {
	root := must(filepath.Abs("../.."))
	_, text, _ := strings.Cut(string(must(os.ReadFile(filepath.Join(root, "docs/simulator.md")))), "```toml\n")
	text, _, _ = strings.Cut(text, "```")
	_, rigs := start(t, must(load(t, strings.Replace(text, `"examples/`, `"`+filepath.ToSlash(root)+"/examples/", 1))), Options{})
	if truth := rigs[0].Truth(); truth.CenterHz != 915e6 || truth.IsolationDB > 60 || len(truth.Tones) != 1 {
		t.Errorf("the first node is %+v", truth)
	}
}
