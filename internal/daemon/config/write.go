package config

import (
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/scenes"
)

// pathKeys hold paths, which Read has made relative to the working directory.
var pathKeys = []string{"state_dir", "ca", "cert", "key", "socket", "scene", "antenna", "profile"}

// TOML writes the config as a file that means the same wherever it is put.
func (c Config) TOML() (string, error) {
	text, err := toml.Marshal(tableOf(reflect.ValueOf(c)))
	return string(text), err
}

// tableOf returns a struct's keys, less those that were omitted.
func tableOf(v reflect.Value) map[string]any {
	table := map[string]any{}
	for i := range v.NumField() {
		key, _, _ := strings.Cut(v.Type().Field(i).Tag.Get("toml"), ",")
		if key == "" || key == "-" || v.Field(i).IsZero() {
			continue
		}
		switch field := reflect.Indirect(v.Field(i)); {
		case field.Kind() == reflect.Struct:
			table[key] = tableOf(field)
		case field.CanFloat(): // a frequency's String may round
			table[key] = field.Float()
		case slices.Contains(pathKeys, key):
			table[key] = absolute(key, field.String())
		default:
			table[key] = field.Interface()
			if named, ok := field.Interface().(fmt.Stringer); ok && field.CanInt() {
				table[key] = named.String()
			}
		}
	}
	return table
}

func absolute(key, path string) string {
	_, notBuiltin := canceller.Builtin(path)
	if key == "socket" && isOff(path) || key == "profile" && notBuiltin == nil || key == "scene" && slices.Contains(scenes.Names(), path) {
		return path
	}
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return path
}
