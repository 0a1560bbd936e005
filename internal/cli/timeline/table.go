package timeline

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/apijson"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/units"
)

// Table gives cells for a person, with a header.
func Table(entries []Entry) [][]string {
	figure := func(value *float64, unit string) string {
		if value == nil {
			return "-"
		}
		return units.Tenths(*value, unit)
	}
	table := [][]string{{"TIME", "STATE", "MODE", "CENTRE", "TX POWER", "RF", "TOTAL", "NOISE RISE", "SNR", "Mbit/s IN", "REASON"}}
	for _, e := range entries {
		if e.After != nil {
			table = append(table, []string{TimeOf(e.After).Format(time.DateTime), "then nothing was recorded until:"})
		}
		power := "off"
		if e.TxPowerDbm != nil {
			power = figure(e.TxPowerDbm, powerUnit(e.HistoryRow))
		}
		table = append(table, []string{
			TimeOf(e.HistoryRow).Format(time.DateTime), e.GetState(), e.GetMode(), units.Hertz(e.GetCenterHz()).String(), power,
			figure(e.RfSicDb, "dB"), figure(e.TotalSicDb, "dB"), figure(e.NoiseRiseDb, "dB"), figure(e.SnrDb, "dB"),
			fmt.Sprintf("%.1f", e.GetThroughputMbps()), e.GetReason(),
		})
	}
	return table
}

func powerUnit(row *fdev1.HistoryRow) string {
	if row.GetPowerReferenced() {
		return "dBm"
	}
	return "dBFS"
}

// Fields gives a row's keys and values for JSON and CSV, starting with its time in RFC 3339.
func Fields(row *fdev1.HistoryRow) apijson.Object {
	return append(apijson.Object{{Key: "time", Value: TimeOf(row).Format("2006-01-02T15:04:05.000Z07:00")}}, apijson.From(row)...)
}

// WriteCSV leaves the cell of an absent figure empty.
func WriteCSV(w io.Writer, entries []Entry) error {
	out := csv.NewWriter(w)
	var cells []string
	for _, field := range Fields(&fdev1.HistoryRow{}) {
		cells = append(cells, field.Key)
	}
	if err := out.Write(cells); err != nil {
		return err
	}
	for _, e := range entries {
		for i, field := range Fields(e.HistoryRow) {
			switch value := field.Value.(type) {
			case nil:
				cells[i] = ""
			case string:
				cells[i] = plain.Cell(plain.Text(value))
			case float64:
				cells[i] = strconv.FormatFloat(value, 'f', -1, 64)
			default:
				cells[i] = fmt.Sprint(value)
			}
		}
		if err := out.Write(cells); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
