package studycmd

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/fded-project/fded/internal/cli/report"
	"github.com/fded-project/fded/internal/cli/study"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
)

// printTable gives a block for each band, with a column for each number of taps.
func printTable(out io.Writer, source *study.Source, plan study.Plan, rows []study.Row, sum summary) {
	var columns []int
	for _, r := range rows {
		columns = append(columns, r.Taps)
	}
	slices.Sort(columns)
	columns = slices.Compact(columns)

	fmt.Fprintf(out, "RF cancellation in dB (modelled) of %s around %v\n", plain.Text(source.Name()), units.Hertz(source.CenterHz))
	for _, band := range plan.Bands {
		fmt.Fprintf(out, "\n%v band, isolation %.1f dB\n", units.Hertz(band.WidthHz), canceller.LossDB(band.Response))
		w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
		fmt.Fprint(w, "board\tmethod")
		for _, taps := range columns {
			fmt.Fprintf(w, "\t%6s", study.CountTaps(taps))
		}
		fmt.Fprintln(w)
		for _, d := range plan.Designs {
			for _, method := range d.Methods() {
				cells := slices.Repeat([]string{"     -"}, len(columns))
				for _, r := range study.Select(rows, band.WidthHz, d.Name, method) {
					cells[slices.Index(columns, r.Taps)] = fmt.Sprintf("%6.1f", r.RFSICDB)
				}
				fmt.Fprintf(w, "%s\t%s\t%s\n", plain.Text(d.Name), method, strings.Join(cells, "\t"))
			}
		}
		_ = w.Flush()
	}
	fmt.Fprintln(out)
	for _, why := range sum.Skipped {
		fmt.Fprintf(out, "Skipped %s\n", plain.Text(why))
	}
	fmt.Fprintf(out, "Wrote %s, %s and %d figures to %s\n", report.TableName, report.RecordName, len(sum.Figures), plain.Text(sum.Folder))
}
