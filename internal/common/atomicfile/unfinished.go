package atomicfile

import (
	"os"
	"path/filepath"
	"strings"
)

// RemoveUnfinished clears what killed writes of this one file have left.
func RemoveUnfinished(path string) {
	dir := filepath.Dir(path)
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), "."+filepath.Base(path)+".tmp") {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}
