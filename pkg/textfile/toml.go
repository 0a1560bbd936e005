package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
)

const tomlLimitBytes = 1 << 20

// ReadTOML reads a file of up to 1 MiB as DecodeTOML does. Its errors name the file.
func ReadTOML(path string, v any) error {
	data, err := readBytes(path, tomlLimitBytes)
	if err != nil {
		return err
	}
	if err := DecodeTOML(data, v); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// DecodeTOML sets, in the struct that v points to, the keys that data gives,
// and leaves the rest. A list replaces the default list; its elements start
// from zero. Keys follow `toml` tags, in any letter case.
//
// An unknown key, a value of the wrong kind, NaN and infinity are errors that
// name the key and its line; v may then be partly set. An
// encoding.TextUnmarshaler is given strings and numbers alike, and a
// time.Duration is written as "1.5s". A number may also be text as package
// quantity reads it, with the unit that ends its key: center_hz = "915MHz".
func DecodeTOML(data []byte, v any) error {
	target := reflect.ValueOf(v)
	if target.Kind() != reflect.Pointer || target.IsNil() {
		return fmt.Errorf("textfile: DecodeTOML needs a pointer, not %T", v)
	}
	text, err := Decode(data)
	if err != nil {
		return err
	}
	if err := checkCodePage(data); err != nil {
		return err
	}
	if checkSyntax(text) != nil {
		text = undoTypography(text)
		if err := checkSyntax(text); err != nil {
			return err
		}
	}
	root, err := parseTree(text)
	if err != nil {
		return err
	}
	return root.assign(target.Elem())
}

// checkCodePage refuses bytes that are not Unicode, except in comments. Nothing
// says which code page they are in, and a wrong guess would garble a name or a path.
func checkCodePage(data []byte) error {
	if wideEncoding(data) != nil {
		return nil
	}
	for i, line := range bytes.Split(data, []byte("\n")) {
		if setting, _, _ := bytes.Cut(line, []byte("#")); !utf8.Valid(setting) {
			return fmt.Errorf("line %d: %.80q is in an unknown code page: save the file as UTF-8", i+1, bytes.TrimSpace(setting))
		}
	}
	return nil
}

// The first three choices match what must stay as it is: strings and comments.
var typography = regexp.MustCompile(`"(?:\\.|[^"\\\n“”])*"|'[^'\n]*'|#.*` +
	`|[“”„"][^“”"\n]*[“”"]|[‘’][^‘’\n]*[‘’]|[\p{Zs}\x{200b}−–]`)

// undoTypography reverses what word processors and web pages do to pasted text.
func undoTypography(text []byte) []byte {
	plain := strings.NewReplacer("“", `"`, "”", `"`, "„", `"`, "‘", "'", "’", "'", "−", "-", "–", "-", "\u200b", "")
	return typography.ReplaceAllFunc(text, func(match []byte) []byte {
		first, last := match[0], match[len(match)-1]
		switch {
		case first == '#', first == last && (first == '"' || first == '\''):
			return match
		case strings.TrimSpace(string(match)) == "":
			return []byte(" ")
		}
		return []byte(plain.Replace(string(match)))
	})
}

// hints name the usual causes of a line that is not TOML.
var hints = []struct {
	pattern *regexp.Regexp
	advice  string
}{
	{regexp.MustCompile(`^[^#]*=\s*[-+]?\d+,\d`), "write numbers with a decimal point and no commas, as in 2.5"},
	{regexp.MustCompile(`^[^#]*[“”„‘’]`), `use straight quotes ("), not curly ones`},
	{regexp.MustCompile(`^[^#]*=\s*"[^"]*\\`), `write a path that has backslashes in single quotes, as in 'C:\data'`},
	{regexp.MustCompile(`^[^#"']*=\s*[-+]?(\.\d|\d+\.(\s|,|$))`), "a decimal point needs a digit on each side, as in 0.5"},
	{regexp.MustCompile(`(?i)^[^#"']*=\s*(true|false|yes|no)\s*(#|$)`), "write true or false, in lower case"},
	{regexp.MustCompile(`^[^#"']*=\s*[-+]?[\d.]+\s*[A-DF-Za-df-z]`), `write a value that has a unit in quotes, as in "915MHz"`},
	{regexp.MustCompile(`^[^#"']*=\s*[-+]?0\d+\s*(#|$)`), "write the number without zeros in front"},
	{regexp.MustCompile(`^[^#"']*=\s*([A-Za-z/~]|\.\.?/|[\d.]+:)`), "text needs quotes around it"},
	{regexp.MustCompile(`^\s*(;|//)`), "a comment starts with #"},
	{regexp.MustCompile(`^\s*[\w.]+\s*:`), "write key = value"},
}

func checkSyntax(text []byte) error {
	var document map[string]any
	err := toml.Unmarshal(text, &document)
	if err == nil {
		return nil
	}
	cause := printable(strings.TrimPrefix(err.Error(), "toml: "))
	var located *toml.DecodeError
	if !errors.As(err, &located) {
		return fmt.Errorf("not valid TOML: %s", cause)
	}
	number, _ := located.Position()
	lines := strings.Split(string(text), "\n")
	line := strings.TrimSpace(lines[min(max(number, 1), len(lines))-1])
	for _, hint := range hints {
		if hint.pattern.MatchString(line) && !strings.Contains(cause, "already") {
			cause = hint.advice
			break
		}
	}
	return fmt.Errorf("line %d: %.80q is not valid TOML: %s", number, line, cause)
}
