package iqfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
)

// A MATLAB file of level 5, which `save -v6` and `-v7` write, is a header and then
// a tagged element for each variable, perhaps compressed.
const (
	matMagic       = "MATLAB "
	matHeaderBytes = 128
	matLevel5      = 0x0100
	matHDF5        = 0x0200

	mostVariables = 10000
	resaveAsV7    = "load it, and save it with save('new.mat', 'NAME', '-v7')"
)

func openMAT(in *input) (*Recording, error) {
	order, err := matByteOrder(in.start())
	if err != nil {
		return nil, err
	}
	variables, listErr := listVariables(in, order)
	var usable []*matrix
	for _, m := range variables {
		if m.name == in.variable && m.name != "" {
			return m.recording()
		}
		if _, _, err := m.arrangement(); err == nil {
			usable = append(usable, m)
		}
	}
	switch {
	case listErr != nil:
		return nil, listErr
	case in.variable != "":
		return nil, fmt.Errorf("there is no variable %q: the file has %s", in.variable, namesOf(variables))
	case len(usable) == 1:
		return usable[0].recording()
	case len(usable) == 0:
		return nil, fmt.Errorf("no variable is a complex vector, or two columns of I and Q: the file has %s", namesOf(variables))
	}
	return nil, fmt.Errorf("name one of its recordings, as in FILE.mat:VARIABLE: it has %s", namesOf(usable))
}

func matByteOrder(header []byte) (order binary.ByteOrder, err error) {
	if len(header) >= matHeaderBytes {
		order = map[string]binary.ByteOrder{"IM": binary.LittleEndian, "MI": binary.BigEndian}[string(header[126:128])]
	}
	switch {
	case order != nil && order.Uint16(header[124:]) == matLevel5:
		return order, nil
	case order != nil && order.Uint16(header[124:]) == matHDF5, bytes.HasPrefix(header, []byte("\x89HDF")):
		return nil, errors.New("MATLAB's version 7.3 (HDF5) is not read: " + resaveAsV7 + ", or beyond 2 GB write raw samples with fwrite")
	case bytes.HasPrefix(header, []byte("# Created by Octave")):
		return nil, errors.New("the file is in Octave's text format: " + resaveAsV7)
	case bytes.HasPrefix(header, []byte(matMagic)) && len(header) < matHeaderBytes:
		return nil, errCutShort
	}
	return nil, errors.New("not a MATLAB file of version 5 to 7: if it is of version 4, " + resaveAsV7)
}

// listVariables reads only the start of each, and lists a struct's fields as
// NAME.FIELD. With an error, it returns those that came before it.
func listVariables(in *input, order binary.ByteOrder) (variables []*matrix, err error) {
	for at, count := int64(matHeaderBytes), 0; at < in.Size(); count++ {
		if err := in.ctx.Err(); err != nil {
			return nil, err
		}
		if max(count, len(variables)) >= mostVariables {
			return variables, fmt.Errorf("the file has too many variables: the limit is %d", mostVariables)
		}
		e, err := readElement(in, order, at)
		if err != nil {
			return variables, err
		}
		if e.offset+e.size > in.Size() {
			return variables, errCutShort
		}
		at = e.next
		open := func() io.ReaderAt { return in }
		if e.kind == miCompressed {
			compressed := io.NewSectionReader(in, e.offset, e.size)
			open, at = func() io.ReaderAt { return &inflater{ctx: in.ctx, compressed: compressed} }, e.offset+e.size
			if e, err = readElement(open(), order, 0); err != nil {
				return variables, err
			}
		}
		v := matVariable{open: open, order: order, end: e.offset + e.size, wanted: in.variable}
		if variables, err = v.list(variables, open(), e, ""); err != nil {
			return variables, err
		}
		if n := len(variables); n > 0 && in.variable != "" && variables[n-1].name == in.variable && variables[n-1].class != mxStruct {
			break
		}
	}
	return variables, nil
}

func namesOf(variables []*matrix) string {
	const most = 20
	var names []string
	for _, m := range variables {
		if len(names) == most {
			return strings.Join(names, ", ") + " and more"
		}
		names = append(names, fmt.Sprintf("%.80q", m.name))
	}
	if names == nil {
		return "none"
	}
	return strings.Join(names, ", ")
}
