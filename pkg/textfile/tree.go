package textfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// value is part of a TOML document. go-toml's own decoder forgets where values
// stood and reports errors in Go's terms, so we use its parser alone.
type value struct {
	kind     unstable.Kind // Table and Array also stand for their other spellings
	key      string        // as the user wrote it; a list's elements carry the list's
	line     int
	text     string
	children []*value
	byKey    map[string]*value // a table's children, by lower-case key
}

func (v *value) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %s %w", v.line, printable(v.key), fmt.Errorf(format, args...))
}

// child finds or makes the table's entry for key, and reports whether it is new.
func (v *value) child(key string, line int, kind unstable.Kind) (*value, bool) {
	folded := strings.ToLower(key)
	if found := v.byKey[folded]; found != nil {
		return found, false
	}
	if v.byKey == nil {
		v.byKey = map[string]*value{}
	}
	made := &value{kind: kind, key: key, line: line}
	v.byKey[folded] = made
	v.children = append(v.children, made)
	return made, true
}

type treeBuilder struct{ lineEnds []int }

// parseTree expects text that passed checkSyntax.
func parseTree(text []byte) (*value, error) {
	var b treeBuilder
	for i, c := range text {
		if c == '\n' {
			b.lineEnds = append(b.lineEnds, i)
		}
	}
	root := &value{kind: unstable.Table, key: "the file", line: 1}
	table := root
	var parser unstable.Parser
	parser.Reset(text)
	for parser.NextExpression() {
		var err error
		if node := parser.Expression(); node.Kind == unstable.KeyValue {
			err = b.addKeyValue(table, node)
		} else {
			table, err = b.openTable(root, node)
		}
		if err != nil {
			return nil, err
		}
	}
	return root, parser.Error()
}

func (b treeBuilder) line(node *unstable.Node) int {
	before, _ := slices.BinarySearch(b.lineEnds, int(node.Raw.Offset))
	return before + 1
}

// follow walks the dotted key of node, up to its last part.
func (b treeBuilder) follow(table *value, node *unstable.Node) (parent *value, key string, line int, err error) {
	for parts := node.Key(); parts.Next(); {
		key, line = string(parts.Node().Data), b.line(parts.Node())
		if parts.IsLast() {
			break
		}
		table, _ = table.child(key, line, unstable.Table)
		if table.kind == unstable.Array && len(table.children) > 0 {
			table = table.children[len(table.children)-1]
		}
		if table.kind != unstable.Table {
			return nil, "", 0, table.repeatedOn(line)
		}
	}
	return table, key, line, nil
}

func (v *value) repeatedOn(line int) error {
	return v.errorf("is given again on line %d (letter case does not matter)", line)
}

func (b treeBuilder) openTable(root *value, header *unstable.Node) (*value, error) {
	parent, key, line, err := b.follow(root, header)
	if err != nil {
		return nil, err
	}
	kind := unstable.Table
	if header.Kind == unstable.ArrayTable {
		kind = unstable.Array
	}
	entry, _ := parent.child(key, line, kind)
	if entry.kind != kind {
		return nil, entry.repeatedOn(line)
	}
	if kind == unstable.Table {
		return entry, nil
	}
	element := &value{kind: unstable.Table, key: key, line: line}
	entry.children = append(entry.children, element)
	return element, nil
}

func (b treeBuilder) addKeyValue(table *value, node *unstable.Node) error {
	parent, key, line, err := b.follow(table, node)
	if err != nil {
		return err
	}
	entry, isNew := parent.child(key, line, unstable.Invalid)
	if !isNew {
		return entry.repeatedOn(line)
	}
	return b.fill(entry, node.Value())
}

func (b treeBuilder) fill(v *value, node *unstable.Node) error {
	v.kind, v.text = node.Kind, string(node.Data)
	if node.Raw.Length > 0 {
		v.line = b.line(node)
	}
	for children := node.Children(); children.Next(); {
		var err error
		if node.Kind == unstable.InlineTable {
			err = b.addKeyValue(v, children.Node())
		} else {
			element := &value{key: v.key, line: v.line}
			v.children = append(v.children, element)
			err = b.fill(element, children.Node())
		}
		if err != nil {
			return err
		}
	}
	if node.Kind == unstable.InlineTable {
		v.kind = unstable.Table
	}
	return nil
}
