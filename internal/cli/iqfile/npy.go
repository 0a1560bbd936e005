package iqfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	npyMagic = "\x93NUMPY"
	// npyHeaderLimit is far more than any array of plain numbers needs.
	npyHeaderLimit = 1 << 16
)

// The header is a Python dictionary with these three keys, in any order.
var (
	npyType    = regexp.MustCompile(`'descr' *: *('[^']*'|\[.*\])`)
	npyFortran = regexp.MustCompile(`'fortran_order' *: *(True|False)`)
	npyShape   = regexp.MustCompile(`'shape' *: *\(([0-9L, ]*)\)`)

	npyNumber = regexp.MustCompile(`^'([<>|=]?)(c8|c16|f4|f8|[iu][1248])'$`)
	npyFields = regexp.MustCompile(`^\[\('(\w+)', *('[^']*')\), *\('(\w+)', *('[^']*')\)\]$`)
)

func openNPY(in *input) (*Recording, error) {
	header, offset, err := readNPYHeader(in)
	if err != nil {
		return nil, err
	}
	descr, fortran, sides := npyType.FindStringSubmatch(header), npyFortran.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if descr == nil || fortran == nil || sides == nil {
		return nil, errors.New("the NumPy header is damaged")
	}
	n, isComplex, err := parseNPYType(descr[1])
	if err != nil {
		return nil, err
	}
	var shape []int64
	for _, side := range strings.FieldsFunc(sides[1], func(r rune) bool { return r < '0' || r > '9' }) {
		size, _ := strconv.ParseInt(side, 10, 64) // arrange refuses one that is too large
		shape = append(shape, size)
	}
	if fortran[1] == "False" {
		slices.Reverse(shape)
	}
	length, alternate, err := arrange(shape, isComplex)
	if err != nil {
		return nil, fmt.Errorf("shape (%.60s): %w", sides[1], err)
	}
	switch extra := in.Size() - offset - 2*length*n.size; {
	case extra < 0:
		return nil, fmt.Errorf("%w: it lacks %d bytes of its %d samples", errCutShort, -extra, length)
	case extra > 0:
		return nil, fmt.Errorf("%d bytes follow the array, as when np.save is called twice on one file: save one array", extra)
	case isComplex || alternate:
		return &Recording{Samples: interleaved(in, offset, n, length)}, nil
	}
	return &Recording{Samples: planar(in, offset, n, length)}, nil
}

// readNPYHeader also returns where the data starts.
func readNPYHeader(in *input) (header string, end int64, err error) {
	start := in.start()
	if !bytes.HasPrefix(start, []byte(npyMagic)) {
		return "", 0, errors.New("not a NumPy .npy file: write it with np.save, or give the type of raw samples with --format")
	}
	if len(start) < 12 {
		return "", 0, errCutShort
	}
	offset, size := int64(12), int64(binary.LittleEndian.Uint32(start[8:]))
	if version := start[6]; version == 1 {
		offset, size = 10, size&0xffff
	} else if version != 2 && version != 3 {
		return "", 0, fmt.Errorf("version %d of the .npy format is unknown", version)
	}
	if size > npyHeaderLimit {
		return "", 0, fmt.Errorf("the NumPy header has %d bytes: the limit is %d", size, npyHeaderLimit)
	}
	text := make([]byte, size)
	if _, err := in.ReadAt(text, offset); err != nil {
		return "", 0, cutShort(err)
	}
	return strings.ReplaceAll(string(text), `"`, "'"), offset + size, nil
}

// parseNPYType takes a record of two like fields, I and Q, as a complex number.
func parseNPYType(descr string) (n number, isComplex bool, err error) {
	plain := descr
	if fields := npyFields.FindStringSubmatch(descr); fields != nil && fields[2] == fields[4] && !strings.Contains(fields[2], "c") &&
		roleOf(fields[1]) == inPhase && roleOf(fields[3]) == quadrature {
		plain, isComplex = fields[2], true
	}
	match := npyNumber.FindStringSubmatch(plain)
	if match == nil {
		return n, false, fmt.Errorf("the array's type, %.80q, is not one of IQ samples: save it as np.complex64", strings.Trim(descr, "'"))
	}
	n = number{kind: match[2][0], bigEndian: match[1] == ">"}
	if n.size, _ = strconv.ParseInt(match[2][1:], 10, 64); n.kind == 'c' {
		n.kind, n.size, isComplex = 'f', n.size/2, true
	}
	return n, isComplex, nil
}
