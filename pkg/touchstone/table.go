package touchstone

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// table is one block of a CSV export: a heading, and the rows under it.
type table struct {
	heading
	lines []int
	cells [][]string
}

// export is a CSV file from an analyser.
type export struct {
	tables []*table
	// What the lines above the tables say, for labels that do not.
	unitHz float64
	named  []parameter

	begunLine int // of a BEGIN that has had no END
	ended     bool
	numbers   numberReader
	warnings  []string
}

var (
	errNoHeading    = errors.New("no heading")
	unitLinePattern = regexp.MustCompile(`^[!#\s]*FREQ(?:UENCY)?[ ._]UNITS?[\s:,;=]+(\w+)`)
	markerPattern   = regexp.MustCompile(`^[",;\t]*(BEGIN|END)\b`)
)

// parseExport fails with errNoHeading if no line labels the columns. unitHz may be 0.
func parseExport(text string, unitHz float64) (*Network, error) {
	e := &export{unitHz: unitHz}
	number := 0
	for line := range strings.Lines(text) {
		number++
		if err := e.scanLine(number, strings.Trim(line, " \n")); err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if len(e.tables) == 0 {
		return nil, errNoHeading
	}
	if e.begunLine != 0 {
		return nil, fmt.Errorf("line %d: the file is cut short: this BEGIN has no END", e.begunLine)
	}
	last := e.tables[len(e.tables)-1]
	if e.tables = slices.DeleteFunc(e.tables, (*table).isEmpty); len(e.tables) == 0 {
		return nil, fmt.Errorf("line %d: no rows of numbers follow this heading", last.line)
	}
	return e.network()
}

func (t *table) isEmpty() bool { return len(t.lines) == 0 }

func (e *export) scanLine(number int, line string) error {
	if strings.Trim(line, separators+`"`) == "" {
		return nil
	}
	line = strings.ReplaceAll(line, ",\t", ",") // tabs that only line the columns up
	var current *table
	if len(e.tables) > 0 && !e.ended {
		current = e.tables[len(e.tables)-1]
		cells := splitRow(line, current.separator)
		if at := current.frequencyColumn(); at < len(cells) && isNumber(cells[at]) {
			current.lines, current.cells = append(current.lines, number), append(current.cells, cells)
			return nil
		}
	}
	upper := strings.ToUpper(line)
	if marker := markerPattern.FindStringSubmatch(upper); marker != nil {
		if e.begunLine, e.ended = number, marker[1] == "END"; e.ended {
			e.begunLine = 0
		}
		return nil
	}
	if unit := unitLinePattern.FindStringSubmatch(upper); unit != nil {
		e.unitHz = unitsHz[strings.ToLower(unit[1])]
		return nil
	}
	if current != nil && current.isEmpty() && current.takeUnits(line) {
		return nil
	}
	if h := parseHeading(number, line); h != nil {
		e.tables, e.ended = append(e.tables, &table{heading: *h}), false
		return nil
	}
	isComment := strings.IndexAny(strings.TrimLeft(line, "\"\t"), "!#%") == 0
	if current != nil && !isComment && (!current.isEmpty() || current.isDamagedRow(line)) {
		return fmt.Errorf("%.60q is not a row of numbers", line)
	}
	names, _ := namesIn(line)
	for _, name := range names {
		if !slices.Contains(e.named, name) {
			e.named = append(e.named, name)
		}
	}
	return nil
}

// isDamagedRow tells a first row whose frequency is unreadable from one more title.
func (t *table) isDamagedRow(line string) bool {
	cells := splitRow(line, t.separator)
	return len(cells) == len(t.columns) && len(cells) > 2 && isNumber(cells[len(cells)-1]) && isNumber(cells[len(cells)-2])
}

// takeUnits joins a second row of labels, such as "Hz,dB,deg", to the first.
func (t *table) takeUnits(line string) bool {
	cells := splitRow(strings.TrimLeft(line, "!#% "), t.separator)
	if len(cells) != len(t.columns) || unitsHz[strings.ToLower(strings.Trim(cells[t.frequencyColumn()], "()[]"))] == 0 {
		return false
	}
	columns := make([]column, len(cells))
	for i, unit := range cells {
		columns[i] = parseLabel(t.columns[i].label + " " + unit)
	}
	if columns[t.frequencyColumn()].part != frequency {
		return false
	}
	t.columns = columns
	return true
}

// values reads one column.
func (e *export) values(t *table, at int) ([]float64, error) {
	values := make([]float64, len(t.cells))
	for i, cells := range t.cells {
		var err error
		switch {
		case len(cells) > len(t.columns) && t.separator == ',':
			err = fmt.Errorf("%d cells under %d labels: with decimal commas, separate the cells by semicolons", len(cells), len(t.columns))
		case len(cells) > len(t.columns), len(cells) <= at:
			err = fmt.Errorf("%d cells under the %d labels of line %d", len(cells), len(t.columns), t.line)
		default:
			values[i], err = e.numbers.number(cells[at])
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", t.lines[i], err)
		}
	}
	return values, nil
}

// frequencies reads the column of frequencies, which some analysers repeat for each trace.
func (e *export) frequencies(t *table) (freqsHz []float64, err error) {
	for at, c := range t.columns {
		if c.part != frequency {
			continue
		}
		values, err := e.values(t, at)
		if err != nil {
			return nil, err
		}
		unitHz := c.unitHz
		switch {
		case unitHz != 0:
		case e.unitHz != 0:
			unitHz = e.unitHz
		case slices.Max(values) >= 1e6:
			unitHz = 1
		default:
			return nil, fmt.Errorf(`line %d: %.40q gives no unit: write it as "Freq(MHz)", or whichever it is`, t.line, c.label)
		}
		for i := range values {
			values[i] = toHertz(values[i], unitHz)
		}
		if freqsHz != nil && !slices.Equal(freqsHz, values) {
			return nil, fmt.Errorf("line %d: the columns of frequencies differ: export one sweep to a file", t.line)
		}
		freqsHz = values
	}
	return freqsHz, nil
}
