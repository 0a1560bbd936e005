package fdev1

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
)

var update = flag.Bool("update", false, "rewrite the generated part of docs/api.md")

const (
	referencePath = "../../../../docs/api.md"
	marker        = "<!-- The rest is generated: go test ./api/proto/fde/v1 -update -->\n"
)

func TestReferenceIsCurrent(t *testing.T) {
	page, err := os.ReadFile(referencePath)
	if err != nil {
		t.Fatal(err)
	}
	head, _, _ := strings.Cut(string(page), marker)
	current := head + marker + reference(t)
	if *update {
		if err := os.WriteFile(referencePath, []byte(current), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if current != string(page) {
		t.Error("docs/api.md is stale: run go test ./api/proto/fde/v1 -update")
	}
}

var declaration = regexp.MustCompile(`^(?:(?:message|service) (\w+)|\s+rpc (\w+)|\s+[^=]+ (\w+) = \d+;)`)

// readComments returns the comment above each declaration, which generated Go
// leaves out of its descriptors. It relies on the layout of `buf format`.
func readComments(t *testing.T, path string) map[protoreflect.FullName]string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	comments := map[protoreflect.FullName]string{}
	var outer protoreflect.FullName
	var above []string
	for line := range strings.Lines(string(text)) {
		if comment, ok := strings.CutPrefix(strings.TrimSpace(line), "//"); ok {
			above = append(above, strings.Fields(comment)...)
			continue
		}
		switch names := declaration.FindStringSubmatch(line); {
		case names == nil:
		case names[1] != "":
			outer = protoreflect.FullName("fde.v1." + names[1])
			comments[outer] = strings.Join(above, " ")
		default:
			comments[outer.Append(protoreflect.Name(names[2]+names[3]))] = strings.Join(above, " ")
		}
		above = nil
	}
	return comments
}

func reference(t *testing.T) string {
	var services, messages strings.Builder
	paths, _ := filepath.Glob("*.proto")
	for _, path := range paths {
		file, err := protoregistry.GlobalFiles.FindFileByPath("fde/v1/" + path)
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		comments := readComments(t, path)
		for i := range file.Services().Len() {
			describeService(&services, file.Services().Get(i), comments)
		}
		for i := range file.Messages().Len() {
			describeMessage(&messages, file.Messages().Get(i), comments)
		}
	}
	return services.String() + "\n## Messages\n" + messages.String()
}

func describeService(w *strings.Builder, s protoreflect.ServiceDescriptor, comments map[protoreflect.FullName]string) {
	fmt.Fprintf(w, "\n## %s\n\n%s\n\n| Method | Role | Takes | Returns | What it does |\n|---|---|---|---|---|\n", s.Name(), comments[s.FullName()])
	for i := range s.Methods().Len() {
		m := s.Methods().Get(i)
		role, returns := "operator", summary(m.Output())
		if options, _ := m.Options().(*descriptorpb.MethodOptions); options.GetIdempotencyLevel() == descriptorpb.MethodOptions_NO_SIDE_EFFECTS {
			role = "read-only"
		}
		if m.IsStreamingServer() {
			returns = "a stream of " + returns
		}
		fmt.Fprintf(w, "| `%s` | %s | %s | %s | %s |\n", m.Name(), role, summary(m.Input()), returns, comments[m.FullName()])
	}
}

// trivial messages are shown in their method's row, and get no section.
func trivial(m protoreflect.MessageDescriptor) bool {
	return m.Fields().Len() == 0 || m.Fields().Len() == 1 && m.Fields().ByName("status") != nil
}

func summary(m protoreflect.MessageDescriptor) string {
	switch {
	case !trivial(m):
		return link(m)
	case m.Fields().Len() == 0:
		return "nothing"
	}
	return "[`status`](#status)"
}

func link(m protoreflect.MessageDescriptor) string {
	return fmt.Sprintf("[%s](#%s)", m.Name(), strings.ToLower(string(m.Name())))
}

func describeMessage(w *strings.Builder, m protoreflect.MessageDescriptor, comments map[protoreflect.FullName]string) {
	if trivial(m) {
		return
	}
	fmt.Fprintf(w, "\n### %s\n\n%s\n\n| Field | Type | Meaning |\n|---|---|---|\n", m.Name(), comments[m.FullName()])
	for i := range m.Fields().Len() {
		f := m.Fields().Get(i)
		fmt.Fprintf(w, "| `%s` | %s | %s |\n", f.Name(), typeName(f), comments[f.FullName()])
	}
}

func typeName(f protoreflect.FieldDescriptor) string {
	name := f.Kind().String()
	if f.Message() != nil {
		name = link(f.Message())
	}
	switch {
	case f.IsMap():
		return fmt.Sprintf("map of %s to %s", f.MapKey().Kind(), f.MapValue().Kind())
	case f.IsList():
		return "list of " + name
	case f.HasOptionalKeyword():
		return "optional " + name
	}
	return name
}
