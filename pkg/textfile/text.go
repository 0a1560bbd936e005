// Package textfile reads text and TOML files however people's tools saved them.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

// Read returns a file's text as Decode does. It refuses a file of more than
// limitBytes. Its errors name the file.
func Read(path string, limitBytes int64) ([]byte, error) {
	data, err := readBytes(path, limitBytes)
	if err != nil {
		return nil, err
	}
	text, err := Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

func readBytes(path string, limitBytes int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder, not a file", path)
	}
	// Pipes have no size to check beforehand.
	data, err := io.ReadAll(io.LimitReader(f, max(limitBytes, limitBytes+1)))
	if err != nil {
		return nil, err
	}
	if int64(len(data)) > limitBytes {
		return nil, fmt.Errorf("%s is too large: the limit is %s", path, sizeText(limitBytes))
	}
	return data, nil
}

func sizeText(size int64) string {
	if size > 0 && size%(1<<20) == 0 {
		return fmt.Sprintf("%d MiB", size>>20)
	}
	return fmt.Sprintf("%d bytes", size)
}

// Decode converts UTF-8, UTF-16, UTF-32 or Latin-1 (as Windows-1252) to UTF-8
// with LF line ends and no byte-order mark. Empty and binary data are errors.
func Decode(data []byte) ([]byte, error) {
	text, err := toUTF8(data)
	if err != nil {
		return nil, err
	}
	// Marks also turn up in the middle, where files were joined.
	text = bytes.ReplaceAll(text, []byte(byteOrderMark), nil)
	// Instruments pad with zeros, or end with the DOS end-of-file character.
	text = bytes.TrimRight(text, "\x00\x1a")
	// CR CR LF is what CRLF becomes when written through Windows' text mode.
	for _, end := range []string{"\r\r\n", "\r\n", "\r"} {
		text = bytes.ReplaceAll(text, []byte(end), []byte("\n"))
	}
	// Instruments leave a stray control character in a comment now and then.
	// Replacing it, not dropping it, keeps a damaged number from being read.
	strays := 0
	text = bytes.Map(func(r rune) rune {
		if !isBinary(r) {
			return r
		}
		strays++
		return utf8.RuneError
	}, text)
	if 40*strays > len(text) {
		return nil, errors.New("the file is binary, not text")
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, errors.New("the file is empty")
	}
	return text, nil
}

func isBinary(r rune) bool { return r < '\t' || (r > '\r' && r < ' ' && r != '\x1b') }

func toUTF8(data []byte) ([]byte, error) {
	if wide := wideEncoding(data); wide != nil {
		return wide.NewDecoder().Bytes(data)
	}
	data = bytes.TrimPrefix(data, []byte(byteOrderMark))
	if utf8.Valid(data) {
		return data, nil
	}
	return charmap.Windows1252.NewDecoder().Bytes(data)
}

// wideEncoding returns nil for an encoding whose unit is one byte.
func wideEncoding(data []byte) encoding.Encoding {
	little := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	big := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(data, []byte("\xff\xfe")):
		return little
	case bytes.HasPrefix(data, []byte("\xfe\xff")):
		return big
	}
	// Without a mark, UTF-16 shows as ASCII characters each beside a zero.
	pairs := min(len(data), 4096) / 2
	var zeroAfter, zeroBefore int
	for i := range pairs {
		switch first, second := data[2*i], data[2*i+1]; {
		case first != 0 && second == 0:
			zeroAfter++
		case first == 0 && second != 0:
			zeroBefore++
		}
	}
	switch {
	case 2*zeroAfter > pairs:
		return little
	case 2*zeroBefore > pairs:
		return big
	}
	return nil
}
