package textfile

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/fded-project/fded/pkg/quantity"
)

// assign stores v in target, which must be addressable.
func (v *value) assign(target reflect.Value) error {
	if v.kind == unstable.Float {
		if f := v.float(); math.IsNaN(f) || math.IsInf(f, 0) {
			return v.mismatch("a finite number")
		}
	}
	if err := v.checkHertz(); err != nil {
		return err
	}
	switch t := target.Addr().Interface().(type) {
	case *time.Duration:
		// A bare number, which a flag takes as seconds, is more likely a slip
		// here: the times in files are mostly milliseconds.
		duration, err := quantity.ParseDuration(v.text)
		if _, notBare := quantity.Parse(v.text, ""); err != nil || (notBare == nil && duration != 0) {
			return v.mismatch(`a time with its unit, such as "1.5s"`)
		}
		*t = duration
		return nil
	case encoding.TextUnmarshaler:
		if v.kind != unstable.Table || target.Kind() != reflect.Struct {
			return v.assignText(t)
		}
	}

	switch kind := target.Kind(); {
	case kind == reflect.Pointer:
		// A copy, because defaults may share what they point to.
		fresh := reflect.New(target.Type().Elem())
		if !target.IsNil() {
			fresh.Elem().Set(target.Elem())
		}
		target.Set(fresh)
		return v.assign(fresh.Elem())
	case kind == reflect.Interface && target.NumMethod() == 0:
		return v.assignAny(target)
	case kind == reflect.Struct:
		return v.assignStruct(target)
	case kind == reflect.Map && target.Type().Key().Kind() == reflect.String:
		return v.assignMap(target)
	case kind == reflect.Slice, kind == reflect.Array:
		return v.assignList(target)
	case target.CanInt(), target.CanUint():
		return v.assignWhole(target)
	case target.CanFloat():
		return v.assignNumber(target)
	case kind == reflect.String:
		if v.kind != unstable.String {
			return v.mismatch("text in quotes")
		}
		target.SetString(v.text)
	case kind == reflect.Bool:
		if v.kind != unstable.Bool {
			return v.mismatch("true or false")
		}
		target.SetBool(v.text == "true")
	default:
		return v.errorf("cannot be set from a file")
	}
	return nil
}

func (v *value) mismatch(want string) error {
	got := v.text
	switch v.kind {
	case unstable.Table:
		got = "a table"
	case unstable.Array:
		got = "a list"
	case unstable.String:
		got = fmt.Sprintf("the text %.40q", v.text)
	}
	return v.errorf("must be %s, not %s", want, got)
}

func (v *value) assignText(target encoding.TextUnmarshaler) error {
	text := v.text
	if v.kind == unstable.Table || v.kind == unstable.Array {
		return v.mismatch("a single value")
	}
	if v.isNumber() {
		text = strings.ReplaceAll(text, "_", "")
	}
	if err := target.UnmarshalText([]byte(text)); err != nil {
		return v.errorf("is not valid: %w", err)
	}
	return nil
}

func (v *value) assignAny(target reflect.Value) error {
	natural, ok := map[unstable.Kind]any{
		unstable.Table: map[string]any(nil), unstable.Array: []any(nil),
		unstable.Integer: int64(0), unstable.Float: 0.0, unstable.String: "", unstable.Bool: false,
	}[v.kind]
	if !ok {
		return v.mismatch("text or a number")
	}
	holder := reflect.New(reflect.TypeOf(natural)).Elem()
	err := v.assign(holder)
	target.Set(holder)
	return err
}

func (v *value) assignList(target reflect.Value) error {
	if v.kind == unstable.Table {
		return v.errorf("must be a list of tables: head each with double brackets, as in [[%.40s]]", printable(v.key))
	}
	if v.kind != unstable.Array {
		return v.mismatch("a list in square brackets")
	}
	if target.Kind() == reflect.Slice {
		target.Set(reflect.MakeSlice(target.Type(), len(v.children), len(v.children)))
	} else if target.Len() != len(v.children) {
		return v.errorf("must list %d values, not %d", target.Len(), len(v.children))
	}
	for i, element := range v.children {
		if err := element.assign(target.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func (v *value) assignMap(target reflect.Value) error {
	if v.kind != unstable.Table {
		return v.mismatch("a table of keys")
	}
	if target.IsNil() {
		target.Set(reflect.MakeMap(target.Type()))
	}
	for _, entry := range v.children {
		key := reflect.ValueOf(entry.key).Convert(target.Type().Key())
		element := reflect.New(target.Type().Elem()).Elem()
		if old := target.MapIndex(key); old.IsValid() {
			element.Set(old)
		}
		if err := entry.assign(element); err != nil {
			return err
		}
		target.SetMapIndex(key, element)
	}
	return nil
}

func (v *value) assignStruct(target reflect.Value) error {
	if v.kind != unstable.Table {
		return v.mismatch("a table of keys")
	}
	fields := fieldsByKey(target)
	for _, entry := range v.children {
		field, ok := fields[strings.ToLower(entry.key)]
		if !ok {
			return unknownKey(entry, fields)
		}
		if err := entry.assign(field); err != nil {
			return err
		}
	}
	return nil
}
