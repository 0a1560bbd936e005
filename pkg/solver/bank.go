package solver

import (
	"math"
	"math/bits"

	"github.com/fded-project/fded/pkg/canceller"
)

// bank is a choice among one tap's shapes, laid out for the kernels.
type bank struct {
	table   *canceller.TapTable
	weights *weights
	ids     []int // indexes of table.Shapes
	energy  []float64
	packed  []quad
	peak    float64 // the most energy that the tap can put out
	samples []int   // a few indexes of ids, spread over the codes
}

func newBank(table *canceller.TapTable, w *weights, ids []int) *bank {
	points := len(table.Shapes[0])
	b := &bank{table: table, weights: w, ids: ids, energy: make([]float64, len(ids))}
	b.packed = make([]quad, groups(len(ids))*points)
	for i, id := range ids {
		b.energy[i] = max(energy(table.Shapes[id]), tiny)
		b.peak = max(b.peak, b.energy[i]*w.hi*w.hi)
		for k, v := range table.Shapes[id] {
			b.packed[i/lanes*points+k].set(i%lanes, v)
		}
	}
	// ids form a grid, one cf after another.
	width := 1
	for width < len(ids) && ids[width]/table.CQCodes == ids[0]/table.CQCodes {
		width++
	}
	b.samples = grid(spread(0, len(ids)/width-1, 4), spread(0, width-1, 3), width)
	return b
}

// groups is the number of quads that hold n values.
func groups(n int) int { return (n + lanes - 1) / lanes }

// spread returns up to n integers, evenly spaced, that include both ends.
func spread(from, to, n int) []int {
	values := make([]int, min(n, to-from+1))
	for i := range values {
		values[i] = from + int(math.Round(float64(i*(to-from))/float64(max(len(values)-1, 1))))
	}
	return values
}

// grid returns row*width+column for every row and column.
func grid(rows, cols []int, width int) []int {
	ids := make([]int, 0, len(rows)*len(cols))
	for _, row := range rows {
		for _, col := range cols {
			ids = append(ids, row*width+col)
		}
	}
	return ids
}

func (b *bank) shape(i int) []complex128 { return b.table.Shapes[b.ids[i]] }

// pulls returns the inner product of each shape with v.
func (b *bank) pulls(v []complex128) []quad {
	out := make([]quad, groups(len(b.ids)))
	project(out, b.packed, v)
	return out
}

func (b *bank) codes(i int, w weight) canceller.Tap { return tapCodes(b.table, b.ids[i], w) }

func tapCodes(table *canceller.TapTable, id int, w weight) canceller.Tap {
	return canceller.Tap{Att: w.att, Phase: w.phase, CF: id / table.CQCodes, CQ: id % table.CQCodes}
}

func shapeID(table *canceller.TapTable, t canceller.Tap) int { return t.CF*table.CQCodes + t.CQ }

func cfCodes(table *canceller.TapTable) int { return len(table.Shapes) / table.CQCodes }

// searchedShapes returns every shape of a tap or, where a table of all their
// pairs would be too large, an even sample.
func searchedShapes(table *canceller.TapTable) []int {
	const mostShapes, sampledCodes = 2048, 16
	cfs, cqs := cfCodes(table), table.CQCodes
	if len(table.Shapes) > mostShapes {
		cfs, cqs = sampledCodes, sampledCodes
	}
	return grid(spread(0, cfCodes(table)-1, cfs), spread(0, table.CQCodes-1, cqs), table.CQCodes)
}

// around returns a bank of the shapes within reach codes of a tap's.
func (b *bank) around(t canceller.Tap, reach int) *bank {
	window := func(code, codes int) []int {
		from := max(min(code-reach, codes-1-2*reach), 0)
		return spread(from, min(from+2*reach, codes-1), codes)
	}
	return newBank(b.table, b.weights, grid(window(t.CF, cfCodes(b.table)), window(t.CQ, b.table.CQCodes), b.table.CQCodes))
}

// pairTable holds the inner product of every column shape with every row shape.
type pairTable struct {
	cols, rows *bank
	gram       [][]quad // by row; only up to the diagonal when the banks are the same
	order      []int    // of the rows, in a scan and in memory
}

func newPairTable(cols, rows *bank) *pairTable {
	p := &pairTable{cols: cols, rows: rows, gram: make([][]quad, len(rows.ids)), order: scattered(len(rows.ids))}
	total := 0
	for row := range p.gram {
		total += groups(p.width(row))
	}
	store := make([]quad, total)
	for _, row := range p.order {
		n := groups(p.width(row))
		p.gram[row], store = store[:n], store[n:]
		project(p.gram[row], cols.packed, rows.shape(row))
	}
	return p
}

// width is the number of columns that a row is paired with. Identical taps can
// be swapped, so half of their pairs are enough.
func (p *pairTable) width(row int) int {
	if p.cols == p.rows {
		return row + 1
	}
	return len(p.cols.ids)
}

// scattered returns 0 to n-1 in golden-ratio steps. Every prefix covers the
// range evenly, so a scan in this order finds good settings early.
func scattered(n int) []int {
	size := 1 << bits.Len(uint(n-1))
	stride := int(0.618*float64(size)) | 1
	order := make([]int, 0, n)
	for i := range size {
		if v := (size - 1 + i*stride) % size; v < n {
			order = append(order, v)
		}
	}
	return order
}
