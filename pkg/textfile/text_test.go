package textfile

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestDecodeGivesTheSameText(t *testing.T) {
	const want = "# 25 °C, café\n\nx = 1\n"
	for _, enc := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.ISO8859_1,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r\r\n"} {
			saved, err := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", end) + "\x1a\x00"))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode(saved); err != nil || string(got) != want {
				t.Errorf("%v with %q gives %q, %v", enc, end, got, err)
			}
		}
	}
	if got, _ := Decode([]byte("a\r\rb")); string(got) != "a\n\nb" {
		t.Errorf("CR gives %q", got)
	}
}

func TestStrayControlCharacterIsMarked(t *testing.T) {
	const rest = " is a long comment from an instrument's buffer\n"
	if got, err := Decode([]byte("1\x002" + rest)); err != nil || string(got) != "1\ufffd2"+rest {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestReadNamesTheCause(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "file")
	for content, want := range map[string]string{
		"": "empty", "\ufeff \r\n": "empty", "a\n\x00\x01\x02b": "binary", "12345678901": "limit is 10 bytes",
	} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path, 10); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("%q gives %v, want %q", content, err, want)
		}
	}
	if _, err := Read(dir, 10); err == nil || !strings.Contains(err.Error(), "folder") {
		t.Errorf("a folder gives %v", err)
	}
	if _, err := Read(path+"x", 10); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00"))
	f.Add([]byte("caf\xe9\r\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := Decode(data)
		if err == nil && (!utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00")) {
			t.Fatalf("%q gives %q", data, text)
		}
	})
}
