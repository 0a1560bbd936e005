// Package timeline shows a node's history as a table, as CSV or as a figure.
package timeline

import (
	"math"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

// gapS is how far apart two rows are when the daemon was not running between them.
const gapS = 5

// TimeOf is a row's time in the local zone.
func TimeOf(row *fdev1.HistoryRow) time.Time {
	return time.UnixMilli(int64(math.Round(1e3 * row.GetUnixS())))
}

// apart is also true when the clock was set back.
func apart(before, after *fdev1.HistoryRow) bool {
	stepS := after.GetUnixS() - before.GetUnixS()
	return stepS < 0 || stepS > gapS
}

func changed(a, b *fdev1.HistoryRow) bool {
	return a.GetState() != b.GetState() || a.GetMode() != b.GetMode() || a.GetCenterHz() != b.GetCenterHz() ||
		(a.TxPowerDbm == nil) != (b.TxPowerDbm == nil) || a.GetTxPowerDbm() != b.GetTxPowerDbm()
}

// Entry is a row that thinning has kept.
type Entry struct {
	*fdev1.HistoryRow
	// After is the row before this one, if nothing was recorded between them for a while.
	After *fdev1.HistoryRow
}

// Thin keeps the row with the highest noise rise of each interval, so that trouble is
// not averaged away, and the first row after each change of state, mode, power or centre.
func Thin(rows []*fdev1.HistoryRow, interval time.Duration) (kept []Entry) {
	slot := func(i int) float64 { return math.Floor(rows[i].GetUnixS() / interval.Seconds()) }
	for start, end := 0, 0; start < len(rows); start = end {
		worst := start
		for end = start + 1; end < len(rows) && interval > 0 && slot(end) == slot(start); end++ {
			if rows[end].GetNoiseRiseDb() > rows[worst].GetNoiseRiseDb() {
				worst = end
			}
		}
		for i := start; i < end; i++ {
			switch {
			case i > 0 && apart(rows[i-1], rows[i]):
				kept = append(kept, Entry{rows[i], rows[i-1]})
			case i == 0 || i == worst || i == len(rows)-1 || changed(rows[i-1], rows[i]):
				kept = append(kept, Entry{HistoryRow: rows[i]})
			}
		}
	}
	return kept
}

// IntervalFor gives a round interval that cuts the recorded time into about a screenful.
func IntervalFor(rows []*fdev1.HistoryRow) time.Duration {
	const screenful = 40
	if len(rows) <= screenful {
		return 0
	}
	for _, seconds := range []int{5, 10, 30, 60, 300, 600, 1800, 3600, 3 * 3600} {
		if len(rows) <= screenful*seconds {
			return time.Duration(seconds) * time.Second
		}
	}
	return 6 * time.Hour
}
