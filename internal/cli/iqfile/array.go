package iqfile

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
)

var errCutShort = errors.New("the file is cut short")

// cutShort gives a read that met the end of its data the plain cause.
func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errCutShort
	}
	return err
}

// number is how one value of I or Q is stored.
type number struct {
	kind      byte // f, i or u
	size      int64
	bigEndian bool
}

// value reads one, unscaled.
func (n number) value(raw []byte) float64 {
	var word uint64
	switch {
	case n.bigEndian || n.size < 4:
		for i, b := range raw[:n.size] {
			if n.bigEndian {
				word = word<<8 | uint64(b)
			} else {
				word |= uint64(b) << (8 * i)
			}
		}
	case n.size == 4:
		word = uint64(binary.LittleEndian.Uint32(raw))
	default:
		word = binary.LittleEndian.Uint64(raw)
	}
	switch unused := 64 - 8*n.size; {
	case n.kind == 'u':
		return float64(word)
	case n.kind == 'i':
		return float64(int64(word<<unused) >> unused)
	case n.size == 4:
		return float64(math.Float32frombits(uint32(word)))
	}
	return math.Float64frombits(word)
}

// scaling makes a converter's full scale 1, as for raw files. No converter has
// 64 bits: those integers are NumPy's default, and stay as they are.
func (n number) scaling() (zero, scale float64) {
	if n.kind == 'f' || n.size == 8 {
		return 0, 1
	}
	fullScale := math.Ldexp(1, int(8*n.size-1))
	if n.kind == 'u' {
		zero = fullScale
	}
	return zero, 1 / fullScale
}

// series is where the values of I, or of Q, lie.
type series struct {
	data           io.ReaderAt
	offset, stride int64 // bytes
	number
}

// array is a recording that a container holds as binary numbers.
type array struct {
	cursor
	i, q series
	// meaning decides the scale. MATLAB may store whole floats as integers.
	meaning number
	// verify, if set, is called on reaching the last sample.
	verify func() error
	raw    []byte
}

// interleaved is I, Q, I, Q from offset on.
func interleaved(data io.ReaderAt, offset int64, n number, length int64) *array {
	return &array{cursor: cursor{length: length}, meaning: n, i: series{data, offset, 2 * n.size, n}, q: series{data, offset + n.size, 2 * n.size, n}}
}

// planar is all of I and then all of Q.
func planar(data io.ReaderAt, offset int64, n number, length int64) *array {
	return &array{cursor: cursor{length: length}, meaning: n, i: series{data, offset, n.size, n}, q: series{data, offset + length*n.size, n.size, n}}
}

func (a *array) Read(samples []complex64) (done int, err error) {
	if samples, err = a.clip(samples); err != nil {
		return 0, err
	}
	const blockSamples = 1 << 13
	zero, scale := a.meaning.scaling()
	for block := range slices.Chunk(samples, blockSamples) {
		if err := a.fetch(a.i, len(block)); err != nil {
			return done, err
		}
		for k := range block {
			block[k] = complex(float32((a.i.value(a.raw[int64(k)*a.i.stride:])-zero)*scale), 0)
		}
		if err := a.fetch(a.q, len(block)); err != nil {
			return done, err
		}
		for k, z := range block {
			block[k] = complex(real(z), float32((a.q.value(a.raw[int64(k)*a.q.stride:])-zero)*scale))
		}
		done, a.position = done+len(block), a.position+int64(len(block))
	}
	if a.position == a.length && a.verify != nil {
		return done, a.verify()
	}
	return done, nil
}

func (a *array) fetch(s series, count int) error {
	size := int(int64(count-1)*s.stride + s.size)
	a.raw = slices.Grow(a.raw[:0], size)[:size]
	if n, err := s.data.ReadAt(a.raw, s.offset+a.position*s.stride); n < size {
		return cutShort(err)
	}
	return nil
}

// arrange finds the samples in an array of that shape, whose fastest index is
// first. It returns their number, and whether real values alternate I and Q.
func arrange(shape []int64, isComplex bool) (length int64, alternate bool, err error) {
	const longest = 1 << 56 // keeps sizes in bytes from overflowing
	sides := slices.DeleteFunc(slices.Clone(shape), func(side int64) bool { return side == 1 })
	switch {
	case slices.Contains(sides, 0):
		return 0, false, errors.New("the array is empty")
	case slices.ContainsFunc(sides, func(side int64) bool { return side < 0 || side > longest }):
		return 0, false, errors.New("the array's size is damaged")
	case len(sides) == 0:
		return 0, false, errors.New("the array is a single number")
	case isComplex && len(sides) == 1:
		return sides[0], false, nil
	case isComplex:
		return 0, false, errors.New("the array holds several rows and columns of samples: save one channel alone")
	case len(sides) == 2 && sides[0] == 2:
		return sides[1], true, nil
	case len(sides) == 2 && sides[1] == 2:
		return sides[0], false, nil
	}
	return 0, false, errors.New("the array is real, but IQ samples are needed: save a complex vector, or two columns of I and Q")
}
