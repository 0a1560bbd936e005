package iqfile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

// Text can often be read in two ways. These checks refuse it, where a guess
// would shift or scale the samples unnoticed.

// checkTitles refuses a line above the first sample that may be a damaged sample.
func (l *layout) checkTitles(titles []string) error {
	for _, title := range titles {
		cells := l.split(title)
		if isComment([]byte(title)) || len(cells) > l.columns {
			continue
		}
		for k, cell := range cells {
			if _, err := parseReal(cell); err == nil && (k == l.i || k == l.q) {
				return fmt.Errorf("%.60q, above it, may be a title or a damaged sample: mend it, or put a header of I and Q below it", title)
			}
		}
	}
	return nil
}

// checkFirstRows reports an early fault at once, and refuses a header or a column of times taken for samples.
func (t *table) checkFirstRows() error {
	first := make([]complex64, 256)
	n, err := t.Read(first)
	if err != nil {
		return err
	}
	first, t.position = first[:n], 0
	if t.numberedHeader && slices.ContainsFunc(first, func(z complex64) bool { return math.Mod(float64(real(z)), 1) != 0 }) {
		return errors.New("the first line, 0 and 1, may be a sample or the columns' numbers: start the file with a header of I and Q, and then the samples")
	}
	rising := n >= 16 && !t.layout.named
	for k := 1; k < n && rising; k++ {
		step, usual := real(first[k])-real(first[k-1]), real(first[1])-real(first[0])
		rising = 0.9*usual < step && step < 1.1*usual
	}
	if rising {
		return errors.New("the first column counts up evenly, as a time or an index does: save I and Q, under a header that names them")
	}
	return nil
}

// digitMarks finds whole numbers with a thousands separator, which would pass for decimals.
type digitMarks struct {
	decimals    bool // some mark can only be a decimal one
	whole       bool // some number has no mark, and is not 0
	example     string
	exampleLine int64
}

var thousands = regexp.MustCompile(`^[^\d.,]*[1-9]\d{0,2}[.,]\d{3}$`)

func (d *digitMarks) observe(l *layout, row []byte, line int64) {
	const nonZero = "123456789"
	if d.decimals || l.i == l.q {
		return
	}
	comma := byte(',')
	if l.separator == ',' {
		comma = '"' // without quotes, no comma is within a number
	}
	if d.whole && bytes.IndexByte(row, '.') < 0 && bytes.IndexByte(row, comma) < 0 {
		return
	}
	for k, cell := range l.split(string(row)) {
		switch {
		case k != l.i && k != l.q:
		case !strings.ContainsAny(cell, ".,"):
			d.whole = d.whole || strings.ContainsAny(cell, nonZero)
		case !thousands.MatchString(cell):
			d.decimals = true
		case d.example == "":
			d.example, d.exampleLine = cell, line
		}
	}
}

func (d *digitMarks) check() error {
	if d.decimals || !d.whole || d.example == "" {
		return nil
	}
	return fmt.Errorf("line %d: among whole numbers, %.40q may have decimals or a thousands separator: save it with no separator, or every number with decimals",
		d.exampleLine, d.example)
}
