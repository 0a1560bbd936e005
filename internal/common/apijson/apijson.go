// Package apijson writes API messages as the JSON that scripts rely on.
//
// It differs from protojson, which quotes 64-bit numbers and varies its
// spacing on purpose. Keys are the fields' snake_case names, in their order in
// the .proto file. Zero values and empty lists are included; an absent message
// or optional field, and a number that is not finite, are null. Bytes are base64.
package apijson

import (
	"encoding/json"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Member is one key of an object. Value is a proto.Message, or anything that
// encoding/json accepts.
type Member struct {
	Key   string
	Value any
}

// Object is a JSON object that keeps its keys in order. Append to one to add keys.
type Object []Member

// Marshal returns m as one line of JSON, which is safe inside HTML.
func Marshal(m proto.Message) json.RawMessage { return appendValue(nil, m) }

// From returns m's fields.
func From(m proto.Message) Object {
	message := m.ProtoReflect()
	fields := message.Descriptor().Fields()
	object := make(Object, fields.Len())
	for i := range object {
		field := fields.Get(i)
		object[i].Key = string(field.Name())
		if !field.HasPresence() || message.Has(field) {
			object[i].Value = fromField(field, message.Get(field))
		}
	}
	return object
}

// MarshalJSON implements json.Marshaler.
func (o Object) MarshalJSON() ([]byte, error) { return appendValue(nil, o), nil }

func fromField(field protoreflect.FieldDescriptor, value protoreflect.Value) any {
	switch {
	case field.IsList():
		list := make([]any, value.List().Len())
		for i := range list {
			list[i] = fromSingle(field, value.List().Get(i))
		}
		return list
	case field.IsMap():
		object := Object{}
		value.Map().Range(func(key protoreflect.MapKey, v protoreflect.Value) bool {
			object = append(object, Member{key.String(), fromSingle(field.MapValue(), v)})
			return true
		})
		slices.SortFunc(object, func(a, b Member) int { return strings.Compare(a.Key, b.Key) })
		return object
	}
	return fromSingle(field, value)
}

func fromSingle(field protoreflect.FieldDescriptor, value protoreflect.Value) any {
	switch {
	case field.Message() != nil:
		return value.Message().Interface()
	case field.Kind() == protoreflect.BytesKind && value.Bytes() == nil:
		return ""
	}
	return value.Interface()
}

func appendValue(out []byte, value any) []byte {
	switch v := value.(type) {
	case proto.Message:
		if v.ProtoReflect().IsValid() {
			return appendValue(out, From(v))
		}
	case Object:
		out = append(out, '{')
		for i, member := range v {
			out = append(appendValue(appendComma(out, i), member.Key), ':')
			out = appendValue(out, member.Value)
		}
		return append(out, '}')
	case []any:
		out = append(out, '[')
		for i, element := range v {
			out = appendValue(appendComma(out, i), element)
		}
		return append(out, ']')
	default:
		if text, err := json.Marshal(v); err == nil {
			return append(out, text...)
		}
	}
	return append(out, "null"...)
}

func appendComma(out []byte, index int) []byte {
	if index > 0 {
		return append(out, ',')
	}
	return out
}
