package vec

// MapReach is how many bytes Map may read, whatever the size of a symbol.
const MapReach = 38

// Map is the reverse of Demap. It interleaves a symbol's 48*bits coded bits, which
// start at the low end of coded[0], and sets each of DataBins to scale times its
// Gray-coded point. The other bins become zero. bits is 1, 2, 4 or 6.
func Map(points *Complex, coded []byte, bits int, scale float32) {
	active.mapBits(points, (*[MapReach]byte)(coded), bits, scale)
}

// The interleaver writes rows of 16 bits and reads columns, each of which fills
// three subcarriers; here eight columns move at once.
func mapBitsGo(points *Complex, coded *[MapReach]byte, bits int, scale float32) {
	*points = Complex{}
	ideal := &constellations[bits/2]
	for third := range DataBins {
		var left, right uint64
		rows := coded[2*third*bits:][:2*bits]
		for i := len(rows) - 1; i > 0; i -= 2 {
			left = left<<1 | spread[rows[i-1]]
			right = right<<1 | spread[rows[i]]
		}
		bins := &DataBins[third]
		for column := range Columns / 2 {
			p, i := ideal[column][left&63], bins[column]&63
			points.Re[i], points.Im[i] = scale*real(p), scale*imag(p)
			p, i = ideal[column+8][right&63], bins[column+8]&63
			points.Re[i], points.Im[i] = scale*real(p), scale*imag(p)
			left, right = left>>8, right>>8
		}
	}
}

// constellations is indexed by bits/2, by the interleaver's column and then by the
// bits of that column's rows, so it includes the interleaver's second permutation.
var constellations = func() (all [4][Columns]*[64]complex64) {
	for _, bits := range []int{1, 2, 4, 6} {
		axisBits, columns := max(bits/2, 1), &all[bits/2]
		for column := range columns {
			if column >= axisBits {
				columns[column] = columns[column%axisBits]
				continue
			}
			columns[column] = new([64]complex64)
			for rows := range 1 << bits {
				re, im := level(rows, column, axisBits), float32(0)
				if bits > 1 {
					im = level(rows>>axisBits, column, axisBits)
				}
				columns[column][rows] = complex(re, im)
			}
		}
	}
	return all
}()

// level maps the low axisBits of rows, rotated by column, to one axis.
func level(rows, column, axisBits int) float32 {
	rank := 0
	for i := range axisBits {
		gray := rows >> ((i + column) % axisBits) & 1
		rank = rank<<1 | (rank&1 ^ gray)
	}
	return float32(2*rank + 1 - 1<<axisBits)
}

// spread moves each bit of its index to the bottom of a byte.
var spread = func() (table [256]uint64) {
	for b := range table {
		for i := range 8 {
			table[b] |= uint64(b>>i&1) << (8 * i)
		}
	}
	return table
}()
