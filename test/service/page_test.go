//go:build service

package service

import (
	"os"
	"path/filepath"
	"testing"
)

func TestPageInChromium(t *testing.T) {
	sh := shell{t, filepath.Join(root, "test/service/page"), []string{"FDED=" + filepath.Join(bin, "fded")}}
	if _, err := os.Stat(filepath.Join(sh.dir, "node_modules")); err != nil {
		sh.run("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund")
	}
	t.Log(sh.run("node", "--test", "--test-concurrency=1", "--test-reporter=spec", "live.test.js", "states.test.js"))
}
