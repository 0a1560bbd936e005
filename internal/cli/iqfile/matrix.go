package iqfile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Kinds of element, and classes of array, by the format's own names.
const (
	miMatrix     = 14
	miCompressed = 15
	mxStruct     = 2
	mxOpaque     = 17 // an object, which has no dimensions

	complexFlag = 0x800
	logicalFlag = 0x200
)

var (
	matStorage = map[uint32]number{
		1: {kind: 'i', size: 1}, 2: {kind: 'u', size: 1}, 3: {kind: 'i', size: 2}, 4: {kind: 'u', size: 2}, 5: {kind: 'i', size: 4},
		6: {kind: 'u', size: 4}, 7: {kind: 'f', size: 4}, 9: {kind: 'f', size: 8}, 12: {kind: 'i', size: 8}, 13: {kind: 'u', size: 8},
	}
	// matClasses gives each numeric class the storage that matches it.
	matClasses = map[uint8]uint32{6: 9, 7: 7, 8: 1, 9: 2, 10: 3, 11: 4, 12: 5, 13: 6, 14: 12, 15: 13}

	errMATDamaged = errors.New("the MATLAB file is damaged")
)

// element is a tagged stretch of bytes.
type element struct {
	kind               uint32
	offset, size, next int64
}

func readElement(data io.ReaderAt, order binary.ByteOrder, at int64) (element, error) {
	var word [4]byte
	if _, err := data.ReadAt(word[:], at); err != nil {
		return element{}, cutShort(err)
	}
	kind := order.Uint32(word[:])
	if small := int64(kind >> 16); small > 4 {
		return element{}, errMATDamaged
	} else if small > 0 { // up to four bytes share the tag's eight
		return element{kind & 0xffff, at + 4, small, at + 8}, nil
	}
	if _, err := data.ReadAt(word[:], at+4); err != nil {
		return element{}, cutShort(err)
	}
	size := int64(order.Uint32(word[:]))
	return element{kind, at + 8, size, at + 8 + (size+7)&^7}, nil
}

// matVariable is one of a file's outermost elements.
type matVariable struct {
	open   func() io.ReaderAt // a fresh reader of the data that holds it
	order  binary.ByteOrder
	end    int64
	wanted string // the name that the user gave, if any
}

// matrix is a variable, or a field of one.
type matrix struct {
	matVariable
	name      string
	flags     uint32
	class     uint8
	shape     []int64
	body, end int64 // of what follows its name
}

// next returns the bytes of the short element at m.body, and steps over it.
func (m *matrix) next(data io.ReaderAt, limit int64) ([]byte, error) {
	e, err := readElement(data, m.order, m.body)
	if err != nil {
		return nil, err
	}
	if e.size > limit || e.offset+e.size > m.end {
		return nil, errMATDamaged
	}
	content := make([]byte, e.size)
	if n, err := data.ReadAt(content, e.offset); n < len(content) {
		return nil, cutShort(err)
	}
	m.body = e.next
	return content, nil
}

// list appends the matrix in e. A field's name is given; a variable has its own.
func (v matVariable) list(found []*matrix, data io.ReaderAt, e element, field string) ([]*matrix, error) {
	if e.kind != miMatrix || e.offset+e.size > v.end {
		return found, errMATDamaged
	}
	if e.size == 0 {
		return found, nil
	}
	m := &matrix{matVariable: v, body: e.offset, end: e.offset + e.size}
	if err := m.readHeader(data); err != nil {
		return found, err
	}
	if field != "" {
		m.name = field
	}
	if m.name == "" {
		return found, nil // MATLAB's own data, for objects and functions
	}
	found = append(found, m)
	const deepest = 8
	single := !slices.ContainsFunc(m.shape, func(side int64) bool { return side != 1 })
	// Listing a compressed struct inflates all of it, so only one that may matter is opened.
	if m.class == mxStruct && single && strings.Count(m.name, ".") < deepest && (v.wanted == "" || strings.HasPrefix(v.wanted+".", m.name+".")) {
		return m.listFields(found, data)
	}
	return found, nil
}

