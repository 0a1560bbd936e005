package iqfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/fded-project/fded/pkg/textfile"
)

const (
	// csvLimitBytes keeps the wait to seconds: text is slow to parse, and is read twice or more.
	csvLimitBytes  = 512 << 20
	lineLimitBytes = 64 << 10
)

// table is a recording saved as text, a sample a line.
type table struct {
	cursor
	in        *input
	layout    layout
	firstLine int64 // of the samples
	// numberedHeader is set if the file starts as pandas heads two unnamed columns.
	numberedHeader bool

	lines *bufio.Scanner
	line  int64 // lines read
	row   int64 // samples read or skipped
}

func openCSV(in *input) (*Recording, error) {
	if in.Size() > csvLimitBytes {
		return nil, fmt.Errorf("the limit for text is %d MiB: save the samples as .npy or .cf32", csvLimitBytes>>20)
	}
	if !isText(in.start()) {
		return nil, errors.New("the file is not text: if it holds raw samples, give their type with --format")
	}
	t := &table{in: in}
	if err := t.findLayout(); err != nil {
		return nil, err
	}
	var marks digitMarks
	for t.rewind(); ; t.length++ {
		row, err := t.nextRow()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		marks.observe(&t.layout, row, t.line)
	}
	return &Recording{Samples: t}, cmp.Or(marks.check(), t.checkFirstRows())
}

func isText(start []byte) bool {
	_, err := textfile.Decode(start[:len(start)&^3])
	return err == nil || len(start) < 4
}

func (t *table) rewind() {
	t.lines, t.line, t.row = bufio.NewScanner(asUTF8(t.in)), 0, 0
	t.lines.Buffer(make([]byte, lineLimitBytes), lineLimitBytes)
	t.lines.Split(splitLines)
}

// asUTF8 streams what textfile.Decode would hold whole. Numbers are ASCII, so
// single-byte code pages need no conversion.
func asUTF8(in *input) io.Reader {
	start, text := in.start(), io.NewSectionReader(in, 0, in.Size())
	has := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	switch zero := bytes.IndexByte(start, 0); {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return transform.NewReader(text, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder())
	case zero >= 0:
		guess := [2]unicode.Endianness{unicode.BigEndian, unicode.LittleEndian}[zero%2]
		return transform.NewReader(text, unicode.UTF16(guess, unicode.UseBOM).NewDecoder())
	case has("\ufeff"):
		return io.NewSectionReader(in, 3, in.Size()-3)
	}
	return text
}

// splitLines ends a line at LF, CR or both.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	for i, b := range data {
		switch {
		case b == '\r' && i+1 == len(data) && !atEOF:
			return 0, nil, nil
		case b == '\r' && i+1 < len(data) && data[i+1] == '\n':
			return i + 2, data[:i], nil
		case b == '\r' || b == '\n':
			return i + 1, data[:i], nil
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

func (t *table) nextLine() ([]byte, error) {
	if t.line++; t.line%4096 == 0 && t.in.ctx.Err() != nil {
		return nil, t.in.ctx.Err()
	}
	switch {
	case t.lines.Scan():
		return t.lines.Bytes(), nil
	case errors.Is(t.lines.Err(), bufio.ErrTooLong):
		return nil, fmt.Errorf("line %d is longer than %d KiB: save one sample a line", t.line, lineLimitBytes>>10)
	}
	return nil, cmp.Or(t.lines.Err(), io.EOF)
}

// nextRow returns the next line that should hold a sample.
func (t *table) nextRow() ([]byte, error) {
	for {
		line, err := t.nextLine()
		if err != nil {
			return nil, err
		}
		if t.line >= t.firstLine && !isBlank(line) && !isComment(line) {
			t.row++
			return line, nil
		}
	}
}

// findLayout reads up to the first line of numbers. Titles may precede it, and a header.
func (t *table) findLayout() error {
	const mostTitles = 200
	var titles []string
	for t.rewind(); len(titles) < mostTitles; {
		line, err := t.nextLine()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if isBlank(line) {
			continue
		}
		found, err := t.layout.infer(titles, string(line))
		if err != nil {
			return fmt.Errorf("line %d: %w", t.line, err)
		}
		if found {
			t.firstLine, t.numberedHeader = t.line, len(titles) == 0 && slices.Equal(t.layout.split(string(line)), []string{"0", "1"})
			return nil
		}
		titles = append(titles, string(line))
	}
	return errors.New("found no line with two numbers, I and Q, or with one complex number")
}

func (t *table) Read(samples []complex64) (done int, err error) {
	if samples, err = t.clip(samples); err != nil {
		return 0, err
	}
	if t.row > t.position {
		t.rewind()
	}
	for done < len(samples) {
		line, err := t.nextRow()
		if err != nil {
			return done, cutShort(err)
		}
		if t.row <= t.position {
			continue
		}
		if samples[done], err = t.layout.parse(string(line)); err != nil {
			return done, fmt.Errorf("line %d: %w", t.line, err)
		}
		done, t.position = done+1, t.position+1
	}
	return done, nil
}
