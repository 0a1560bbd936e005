package touchstone

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
)

const (
	noiseColumns = 5
	// Analysers that drive only port 1 write a frequency, S11 and S21.
	onePathColumns = 5
)

var extensionPattern = regexp.MustCompile(`(?i)\.[szyhg]([1-9]\d{0,2})p(\.txt)?$`)

// points settles the number of ports, and joins the rows into one a frequency.
func (d *document) points(name string) ([]row, error) {
	rows := d.rows
	size, err := d.settlePorts(name)
	if err != nil {
		return nil, err
	}
	var points []row
	for len(rows) > 0 {
		if d.ports == 2 && size != noiseColumns && len(points) > 0 && isNoise(rows, points[len(points)-1]) {
			break
		}
		point := rows[0]
		for rows = rows[1:]; len(rows) > 0 && len(point.values)+len(rows[0].values) <= size; rows = rows[1:] {
			point.values = append(point.values, rows[0].values...)
		}
		if len(point.values) != size {
			cause := ""
			if len(rows) == 0 && len(point.values) < size {
				cause = "the file is cut short: "
			}
			return nil, fmt.Errorf("line %d: %sthis point has %d numbers, but a point of this %d-port sweep needs %d",
				point.line, cause, len(point.values), d.ports, size)
		}
		points = append(points, point)
	}
	if d.frequencies != 0 && d.frequencies != len(points) {
		return nil, fmt.Errorf("line %d: the data end after %d frequencies, but [Number of Frequencies] is %d",
			points[len(points)-1].line, len(points), d.frequencies)
	}
	return points, nil
}

// isNoise reports whether rows are the noise block that may end a two-port file.
// One short row at a new frequency is a cut line instead.
func isNoise(rows []row, previous row) bool {
	for _, r := range rows {
		if len(r.values) != noiseColumns {
			return false
		}
	}
	return len(rows) > 1 || rows[0].values[0] <= previous.values[0]
}

// settlePorts sets d.ports, and returns how many numbers make a point. The
// content outranks the extension, because files get renamed.
func (d *document) settlePorts(name string) (size int, err error) {
	if d.ports == 0 {
		if match := extensionPattern.FindStringSubmatch(name); match != nil {
			d.ports, _ = strconv.Atoi(match[1])
		}
		size = usualPointSize(d.rows)
		ports := int(math.Sqrt(float64(size / 2)))
		switch {
		case size == onePathColumns && d.ports <= 2:
			d.ports = max(d.ports, 1)
			return size, nil
		case ports >= 1 && ports <= maxPorts && size == 1+2*ports*ports && (len(d.rows) > 1 || ports > d.ports):
			d.ports = ports
		case d.ports == 0:
			return 0, fmt.Errorf("line %d: %d numbers a frequency fit no number of ports: one port has 3, and two have 9", d.rows[0].line, size)
		}
	}
	if d.matrixFormat != "full" {
		return 1 + d.ports*(d.ports+1), nil
	}
	return 1 + 2*d.ports*d.ports, nil
}

// usualPointSize takes a vote, so that a damaged line is blamed and not its
// neighbours. A point's first line has an odd count, the frequency and some
// pairs; the lines that continue it have only pairs.
func usualPointSize(rows []row) int {
	var sizes []int
	for i, r := range rows {
		if i == 0 || len(r.values)%2 == 1 {
			sizes = append(sizes, 0)
		}
		sizes[len(sizes)-1] += len(r.values)
	}
	for len(sizes) > 1 && sizes[0] != noiseColumns && sizes[len(sizes)-1] == noiseColumns {
		sizes = sizes[:len(sizes)-1]
	}
	votes := map[int]int{}
	for _, size := range sizes {
		votes[size]++
	}
	return slices.MaxFunc(sizes, func(a, b int) int { return votes[a] - votes[b] })
}