func (m *matrix) readHeader(data io.ReaderAt) error {
	const limit = 256
	flags, err := m.next(data, limit)
	if err != nil || len(flags) < 4 {
		return cmp.Or(err, errMATDamaged)
	}
	m.flags = m.order.Uint32(flags)
	if m.class = uint8(m.flags); m.class != mxOpaque {
		sides, err := m.next(data, limit)
		if err != nil {
			return err
		}
		for ; len(sides) >= 4; sides = sides[4:] {
			m.shape = append(m.shape, int64(int32(m.order.Uint32(sides))))
		}
	}
	name, err := m.next(data, 16*limit)
	m.name = string(name)
	return err
}

func (m *matrix) listFields(found []*matrix, data io.ReaderAt) ([]*matrix, error) {
	width, err := m.next(data, 4)
	if err != nil || len(width) < 4 {
		return found, cmp.Or(err, errMATDamaged)
	}
	names, err := m.next(data, 64*mostVariables)
	if err != nil {
		return found, err
	}
	for name := range slices.Chunk(names, int(max(min(m.order.Uint32(width), 4096), 1))) {
		e, err := readElement(data, m.order, m.body)
		if err != nil {
			return found, err
		}
		name, _, _ = bytes.Cut(name, []byte{0})
		if found, err = m.list(found, data, e, m.name+"."+string(name)); err != nil || len(found) >= mostVariables {
			return found, err
		}
		m.body = e.next
	}
	return found, nil
}

func (m *matrix) arrangement() (length int64, alternate bool, err error) {
	if m.class == mxStruct {
		return 0, false, errors.New("this is a struct: name a field of a single struct, as in FILE.mat:VARIABLE.FIELD")
	}
	if matClasses[m.class] == 0 || m.flags&logicalFlag != 0 {
		return 0, false, errors.New("this is not a full array of numbers: save the samples as a variable of their own")
	}
	if length, alternate, err = arrange(m.shape, m.flags&complexFlag != 0); err != nil {
		err = fmt.Errorf("size %v: %w", m.shape, err)
	}
	return length, alternate, err
}

// values finds the count numbers in the element at that offset, and where the next one starts.
func (m *matrix) values(data io.ReaderAt, at, count int64) (s series, next int64, err error) {
	e, err := readElement(data, m.order, at)
	if err != nil {
		return s, 0, err
	}
	n := matStorage[e.kind]
	if n.size == 0 || e.size != count*n.size || e.offset+e.size > m.end {
		return s, 0, errMATDamaged
	}
	n.bigEndian = m.order == binary.BigEndian
	return series{data, e.offset, n.size, n}, e.next, nil
}

// recording gives I and Q a reader each, since MATLAB stores all of one before the other.
func (m *matrix) recording() (*Recording, error) {
	length, alternate, err := m.arrangement()
	if err != nil {
		return nil, err
	}
	a := &array{cursor: cursor{length: length}}
	if m.flags&complexFlag != 0 {
		var next int64
		if a.i, next, err = m.values(m.open(), m.body, length); err == nil {
			a.q, _, err = m.values(m.open(), next, length)
		}
	} else if a.i, _, err = m.values(m.open(), m.body, 2*length); err == nil {
		layout := planar
		if alternate {
			layout = interleaved
		}
		a = layout(a.i.data, a.i.offset, a.i.number, length)
		a.q.data = m.open()
	}
	if err != nil {
		return nil, err
	}
	a.meaning = matStorage[matClasses[m.class]]
	if last, ok := a.q.data.(*inflater); ok {
		a.verify = func() error { return last.verify(m.matVariable.end) }
	}
	return &Recording{Samples: a, Variable: m.name}, nil
}
