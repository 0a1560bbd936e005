package server

import (
	"reflect"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/node"
)

// fill makes everything in v non-zero, with text that is not UTF-8.
func fill(v reflect.Value) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i))
		}
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem())
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0))
	case reflect.Array:
		fill(v.Index(0))
	case reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(reflect.ValueOf("key"), reflect.Zero(v.Type().Elem()))
	case reflect.String:
		v.SetString("caf\xe9")
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Complex64, reflect.Complex128:
		v.SetComplex(1 + 1i)
	default:
		v.Set(reflect.ValueOf(1).Convert(v.Type()))
	}
}

func checkAllSet(t *testing.T, m protoreflect.Message) {
	for i := range m.Descriptor().Fields().Len() {
		switch field := m.Descriptor().Fields().Get(i); {
		case !m.Has(field):
			t.Errorf("%s is never set", field.FullName())
		case field.Message() == nil || field.IsMap():
		case field.IsList():
			checkAllSet(t, m.Get(field).List().Get(0).Message())
		default:
			checkAllSet(t, m.Get(field).Message())
		}
	}
}

func TestEveryFieldIsSetAndEncodes(t *testing.T) {
	var s node.Status
	fill(reflect.ValueOf(&s).Elem())
	s.State, s.Mode, s.WantedMode = node.Locked, node.FullDuplex, node.FullDuplex
	daemonsPart := func(s *fdev1.Status) {
		s.Simulated, s.SimPace = true, 1
		s.Overrides, s.OverridesSaved, s.OverridesNote, s.Leased = []string{"tx"}, true, "note", true
	}
	status, measurement := NewFeed(func() *node.Status { return &s }, daemonsPart).Current()
	for _, m := range []proto.Message{status, measurement} {
		checkAllSet(t, m.ProtoReflect())
		if _, err := proto.Marshal(m); err != nil {
			t.Error(err)
		}
	}
}
