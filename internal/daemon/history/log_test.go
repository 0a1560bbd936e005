package history

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func add(t *testing.T, l *Log, times ...float64) {
	t.Helper()
	for _, unixS := range times {
		check(t, l.Append(&fdev1.HistoryRow{UnixS: unixS, State: fdev1.StateLocked}))
	}
}

func timesSince(t *testing.T, l *Log, sinceS int64) (times []float64) {
	t.Helper()
	check(t, l.Read(t.Context(), time.Unix(sinceS, 0), func(row *fdev1.HistoryRow) error {
		times = append(times, row.GetUnixS())
		return nil
	}))
	return times
}

func TestTheOldestRowsMakeRoom(t *testing.T) {
	l := New(filepath.Join(t.TempDir(), "h"))
	l.maxFileBytes = 200
	for s := 1; s <= 500; s++ {
		add(t, l, float64(s))
	}
	files, _ := os.ReadDir(l.dir)
	for _, file := range files {
		if info, _ := file.Info(); info.Size() > l.maxFileBytes {
			t.Errorf("%s has %d bytes", file.Name(), info.Size())
		}
	}
	all := timesSince(t, l, 0)
	if len(files) != maxFiles || len(all) < 100 || all[0] != float64(501-len(all)) || !slices.IsSorted(all) {
		t.Errorf("%d files hold %v", len(files), all)
	}
	if recent := timesSince(t, l, 499); !slices.Equal(recent, []float64{499, 500}) {
		t.Errorf("since 499: %v", recent)
	}
}

func TestAKillAtAnyByteCostsOnlyTheRowBeingWritten(t *testing.T) {
	l := New(t.TempDir())
	add(t, l, 1, 2)
	whole, err := os.ReadFile(l.path(1))
	check(t, err)
	for cut := range whole {
		// A power cut can also leave zeros where the file had grown.
		for _, zeros := range []int{0, 5000} {
			check(t, os.WriteFile(l.path(1), append(whole[:cut:cut], make([]byte, zeros)...), 0o600))
			_ = os.Remove(l.path(2))
			add(t, New(l.dir), 3)
			finished := max(bytes.Count(whole[:cut], []byte("\n"))-1, 0)
			got := timesSince(t, l, 0)
			if len(got) <= finished || got[len(got)-1] != 3 || !slices.Equal(got[:len(got)-1], []float64{1, 2}[:len(got)-1]) {
				t.Fatalf("cut at %d, with %d zeros: %v", cut, zeros, got)
			}
		}
	}
}

func TestANewerFileIsNamedAndLeftAlone(t *testing.T) {
	l := New(t.TempDir())
	const newer = "fded-history 2\nwho knows\n"
	check(t, os.WriteFile(l.path(1), []byte(newer), 0o600))
	add(t, l, 1)
	err := l.Read(t.Context(), time.Unix(0, 0), func(*fdev1.HistoryRow) error { return nil })
	if text, _ := os.ReadFile(l.path(1)); string(text) != newer || err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("%q, %v", text, err)
	}
}

// Every later release must read this.
const version1 = "fded-history 1\n617eeb96 CQAAAIB00tpBEgZsb2NrZWQaAmZkIQAAAGDlRMtBKQAAAAAAAAAAMQAAAAAAADRAOXE9CtejkExAWQAAAAAAAChAYQAAAAAAAAhA\n"

func TestVersion1IsRead(t *testing.T) {
	status := &fdev1.Status{
		State: "locked", Mode: "fd", CenterHz: 915e6, TxOn: true, RfSicDb: 57.126, IsolationDb: 20,
		Link: &fdev1.LinkStats{Peers: []*fdev1.PeerStats{{Heard: true, SnrDb: 30, ThroughputMbps: 1}, {Heard: true, SnrDb: 12, ThroughputMbps: 2}, {SnrDb: 3}}},
	}
	want := &fdev1.HistoryRow{
		UnixS: 1.8e9, State: "locked", Mode: "fd", CenterHz: 915e6, TxPowerDbm: new(0.0), RfSicDb: new(57.13), IsolationDb: new(20.0), SnrDb: new(12.0), ThroughputMbps: 3,
	}
	rows := []*fdev1.HistoryRow{RowOf(status, time.Unix(1.8e9, 0))}
	check(t, scan(strings.NewReader(version1), func(row *fdev1.HistoryRow) error {
		rows = append(rows, row)
		return nil
	}))
	if len(rows) != 2 || !proto.Equal(rows[0], want) || !proto.Equal(rows[1], want) {
		line, _ := encodeRow(want)
		t.Errorf("got %v, want twice %v, which is %s", rows, want, line)
	}
}

func FuzzScan(f *testing.F) {
	f.Add([]byte(version1))
	f.Fuzz(func(t *testing.T, text []byte) {
		_ = scan(bytes.NewReader(text), func(row *fdev1.HistoryRow) error {
			if line, err := encodeRow(row); err != nil || !proto.Equal(decodeRow(line), row) {
				t.Errorf("%v does not survive: %v", row, err)
			}
			return nil
		})
	})
}
