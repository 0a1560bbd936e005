package iqfile

import (
	"errors"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"
)

// Each file holds 16 MiB of samples. A reader that kept them would show.
func TestLongFilesStreamInLittleMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("reads 16 MiB of each format")
	}
	const length = 1 << 21
	w := matWriter{little}
	part := w.element(7, strings.Repeat("\x00", 4*length))
	rx := w.doubles(length, part, part)
	for name, c := range map[string]struct {
		start string
		zeros int64
	}{
		"a.cf32":         {"", 8 * length},
		"a.npy":          {npyFile("'<c8'", "2097152,", ""), 8 * length},
		"a.wav":          {rf64Header(8 * length), 8 * length},
		"a.mat":          {w.header(matLevel5) + rx, 0},
		"compressed.mat": {w.header(matLevel5) + w.compressed(rx), 0},
		"a.csv":          {strings.Repeat("0.5,1.5\n", length), 0},
	} {
		path := write(t, name, c.start)
		if err := os.Truncate(path, int64(len(c.start))+c.zeros); err != nil {
			t.Fatal(err)
		}
		before := heapBytes()
		r, err := Open(t.Context(), path, "")
		if err != nil {
			t.Fatal(err)
		}
		block, total := make([]complex64, 1<<15), 0
		for err == nil {
			var n int
			n, err = r.Read(block)
			total += n
		}
		if held := heapBytes() - before; !errors.Is(err, io.EOF) || total != length || held > 2<<20 {
			t.Errorf("%s: %d samples with %d bytes held: %v", name, total, held, err)
		}
		if err := r.Close(); err != nil {
			t.Error(err)
		}
	}
}

func heapBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}
