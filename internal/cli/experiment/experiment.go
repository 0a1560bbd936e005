// Package experiment runs the measurements of Chen et al., MobiCom 2019, section
// 6, on a list of nodes. It is an ordinary client: every figure that it reports
// was measured by the nodes, and the simulator is asked only to move them
// and the people around them.
package experiment

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/fded-project/fded/internal/cli/plot"
	"github.com/fded-project/fded/internal/cli/report"
	"github.com/fded-project/fded/internal/client"
)

// Options are common to every experiment.
type Options struct {
	Dir    string // empty makes a new folder
	Format string // of the figures: png or svg
	Scene  string // only recorded: the scene that the caller started, if any
	Seed   int64
	Quick  bool // only recorded
	// Progress is told the present step and the share done. It may be nil.
	Progress func(step string, fraction float64)
}

// Summary is what run.json holds beside the rows.
type Summary struct {
	Folder      string   `json:"folder"`
	Simulated   bool     `json:"simulated"`
	Moved       bool     `json:"moved"` // positions were swept
	WallSeconds float64  `json:"wall_seconds"`
	Figures     []string `json:"figures"`
	Notes       []string `json:"notes"` // each note of the rows, once
	Results     any      `json:"results"`
}

// Outcome is a run that has finished at least one point.
type Outcome struct {
	Summary Summary
	Record  report.Record
	// Table is the results for a person: a heading, then lines, with tabs between cells.
	Table []string
}

// procedure is one experiment, whose points give rows of type Row.
type procedure[Row any] interface {
	// plan may measure the nodes in order to choose the points.
	plan(ctx context.Context, bed *testbed) ([]point, error)
	// measure follows the arrangement of the point.
	measure(ctx context.Context, bed *testbed, p point) ([]Row, error)
	results(bed *testbed, rows []Row) (value any, table []string)
	figures(bed *testbed, rows []Row) []figure
}

type figure struct {
	name string
	plot.Figure
}

type parameters struct {
	Scene    string       `json:"scene"`
	Quick    bool         `json:"quick"`
	Settings any          `json:"settings"`
	Nodes    []nodeRecord `json:"nodes"`
}

// run returns an outcome whenever a point was finished, even with an error.
func run[Row any](ctx context.Context, name string, nodes client.Nodes, o Options, p procedure[Row]) (*Outcome, error) {
	began := time.Now()
	bed, err := openTestbed(ctx, nodes, o)
	if err != nil {
		return nil, err
	}
	folder, err := report.Create[Row](o.Dir, report.Info{
		Command: "experiment " + name, Seed: o.Seed,
		Parameters: parameters{Scene: o.Scene, Quick: o.Quick, Settings: p, Nodes: bed.records()},
	})
	if err != nil {
		return nil, errors.Join(err, bed.restore(ctx))
	}
	cause := measureAll(ctx, bed, p, folder)
	if cause != nil && ctx.Err() != nil {
		cause = interrupted{}
	}
	cause = errors.Join(cause, bed.restore(ctx))

	rows := folder.Rows()
	if len(rows) == 0 {
		return nil, folder.Finish(nil, cause)
	}
	out := &Outcome{Summary: Summary{
		Folder: folder.Dir, Simulated: bed.simulated(), Moved: bed.floor != nil, Figures: []string{}, Notes: bed.notes,
	}}
	out.Summary.Results, out.Table = p.results(bed, rows)
	for _, f := range p.figures(bed, rows) {
		file := f.name + "." + o.Format
		if err := plot.Save(folder.Path(file), label(f.Figure, bed.simulated(), cause == nil)); err != nil {
			cause = errors.Join(cause, err)
			break
		}
		out.Summary.Figures = append(out.Summary.Figures, file)
	}
	out.Summary.WallSeconds = time.Since(began).Round(100 * time.Millisecond).Seconds()
	err = folder.Finish(out.Summary, cause)
	out.Record = folder.Record()
	return out, err
}

func measureAll[Row any](ctx context.Context, bed *testbed, p procedure[Row], folder *report.Run[Row]) error {
	if err := bed.awaitStart(ctx); err != nil {
		return err
	}
	points, err := p.plan(ctx, bed)
	if err != nil {
		return err
	}
	for i, at := range points {
		at.number = i + 1
		bed.stage, bed.done = fmt.Sprintf("point %d of %d", at.number, len(points)), float64(i)/float64(len(points))
		if err := bed.arrange(ctx, at); err != nil {
			return err
		}
		rows, err := p.measure(ctx, bed, at)
		if err != nil {
			return err
		}
		if err := folder.Add(rows...); err != nil {
			return err
		}
	}
	return nil
}

// interrupted stands for the same complaint from every node.
type interrupted struct{}

func (interrupted) Error() string { return "interrupted" }
func (interrupted) Unwrap() error { return context.Canceled }

func label(f plot.Figure, simulated, complete bool) plot.Figure {
	if simulated {
		f.Title += " (simulated)"
	}
	if !complete {
		f.Note = "The run did not finish, so points are missing. " + f.Note
	}
	return f
}
