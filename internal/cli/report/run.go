// Package report keeps the results of a study or an experiment in a folder, as
// it runs, so that an interrupted run loses nothing.
package report

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"time"

	"github.com/fded-project/fded/internal/common/atomicfile"
	"github.com/fded-project/fded/internal/common/version"
)

// The files in a run's folder.
const (
	RecordName = "run.json"
	TableName  = "rows.csv"
)

const formatVersion = 1

// Info says what a run does.
type Info struct {
	Command    string // such as "experiment link"
	Parameters any    // whatever is needed to repeat it
	Seed       int64
}

// Record is the content of run.json. NaN and infinity appear in it as null.
type Record struct {
	FormatVersion    int               `json:"format_version"`
	Command          string            `json:"command"`
	Parameters       json.RawMessage   `json:"parameters"`
	Seed             int64             `json:"seed"`
	Version          string            `json:"version"`
	StartTime        time.Time         `json:"start_time"`
	Complete         bool              `json:"complete"`
	IncompleteReason string            `json:"incomplete_reason"`
	Summary          json.RawMessage   `json:"summary"`
	Rows             []json.RawMessage `json:"rows"`
}

// Run is one run's folder. Row is a struct, whose json tags name the columns.
// A Run is for one goroutine.
type Run[Row any] struct {
	Dir string

	madeDir bool
	record  Record
	rows    []Row
	table   *table
}

// Create starts a run in dir, making it if need be, and refuses one that holds
// an earlier run. With an empty dir it makes a new folder in the current one,
// named after the command and the time. Call Finish however the run ends.
func Create[Row any](dir string, info Info) (*Run[Row], error) {
	parameters, err := encode(info.Parameters)
	if err != nil {
		return nil, err
	}
	r := &Run[Row]{Dir: dir, record: Record{
		FormatVersion:    formatVersion,
		Command:          info.Command,
		Parameters:       parameters,
		Seed:             info.Seed,
		Version:          version.String(),
		StartTime:        time.Now().Truncate(time.Second),
		IncompleteReason: "still running, or killed",
		Rows:             []json.RawMessage{},
	}}
	if r.table, err = newTable(reflect.TypeFor[Row]()); err != nil {
		return nil, err
	}
	if err := r.makeDir(); err != nil {
		return nil, fmt.Errorf("cannot make the output folder: %w", err)
	}
	if err := r.claim(); err != nil {
		return nil, err
	}
	if err := r.save(); err != nil {
		r.remove()
		return nil, err
	}
	return r, nil
}

var notForNames = regexp.MustCompile(`[^A-Za-z0-9]+`)

func (r *Run[Row]) makeDir() error {
	if r.Dir != "" {
		_, err := os.Stat(r.Dir)
		r.madeDir = errors.Is(err, fs.ErrNotExist)
		return os.MkdirAll(r.Dir, 0o777)
	}
	stem := notForNames.ReplaceAllString(r.record.Command, "-") + r.record.StartTime.Format("-20060102-150405")
	r.Dir, r.madeDir = stem, true
	for n := 2; ; n++ {
		if err := os.Mkdir(r.Dir, 0o777); !errors.Is(err, fs.ErrExist) {
			return err
		}
		r.Dir = fmt.Sprintf("%s-%d", stem, n)
	}
}

// claim creates the table exclusively, so that two runs cannot share a folder.
func (r *Run[Row]) claim() error {
	taken := fmt.Errorf("%s holds an earlier run: choose another folder, or delete that one", r.Dir)
	if _, err := os.Lstat(r.Path(RecordName)); err == nil {
		return taken
	}
	f, err := os.OpenFile(r.Path(TableName), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return taken
	}
	if err != nil {
		return err
	}
	return f.Close()
}

// Path returns where a file of that name, such as a figure, belongs.
func (r *Run[Row]) Path(name string) string { return filepath.Join(r.Dir, name) }

// Rows returns the rows added so far.
func (r *Run[Row]) Rows() []Row { return r.rows }

// Record returns the record as it stands, for --json.
func (r *Run[Row]) Record() Record { return r.record }

// Add appends the rows of a finished point, and rewrites both files.
func (r *Run[Row]) Add(rows ...Row) error {
	for _, row := range rows {
		encoded, err := encode(row)
		if err != nil {
			return err
		}
		if err := r.table.add(reflect.ValueOf(row)); err != nil {
			return err
		}
		r.rows, r.record.Rows = append(r.rows, row), append(r.record.Rows, encoded)
	}
	return r.save()
}

// Finish records the summary, which may be nil, and what stopped the run: nil
// if it is complete. It returns that cause, with word of what was kept. A run
// that failed before its first point is removed, so that it can be tried again.
func (r *Run[Row]) Finish(summary any, cause error) error {
	r.record.Complete, r.record.IncompleteReason = cause == nil, ""
	if errors.Is(cause, context.Canceled) {
		r.record.IncompleteReason = "interrupted"
	} else if cause != nil {
		r.record.IncompleteReason = cause.Error()
	}
	if cause != nil && len(r.rows) == 0 {
		r.remove()
		return cause
	}
	var err error
	r.record.Summary, err = encode(summary)
	if err = errors.Join(err, r.save()); err != nil || cause == nil {
		return errors.Join(cause, err)
	}
	return fmt.Errorf("%w (finished rows kept in %s: %d)", cause, r.Dir, len(r.rows))
}

func (r *Run[Row]) save() error {
	record, err := json.MarshalIndent(r.record, "", "  ")
	if err != nil {
		return err
	}
	// The table goes first, so that a complete record never has a short table.
	if err := atomicfile.Write(r.Path(TableName), r.table.text.Bytes(), 0o644); err != nil {
		return err
	}
	return atomicfile.Write(r.Path(RecordName), append(record, '\n'), 0o644)
}

func (r *Run[Row]) remove() {
	_ = os.Remove(r.Path(RecordName))
	_ = os.Remove(r.Path(TableName))
	if r.madeDir {
		_ = os.Remove(r.Dir) // only if nothing else is in it
	}
}
