package nodecmd

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/apijson"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/units"
)

// view is one node's result in each form that it may be printed.
type view struct {
	json any             // encodes as an object
	text func(io.Writer) // for a person
	// In a list of nodes, rows under header take the place of text.
	header []string
	rows   [][]string
}

// lineView is a result that a person reads in one line.
func lineView(object any, format string, args ...any) *view {
	line := plain.Text(fmt.Sprintf(format, args...))
	return &view{json: object, text: func(w io.Writer) { fmt.Fprintln(w, line) }, header: []string{"RESULT"}, rows: [][]string{{line}}}
}

func (v *view) print(cmd *cobra.Command) error {
	if v == nil {
		return nil
	}
	return cliutil.Print(cmd, v.json, v.text)
}

// answer is how one node of a list fared.
type answer struct {
	target client.Target
	view   *view
	err    error
}

func (a answer) label() string { return plain.Text(cmp.Or(a.target.Name, a.target.Addr)) }

func (a answer) failure() string {
	if client.Unreachable(a.err) {
		return "unreachable: " + client.Cause(a.err)
	}
	return "failed: " + client.Cause(a.err)
}

// MarshalJSON puts the node's own keys after those that say how it fared.
func (a answer) MarshalJSON() ([]byte, error) {
	cause := ""
	if a.err != nil {
		cause = client.Cause(a.err)
	}
	head, err := json.Marshal(struct {
		Node      string `json:"node"`
		Addr      string `json:"addr"`
		Reachable bool   `json:"reachable"`
		Error     string `json:"error"`
	}{cmp.Or(a.target.Name, a.target.Addr), a.target.Addr, !client.Unreachable(a.err), cause})
	if err != nil || a.view == nil {
		return head, err
	}
	own, err := json.Marshal(a.view.json)
	if err != nil || len(own) <= len("{}") {
		return head, err
	}
	return slices.Concat(head[:len(head)-1], []byte(","), own[1:]), nil
}

func printList(cmd *cobra.Command, answers []answer) error {
	var out bytes.Buffer
	switch {
	case cliutil.WantsJSON(cmd):
		for _, a := range answers {
			if err := json.NewEncoder(&out).Encode(a); err != nil {
				return err
			}
		}
	case slices.ContainsFunc(answers, func(a answer) bool { return a.view != nil && a.view.header == nil }):
		writeSections(&out, answers)
	default:
		writeRows(&out, answers)
	}
	_, err := out.WriteTo(cmd.OutOrStdout())
	return err
}

func writeSections(w io.Writer, answers []answer) {
	for i, a := range answers {
		if i > 0 {
			fmt.Fprintln(w)
		}
		fmt.Fprintf(w, "== %v\n", a.target)
		if a.view == nil {
			fmt.Fprintln(w, a.failure())
		} else {
			a.view.text(w)
		}
	}
}

func writeRows(w io.Writer, answers []answer) {
	table := [][]string{{"NODE", "RESULT"}}
	for _, a := range answers {
		if a.view == nil {
			table = append(table, []string{a.label(), a.failure()})
			continue
		}
		table[0] = append([]string{"NODE"}, a.view.header...)
		for _, row := range a.view.rows {
			table = append(table, append([]string{a.label()}, row...))
		}
	}
	writeTable(w, table)
}

// writeTable aligns columns and escapes every cell. A row's last cell may be as
// long as it likes, so a short row can end in a sentence.
func writeTable(w io.Writer, rows [][]string) {
	widths := map[int]int{}
	for _, row := range rows {
		for i, cell := range row[:len(row)-1] {
			widths[i] = max(widths[i], utf8.RuneCountInString(plain.Text(cell)))
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			fmt.Fprintf(&line, "%-*s  ", widths[i], plain.Text(cell))
		}
		fmt.Fprintln(w, strings.TrimRight(line.String(), " "))
	}
}

// object builds JSON from keys and values in turn.
func object(keysAndValues ...any) apijson.Object {
	var o apijson.Object
	for pair := range slices.Chunk(keysAndValues, 2) {
		o = append(o, apijson.Member{Key: fmt.Sprint(pair[0]), Value: pair[1]})
	}
	return o
}

func decibels(db float64) string { return units.Tenths(db, "dB") }

func count[N int | uint64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// simulatedNote labels figures that did not come from hardware.
func simulatedNote(simulated bool) string {
	if simulated {
		return " (simulated)"
	}
	return ""
}
