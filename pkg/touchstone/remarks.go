package touchstone

import (
	"fmt"
	"math/cmplx"
	"slices"
	"strings"
)

// remark is a comment or a title above a Touchstone file's data. The standard
// gives it no meaning, but instruments and scripts label the columns there.
type remark struct {
	line int
	text string
}

// mostRemarks bounds the work on a file that is all comments.
const mostRemarks = 200

func (d *document) warn(format string, args ...any) {
	d.warnings = append(d.warnings, fmt.Sprintf(format, args...))
}

// heedRemarks warns of labels that contradict the header, and puts the values
// of each point into the standard order if their labels give another.
func (d *document) heedRemarks(points []row) {
	for i, r := range slices.Backward(d.remarks) {
		if h := parseHeading(r.line, r.text); h != nil {
			if len(h.columns) == len(points[0].values) {
				d.compareWithOptions(h)
			}
			if d.followOrder(d.remarks[i:], points) {
				return
			}
		}
	}
	for _, r := range d.remarks {
		if names := d.namesFrom([]remark{r}); d.isOtherOrder(names) {
			d.warn("line %d lists the parameters as %s, but the columns are read in the standard order, %s",
				r.line, namesText(names), namesText(d.standardOrder()))
			return
		}
	}
}

func (d *document) compareWithOptions(h *heading) {
	formats := map[part]string{realPart: "ri", decibels: "db", loss: "db"}
	first := h.columns[1]
	switch unitHz := h.columns[0].unitHz; {
	case first.impedance && d.parameter == "s":
		d.warn("line %d labels the columns as impedances, but the option line says S: delete it, and they are read by their labels", h.line)
	case formats[first.part] != "" && formats[first.part] != d.format, first.part == magnitude && d.format == "ri":
		d.warn("line %d labels a column %.40q, but it is read as %s, as the option line says", h.line, first.label, strings.ToUpper(d.format))
	case unitHz != 0 && unitHz != d.unitHz:
		d.warn("line %d labels the frequencies %.40q, but they are read in the option line's unit", h.line, h.columns[0].label)
	case slices.ContainsFunc(h.columns, func(c column) bool { return c.part == radians }):
		d.warn("line %d labels the phases as radians, but Touchstone's are read as degrees", h.line)
	}
}

// followOrder reports whether the heading that starts remarks names every parameter.
func (d *document) followOrder(remarks []remark, points []row) bool {
	names, standard := d.namesFrom(remarks), d.standardOrder()
	if len(points[0].values) != 1+2*len(standard) || !d.isOtherOrder(names) {
		return slices.Equal(names, standard)
	}
	if d.version2 {
		return false // its keywords state the order
	}
	d.warn("line %d labels the columns %s, against the standard order %s: they are read by their labels",
		remarks[0].line, namesText(names), namesText(standard))
	for _, point := range points {
		pairs := slices.Clone(point.values[1:])
		for from, name := range names {
			copy(point.values[1+2*slices.Index(standard, name):], pairs[2*from:2*from+2])
		}
	}
	return true
}

// namesFrom lists parameters as they first appear, until it has one for each entry of the matrix.
func (d *document) namesFrom(remarks []remark) (names []parameter) {
	for _, r := range remarks {
		if len(names) >= d.ports*d.ports {
			break
		}
		found, _ := namesIn(r.text)
		for _, name := range found {
			if name.impedance = false; !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

func (d *document) standardOrder() (order []parameter) {
	for i := range d.ports * d.ports {
		order = append(order, parameter{row: i/d.ports + 1, col: i%d.ports + 1})
	}
	if d.ports == 2 && !d.s12First {
		order[1], order[2] = order[2], order[1]
	}
	return order
}

func (d *document) isOtherOrder(names []parameter) bool {
	return len(names) == d.ports*d.ports && d.matrixFormat == "full" && !slices.Equal(names, d.standardOrder()) &&
		!slices.ContainsFunc(names, func(p parameter) bool { return max(p.row, p.col) > d.ports })
}

func namesText(names []parameter) string {
	var texts []string
	for _, name := range names {
		texts = append(texts, paramName(name.row, name.col))
	}
	return strings.Join(texts, " ")
}

// placeLoneTrace handles an analyser that saves one trace, whichever it is, as
// a one-port file. A transmission must not pass for a reflection.
func (d *document) placeLoneTrace(n *Network) {
	if n.Ports != 1 || d.parameter != "s" {
		return
	}
	var named []parameter
	line := 0
	for _, r := range d.remarks {
		if parseHeading(r.line, r.text) != nil || strings.Contains(strings.ToLower(r.text), "measurement") {
			if names, _ := namesIn(r.text); len(names) > 0 {
				named, line = append(named, names...), r.line
			}
		}
	}
	if named = slices.Compact(named); len(named) != 1 || named[0].row == named[0].col {
		return
	}
	p := named[0]
	ports := max(p.row, p.col)
	if !d.isFiftyOhm() || len(n.S)*ports*ports > mostEntries {
		n.Warnings = append(n.Warnings, fmt.Sprintf("line %d calls the trace %s, but it is read as the reflection S11", line, namesText(named)))
		return
	}
	n.Warnings = append(n.Warnings, fmt.Sprintf("line %d calls this one-port file's trace %s, so it is read as that", line, namesText(named)))
	n.Ports = ports
	for i, lone := range n.S {
		n.S[i] = slices.Repeat([]complex128{cmplx.NaN()}, ports*ports)
		n.S[i][(p.row-1)*ports+p.col-1] = lone[0]
	}
}
