package iqfile

import (
	"bufio"
	"compress/zlib"
	"context"
	"errors"
	"fmt"
	"io"
)

// inflater reads a zlib stream at any offset, in bounded memory. Going forwards
// is cheap; going back starts again.
type inflater struct {
	ctx        context.Context
	compressed *io.SectionReader
	stream     io.Reader
	position   int64
}

func (f *inflater) ReadAt(p []byte, offset int64) (int, error) {
	if err := f.skipTo(offset); err != nil {
		return 0, err
	}
	n, err := io.ReadFull(f.stream, p)
	f.position += int64(n)
	return n, f.explain(err)
}

func (f *inflater) skipTo(offset int64) (err error) {
	if f.stream == nil || offset < f.position {
		f.position = 0
		if f.stream, err = zlib.NewReader(bufio.NewReaderSize(io.NewSectionReader(f.compressed, 0, f.compressed.Size()), 1<<14)); err != nil {
			return f.explain(err)
		}
	}
	for f.position < offset {
		if err := f.ctx.Err(); err != nil {
			return err
		}
		n, err := io.CopyN(io.Discard, f.stream, min(offset-f.position, 1<<20))
		if f.position += n; err != nil {
			return f.explain(err)
		}
	}
	return nil
}

// verify reads on to the stream's checksum, which should follow that many bytes.
func (f *inflater) verify(size int64) error {
	const padding = 8
	switch err := f.skipTo(size + padding); {
	case err == nil:
		return errors.New("the compressed data is damaged: it is longer than its variable")
	case errors.Is(err, io.EOF):
		return nil
	default:
		return cutShort(err)
	}
}

func (f *inflater) explain(err error) error {
	if err == nil || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return err
	}
	f.stream = nil
	return fmt.Errorf("the compressed data is damaged: %w", err)
}
