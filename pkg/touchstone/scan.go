package touchstone

import (
	"errors"
	"fmt"
	"strings"
)

// row is one line of network data.
type row struct {
	line   int
	values []float64
}

type section int

const (
	inNetwork section = iota
	inReference
	inNoise
	inInformation
	pastEnd
)

// document is a file split into its header and its rows of numbers.
type document struct {
	options
	hasOptions    bool
	statesOptions bool // the option line is more than a lone #, which CSV exports have too

	version2      bool
	ports         int // 0 until known
	frequencies   int // as declared, or 0
	matrixFormat  string
	s12First      bool
	referenceLine int

	rows    []row
	section section
	numbers numberReader
	solver  solverComments

	remarks  []remark
	warnings []string
}

// scan returns what it has gathered even with an error.
func scan(text string) (*document, error) {
	d := &document{matrixFormat: "full"}
	number := 0
	for line := range strings.Lines(text) {
		number++
		content, comment, _ := strings.Cut(line, "!")
		if err := d.scanLine(number, strings.TrimSpace(content)); err != nil {
			return d, fmt.Errorf("line %d: %w", number, err)
		}
		if d.section == pastEnd {
			break
		}
		d.solver.scan(comment)
		if len(d.rows) == 0 && len(d.remarks) < mostRemarks {
			d.remarks = append(d.remarks, remark{number, strings.TrimSpace(line)})
		}
	}
	if !d.hasOptions {
		return d, errors.New(`not a sweep: it has neither Touchstone's option line, such as "# MHz S RI R 50", nor column labels, such as "Freq(Hz),S11(real),S11(imag)"`)
	}
	if len(d.rows) == 0 {
		return d, fmt.Errorf("line %d: the file ends before any data", number)
	}
	return d, nil
}

func (d *document) scanLine(number int, content string) error {
	switch {
	case content == "":
		return nil
	case content[0] == '[':
		return d.scanKeyword(number, content)
	case d.section == inInformation:
		return nil
	case content[0] == '#':
		return d.scanOptions(number, content[1:])
	}
	values, err := d.numbers.read(content)
	switch {
	case err != nil && !d.hasOptions:
		return nil // a title that lacks its "!"
	case err != nil:
		return err
	case len(values) == 0:
	case d.section == inReference && len(d.referenceOhm) < d.ports:
		d.referenceOhm = appendOhms(d.referenceOhm, values)
	case !d.hasOptions:
		return errors.New(`data with no option line before it: add one that gives the unit and format, such as "# MHz S RI R 50", or column labels, such as "Freq(Hz),S11(real),S11(imag)"`)
	case d.section != inNoise:
		d.rows = append(d.rows, row{number, values})
	}
	return nil
}

// solverComments gathers the port impedances that field solvers write as a
// comment after each frequency. They are the reference unless the data were
// renormalised on export.
type solverComments struct {
	notRenormalised bool
	impedances      [][]float64
	continuing      bool
}

func (s *solverComments) scan(comment string) {
	comment = strings.ToLower(strings.TrimSpace(comment))
	s.notRenormalised = s.notRenormalised || strings.Contains(comment, "not renormalized")
	comment, starts := strings.CutPrefix(comment, "port impedance")
	if !starts && !s.continuing {
		return
	}
	values, err := new(numberReader).read(comment)
	s.continuing = err == nil && len(values) > 0
	if !s.continuing {
		return
	}
	if starts {
		s.impedances = append(s.impedances, nil)
	}
	last := &s.impedances[len(s.impedances)-1]
	*last = append(*last, values...)
}
