package nodecmd

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/plot"
	"github.com/fded-project/fded/internal/cli/timeline"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/usage"
)

type historyFlags struct {
	since, every time.Duration
	csv          bool
	plotPath     string
}

func historyCommand() *cobra.Command {
	var f historyFlags
	cmd := &cobra.Command{
		Use:   "history",
		Short: "Show what a node did while nobody watched",
		Long: `Show the history that a node with a state folder keeps: a row each second, for about
a week. The table has each change and the worst row of each interval; CSV and JSON have every row.`,
		Example: "  fdecli history --since 12h\n  fdecli history --since 2d --csv > nights.csv\n  fdecli history --since 12h --plot night.png",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if f.csv && (f.plotPath != "" || cliutil.WantsJSON(cmd)) {
				return usage.Errorf("--csv goes with neither --plot nor --json")
			}
			if cmd.Flags().Changed("plot") {
				if err := plot.CheckPath(f.plotPath); err != nil {
					return usage.Errorf("%w", err)
				}
			}
			if f.csv || f.plotPath != "" || cliutil.WantsJSON(cmd) {
				return onOne(cmd, f.show)
			}
			return onEach(cmd, f.show)
		},
	}
	durationFlag(cmd, &f.since, "since", time.Hour, "how far back to go; 0 gives all")
	durationFlag(cmd, &f.every, "every", 0, "keep each change, and the worst row of each such interval; 0 keeps all")
	cmd.Flags().BoolVar(&f.csv, "csv", false, "print CSV")
	cmd.Flags().StringVar(&f.plotPath, "plot", "", "draw the history in this PNG or SVG `file`")
	return cmd
}

func (f historyFlags) show(c call) (*view, error) {
	s, err := c.Status(c.ctx)
	if err != nil {
		return nil, err
	}
	if cause := s.GetSaveError(); cause != "" {
		c.say("Warning: the node cannot save its state, so rows may be missing: %s", cause)
	}
	var rows []*fdev1.HistoryRow
	err = c.History(c.ctx, f.since, func(row *fdev1.HistoryRow) error {
		rows = append(rows, row)
		return nil
	})
	if err != nil {
		return nil, err
	}
	title := fmt.Sprintf("History of node %s%s", plain.Text(s.GetName()), simulatedNote(slices.ContainsFunc(rows, (*fdev1.HistoryRow).GetSimulated)))
	switch {
	case f.plotPath != "" && len(rows) == 0:
		return nil, errors.New("nothing was recorded in that time")
	case f.plotPath != "":
		if err := plot.Save(f.plotPath, timeline.Figure(title, rows)); err != nil {
			return nil, err
		}
		return lineView(object("file", f.plotPath, "rows", len(rows)), "Wrote %s", f.plotPath), nil
	case f.csv:
		return nil, timeline.WriteCSV(c.cmd.OutOrStdout(), timeline.Thin(rows, f.every))
	case cliutil.WantsJSON(c.cmd):
		return nil, writeHistoryJSON(c.cmd.OutOrStdout(), timeline.Thin(rows, f.every))
	case len(rows) == 0:
		return lineView(nil, "Nothing was recorded in that time"), nil
	}
	if !c.cmd.Flags().Changed("every") {
		f.every = timeline.IntervalFor(rows)
	}
	title += timeline.TimeOf(rows[0]).Format(", times in MST")
	if f.every > 0 {
		title += fmt.Sprintf(": each change, and the highest noise rise of each %v", f.every)
	}
	return &view{text: func(w io.Writer) {
		fmt.Fprintln(w, title)
		writeTable(w, timeline.Table(timeline.Thin(rows, f.every)))
	}}, nil
}

func writeHistoryJSON(w io.Writer, entries []timeline.Entry) error {
	out := bufio.NewWriter(w)
	for _, e := range entries {
		if err := json.NewEncoder(out).Encode(timeline.Fields(e.HistoryRow)); err != nil {
			return err
		}
	}
	return out.Flush()
}
