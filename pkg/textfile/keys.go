package textfile

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// fieldsByKey returns a struct's fields by lower-case key, with those of
// embedded structs among them.
func fieldsByKey(target reflect.Value) map[string]reflect.Value {
	own, embedded := map[string]reflect.Value{}, map[string]reflect.Value{}
	for i := range target.NumField() {
		field := target.Type().Field(i)
		tag, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		switch {
		case tag == "" && field.Anonymous && field.Type.Kind() == reflect.Struct:
			maps.Copy(embedded, fieldsByKey(target.Field(i)))
		case tag != "-" && field.IsExported():
			own[strings.ToLower(cmp.Or(tag, field.Name))] = target.Field(i)
		}
	}
	maps.Copy(embedded, own)
	return embedded
}

func unknownKey(entry *value, fields map[string]reflect.Value) error {
	valid := slices.Sorted(maps.Keys(fields))
	advice := "the keys here are " + strings.Join(valid, ", ")
	if near := nearest(strings.ToLower(entry.key), valid); near != "" {
		advice = fmt.Sprintf("did you mean %q?", near)
	}
	return fmt.Errorf("line %d: unknown key %.60q: %s", entry.line, entry.key, advice)
}

// nearest returns the valid key that typed most resembles, or "" if none does.
func nearest(typed string, valid []string) string {
	best, fewest := "", max(2, len(typed)/3)+1
	for _, key := range valid {
		edits := editDistance(typed, key)
		if strings.HasPrefix(key, typed+"_") { // the unit was left off
			edits = min(edits, 2)
		}
		if edits < fewest {
			best, fewest = key, edits
		}
	}
	return best
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			diagonal = row[j+1]
			row[j+1] = min(replace, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// printable escapes what could drive a terminal.
func printable(text string) string {
	quoted := strconv.Quote(text)
	return quoted[1 : len(quoted)-1]
}
