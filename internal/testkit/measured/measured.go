// Package measured finds, for tests, the third-party measurements that the
// repository may not hold.
package measured

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"testing"
)

// Path returns the file of that name under FDE_TESTDATA. It skips the test when
// the variable is unset, and fails it when the file is missing.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	root := os.Getenv("FDE_TESTDATA")
	if root == "" {
		tb.Skipf("FDE_TESTDATA is not set, so %s is not available", name)
	}
	path := filepath.Join(root, name)
	if _, err := os.Stat(path); err != nil {
		tb.Fatalf("FDE_TESTDATA is set, but: %v", err)
	}
	return path
}

// Row is one line of a table of expected results, by column name.
type Row map[string]string

// Float returns a column as a number.
func (r Row) Float(tb testing.TB, column string) float64 {
	tb.Helper()
	v, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		tb.Fatalf("column %s: %v", column, err)
	}
	return v
}

// Rows reads a CSV file with a header, found as by Path.
func Rows(tb testing.TB, name string) []Row {
	tb.Helper()
	return ReadRows(tb, Path(tb, name))
}

// ReadRows is Rows for a table of numbers that the repository does hold.
func ReadRows(tb testing.TB, name string) []Row {
	tb.Helper()
	f, err := os.Open(name)
	if err != nil {
		tb.Fatal(err)
	}
	defer func() { _ = f.Close() }()
	lines, err := csv.NewReader(f).ReadAll()
	if err != nil || len(lines) < 2 {
		tb.Fatalf("%s has %d lines: %v", name, len(lines), err)
	}
	rows := make([]Row, len(lines)-1)
	for i, line := range lines[1:] {
		rows[i] = Row{}
		for c, value := range line {
			rows[i][lines[0][c]] = value
		}
	}
	return rows
}
