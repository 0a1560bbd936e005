package touchstone

import (
	"slices"
	"strings"
)

// separators are tried in turn. A comma may also be a decimal mark, and a space part of a label.
const separators = ";\t, "

// splitCells splits outside quotes and brackets, and drops empty cells at the end.
func splitCells(line string, separator rune) []string {
	var cells []string
	start, depth, quoted := 0, 0, false
	for i, c := range line + string(separator) {
		switch {
		case i < len(line) && c == '"':
			quoted = !quoted
		case c == '(', c == '[':
			depth++
		case c == ')', c == ']':
			depth--
		case i == len(line), c == separator && depth <= 0 && !quoted:
			cell := strings.TrimSpace(strings.Trim(strings.TrimSpace(line[start:i]), `"`))
			start = i + 1
			switch {
			case separator != ' ':
				cells = append(cells, cell)
			case len(cells) > 0 && strings.IndexAny(cell, "([") == 0: // the unit in "Freq (MHz)"
				cells[len(cells)-1] += " " + cell
			case cell != "":
				cells = append(cells, cell)
			}
		}
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// splitRow splits at the separator or, if the line has none, at another.
func splitRow(line string, separator rune) []string {
	if separator == ' ' {
		line = strings.ReplaceAll(line, "\t", " ")
	}
	cells := splitCells(line, separator)
	for _, other := range separators {
		if len(cells) == 1 {
			cells = splitCells(cells[0], other)
		}
	}
	return cells
}

// heading is a line that labels columns.
type heading struct {
	line      int
	separator rune
	columns   []column
}

// parseHeading returns nil unless the line labels a frequency and more, and holds no number.
func parseHeading(number int, line string) *heading {
	const longestBytes = 1 << 16
	line = strings.TrimPrefix(strings.TrimLeft(line, "!#% "), "DATA ") // as a FieldFox writes it
	if len(line) > longestBytes {
		return nil
	}
	// A spreadsheet quotes a whole line when it expected another separator.
	if strings.Count(line, `"`) == 2 && line[0] == '"' && line[len(line)-1] == '"' {
		line = line[1 : len(line)-1]
	}
	for _, separator := range separators {
		cells := splitCells(line, separator)
		if len(cells) < 2 {
			continue
		}
		if slices.ContainsFunc(cells, isNumber) {
			return nil
		}
		h := &heading{line: number, separator: separator}
		for _, cell := range cells {
			h.columns = append(h.columns, parseLabel(cell))
		}
		if h.frequencyColumn() >= 0 {
			return h
		}
	}
	return nil
}

func (h *heading) frequencyColumn() int {
	return slices.IndexFunc(h.columns, func(c column) bool { return c.part == frequency })
}

func isNumber(cell string) bool {
	_, err := new(numberReader).number(cell)
	return err == nil
}
