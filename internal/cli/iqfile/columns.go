package iqfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// role is what a column's name says that it holds.
type role int

const (
	unnamed role = iota
	inPhase
	quadrature
	notIQ
)

func anyWordOf(words string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)(^|[^a-z])(` + words + `)($|[^a-z])`)
}

var (
	inPhaseNames    = anyWordOf("i|re|real|in.?phase|idata")
	quadratureNames = anyWordOf("q|im|imag|imaginary|quad|quadrature|qdata")
	otherNames      = anyWordOf("mag|magnitude|abs|power|dbm?|phase|angle|arg|deg|t|time|index|n|freq|frequency|hz")
)

func roleOf(name string) role {
	i, q := inPhaseNames.MatchString(name), quadratureNames.MatchString(name)
	switch {
	case i && q: // "I/Q", a title
		return unnamed
	case i:
		return inPhase
	case q:
		return quadrature
	case otherNames.MatchString(name):
		return notIQ
	}
	return unnamed
}

// layout is how a line of text holds a sample.
type layout struct {
	separator byte // a space stands for any run of blanks
	columns   int
	i, q      int // the same for a column of complex numbers
	named     bool
	cells     []string
}

const (
	commentMarks = "#%!"
	// separators are tried in this order, since a comma may also be a decimal mark.
	separators = ";\t, "
)

func isBlank(line []byte) bool { return len(bytes.TrimLeft(line, " \t,;\"\x1a")) == 0 }

// spreadsheetError starts a row of samples, though it looks like a comment.
var spreadsheetError = regexp.MustCompile(`^#([A-Z/0]+[!?]|N/A|NV|#+)[,;\t]`)

func isComment(line []byte) bool {
	line = bytes.TrimLeft(line, " \t")
	return len(line) > 0 && strings.IndexByte(commentMarks, line[0]) >= 0 && !spreadsheetError.Match(line)
}

// infer reports whether line is the first sample, and if so takes its layout.
func (l *layout) infer(titles []string, line string) (found bool, err error) {
	if isComment([]byte(line)) {
		return false, nil
	}
	for _, l.separator = range []byte(separators) {
		// The header need not be the last title: a row of units may follow it.
		for at, title := range slices.Backward(titles) {
			if l.takeHeader(title) {
				if _, err := l.parse(line); err == nil {
					return true, l.checkTitles(titles[at+1:])
				}
			}
		}
	}
	for _, l.separator = range []byte(separators) {
		if found, err := l.takeUnnamed(titles, line); found || err != nil {
			return found, err
		}
	}
	return false, nil
}

func (l *layout) roles(title string) (roles []role) {
	for _, name := range l.split(strings.TrimLeft(title, commentMarks)) {
		roles = append(roles, roleOf(name))
	}
	return roles
}

// takeHeader reports whether a title names one column of I and one of Q.
func (l *layout) takeHeader(title string) bool {
	roles := l.roles(title)
	l.named, l.columns, l.i, l.q = true, len(roles), slices.Index(roles, inPhase), slices.Index(roles, quadrature)
	return l.i >= 0 && l.q >= 0 && !slices.Contains(roles[l.i+1:], inPhase) && !slices.Contains(roles[l.q+1:], quadrature)
}

// takeUnnamed reports whether the line is two numbers or one complex one, and
// refuses other numbers.
func (l *layout) takeUnnamed(titles []string, line string) (found bool, err error) {
	cells := l.split(line)
	l.named, l.columns, l.i, l.q = false, len(cells), 0, 1
	var reals, complexes int
	for k, cell := range cells {
		if _, err := parseReal(cell); err == nil {
			reals++
		} else if _, err := parseComplex(cell); err == nil && strings.ContainsAny(cell, "ij") {
			complexes, l.i, l.q = complexes+1, k, k
		} else {
			return false, nil
		}
	}
	switch {
	case complexes == 1:
		return true, nil
	case complexes > 1:
		return false, errors.New("several complex numbers share a line: save one sample a line")
	case reals < 2:
		return false, nil
	case reals > 2:
		return false, fmt.Errorf("there are %d columns: save one sample a line, with a header that names one column I and one Q", reals)
	case len(titles) == 0:
		return true, nil
	}
	if err := l.checkTitles(titles[len(titles)-1:]); err != nil {
		return false, err
	}
	header := titles[len(titles)-1]
	if roles := l.roles(header); len(roles) == 2 && (slices.Contains(roles, notIQ) || roles[0] == quadrature || roles[1] == inPhase) {
		return false, fmt.Errorf("the columns are %.80q, but I and Q are needed", header)
	}
	return true, nil
}

// split returns a line's cells, less any empty ones at its end, until the next call.
func (l *layout) split(line string) []string {
	l.cells = l.cells[:0]
	start, quoted := 0, false
	for i := 0; i <= len(line); i++ {
		if i < len(line) && line[i] == '"' {
			quoted = !quoted
		}
		if i == len(line) || !quoted && (line[i] == l.separator || l.separator == ' ' && line[i] == '\t') {
			cell := strings.TrimSpace(line[start:i])
			if len(cell) >= 2 && cell[0] == '"' {
				cell = strings.TrimSpace(strings.Trim(cell, `"`))
			}
			if start = i + 1; cell != "" || l.separator != ' ' {
				l.cells = append(l.cells, cell)
			}
		}
	}
	for len(l.cells) > 0 && l.cells[len(l.cells)-1] == "" {
		l.cells = l.cells[:len(l.cells)-1]
	}
	return l.cells
}

func (l *layout) parse(line string) (complex64, error) {
	cells := l.split(line)
	if len(cells) > l.columns || len(cells) <= max(l.i, l.q) {
		return 0, fmt.Errorf("%.60q does not have the %d columns of the first line", line, l.columns)
	}
	if l.i == l.q {
		return parseComplex(cells[l.i])
	}
	re, reErr := parseReal(cells[l.i])
	im, imErr := parseReal(cells[l.q])
	return complex(re, im), cmp.Or(reErr, imErr)
}

// plainNumber undoes decimal commas and typographic minus signs.
var plainNumber = strings.NewReplacer(",", ".", "\u2212", "-")

func parseReal(cell string) (float32, error) {
	x, err := strconv.ParseFloat(cell, 32)
	if err != nil {
		if x, err = strconv.ParseFloat(plainNumber.Replace(width.Fold.String(cell)), 32); err != nil {
			return 0, fmt.Errorf("%.40q is not a number", cell)
		}
	}
	return float32(x), nil
}

// plainComplex turns what NumPy and MATLAB write into what Go reads.
var plainComplex = strings.NewReplacer("j", "i", " ", "", "+-", "-")

func parseComplex(cell string) (complex64, error) {
	z, err := strconv.ParseComplex(plainComplex.Replace(plainNumber.Replace(cell)), 64)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a complex number", cell)
	}
	return complex64(z), nil
}
