package report

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"strings"
)

type column struct {
	name  string
	index []int
}

// columnsOf lists a struct's fields under their JSON names.
func columnsOf(t reflect.Type) []column {
	var columns []column
	for _, field := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.IsExported() && name != "-" && (!field.Anonymous || field.Type.Kind() != reflect.Struct) {
			columns = append(columns, column{cmp.Or(name, field.Name), field.Index})
		}
	}
	return columns
}

// encode is json.Marshal, except that one NaN does not lose the whole value.
func encode(value any) (json.RawMessage, error) {
	encoded, err := json.Marshal(value)
	var unsupported *json.UnsupportedValueError
	if !errors.As(err, &unsupported) || !unsupported.Value.CanFloat() {
		return encoded, err
	}
	return json.Marshal(withNulls(reflect.ValueOf(value)))
}

func withNulls(v reflect.Value) any {
	if _, err := json.Marshal(v.Interface()); err == nil {
		return v.Interface()
	}
	object := map[string]any{}
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return withNulls(v.Elem())
	case reflect.Slice, reflect.Array:
		list := make([]any, v.Len())
		for i := range list {
			list[i] = withNulls(v.Index(i))
		}
		return list
	case reflect.Map:
		for key, element := range v.Seq2() {
			object[fmt.Sprint(key)] = withNulls(element)
		}
	case reflect.Struct:
		for _, c := range columnsOf(v.Type()) {
			if field, err := v.FieldByIndexErr(c.index); err == nil {
				object[c.name] = withNulls(field)
			}
		}
	default:
		return nil
	}
	return object
}

// table is the text of a CSV file.
type table struct {
	columns []column
	text    bytes.Buffer
}

func newTable(row reflect.Type) (*table, error) {
	if row.Kind() != reflect.Struct {
		return nil, fmt.Errorf("report: a row must be a struct, not %s", row)
	}
	t := &table{columns: columnsOf(row)}
	var names []string
	for _, c := range t.columns {
		names = append(names, c.name)
	}
	return t, csv.NewWriter(&t.text).WriteAll([][]string{names})
}

func (t *table) add(row reflect.Value) error {
	cells := make([]string, len(t.columns))
	for i, c := range t.columns {
		field, err := row.FieldByIndexErr(c.index)
		if err != nil {
			continue // inside a nil pointer
		}
		encoded, err := encode(field.Interface())
		if err != nil {
			return err
		}
		cells[i] = cell(encoded)
	}
	return csv.NewWriter(&t.text).WriteAll([][]string{cells})
}

// formulaStart matches where a spreadsheet would begin a formula: at the start
// of a cell, or after what another locale takes for the end of one.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([\s"]*[=+\-@])`)

// cell turns JSON into a cell: null is empty, and a list stays JSON.
func cell(encoded json.RawMessage) string {
	text := string(encoded)
	switch encoded[0] {
	case 'n':
		return ""
	case '"':
		_ = json.Unmarshal(encoded, &text)
	case '[', '{':
	default:
		return text // a number keeps its minus sign
	}
	return formulaStart.ReplaceAllString(text, "$1'$2")
}
