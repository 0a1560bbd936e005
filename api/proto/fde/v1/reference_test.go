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
	marker        = "<!-- The rest is generated from the .proto files. -->\n"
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

// reference lists the methods. Their details and fields are described once, in the .proto files.
func reference(t *testing.T) string {
	var services strings.Builder
	paths, _ := filepath.Glob("*.proto")
	for _, path := range paths {
		file, err := protoregistry.GlobalFiles.FindFileByPath("fde/v1/" + path)
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		for i := range file.Services().Len() {
			describeService(&services, file.Services().Get(i), readComments(t, path))
		}
	}
	return services.String()
}

func firstSentence(comment string) string {
	first, _, _ := strings.Cut(comment, ". ")
	return strings.TrimSuffix(first, ".")
}

func describeService(w *strings.Builder, s protoreflect.ServiceDescriptor, comments map[protoreflect.FullName]string) {
	fmt.Fprintf(w, "\n## %s\n\n%s\n\n| Method | What it does |\n|---|---|\n", s.Name(), comments[s.FullName()])
	for i := range s.Methods().Len() {
		m := s.Methods().Get(i)
		role := ""
		if options, _ := m.Options().(*descriptorpb.MethodOptions); options.GetIdempotencyLevel() == descriptorpb.MethodOptions_NO_SIDE_EFFECTS {
			role = " (read-only)"
		}
		fmt.Fprintf(w, "| [`%s`](../api/proto/%s)%s | %s |\n", m.Name(), m.Input().ParentFile().Path(), role, firstSentence(comments[m.FullName()]))
	}
}
