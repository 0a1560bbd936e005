package timeline

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

const midnightS = 1_800_057_600

func TestThinningHidesNoTrouble(t *testing.T) {
	var night []*fdev1.HistoryRow
	for s := range 12 * 3600 {
		if s < 30000 || s > 30100 {
			night = append(night, &fdev1.HistoryRow{UnixS: float64(midnightS + s), State: "locked", NoiseRiseDb: new(0.5)})
		}
	}
	spike, fault, restart := night[1234], night[20000], night[30000]
	spike.NoiseRiseDb, fault.State = new(9.0), "fault"
	kept := Thin(night, IntervalFor(night))
	for name, want := range map[string]Entry{"spike": {spike, nil}, "fault": {fault, nil}, "recovery": {night[20001], nil}, "gap": {restart, night[29999]}} {
		if !slices.Contains(kept, want) {
			t.Errorf("the %s is hidden", name)
		}
	}
	if len(kept) > 40 || len(Thin(night, 0)) != len(night) {
		t.Errorf("%d rows were kept, and %d of %d unthinned", len(kept), len(Thin(night, 0)), len(night))
	}
}

func TestCSVHasWallClockTimesEmptyGapsAndNoFormula(t *testing.T) {
	var text strings.Builder
	row := &fdev1.HistoryRow{UnixS: midnightS + 0.25, CenterHz: 915e6, TxPowerDbm: new(-7.5), Reason: "=cmd(),\"x\"\n"}
	if err := WriteCSV(&text, []Entry{{HistoryRow: row}}); err != nil {
		t.Fatal(err)
	}
	lines, err := csv.NewReader(strings.NewReader(text.String())).ReadAll()
	if err != nil || len(lines) != 2 {
		t.Fatal(lines, err)
	}
	cell := func(name string) string { return lines[1][slices.Index(lines[0], name)] }
	at, err := time.Parse(time.RFC3339, cell("time"))
	if err != nil || !at.Equal(time.Unix(midnightS, 250e6)) || cell("center_hz") != "915000000" || cell("tx_power_dbm") != "-7.5" ||
		cell("rf_sic_db") != "" || !strings.HasPrefix(cell("reason"), "'=") {
		t.Errorf("%q, %v", lines, err)
	}
}
