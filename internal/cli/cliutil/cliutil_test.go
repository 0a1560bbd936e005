package cliutil

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/common/usage"
)

func TestStatusAndStreams(t *testing.T) {
	outcomes := map[string]error{"fail": errors.New("it broke"), "misuse": fmt.Errorf("wrapped: %w", usage.Errorf("too big"))}
	for _, c := range []struct {
		arguments      string
		status         int
		stdout, stderr string
	}{
		{"group do well", 0, "zero\n", ""},
		{"group do well --json", 0, "{\"n\":0}\n", ""},
		{"group do fail", 1, "", "tool: it broke\n"},
		{"group do misuse", 2, "", "Run 'tool group do --help'"},
		{"group do", 2, "", "1 arg"},
		{"group do well --nope", 2, "", "--nope"},
		{"group nope", 2, "", "unknown command"},
		{"nope", 2, "", "unknown command"},
		{"group", 2, "", "a command is needed"},
	} {
		root, group := &cobra.Command{Use: "tool"}, &cobra.Command{Use: "group"}
		root.PersistentFlags().Bool(JSONFlag, false, "")
		root.AddCommand(group)
		group.AddCommand(&cobra.Command{Use: "do", Args: cobra.ExactArgs(1), RunE: func(cmd *cobra.Command, args []string) error {
			if err := outcomes[args[0]]; err != nil {
				return err
			}
			return Print(cmd, map[string]int{"n": 0}, func(w io.Writer) { fmt.Fprintln(w, "zero") })
		}})
		var stdout, stderr strings.Builder
		root.SetOut(&stdout)
		root.SetErr(&stderr)
		root.SetArgs(strings.Fields(c.arguments))
		if status := usage.Execute(root); status != c.status || stdout.String() != c.stdout || !strings.Contains(stderr.String(), c.stderr) {
			t.Errorf("%s: status %d, output %q, errors %q", c.arguments, status, &stdout, &stderr)
		}
	}
}

func TestProgressIsSparing(t *testing.T) {
	for terminal, want := range map[bool]string{false: " 50% second\n", true: "\r\x1b[K 50% second\r\x1b[K"} {
		var stderr strings.Builder
		cmd := &cobra.Command{}
		cmd.SetErr(&stderr)
		p := NewProgress(cmd)
		p.terminal, p.last = terminal, time.Now().Add(time.Hour)
		p.Update("first", 0.1)
		p.last = time.Now().Add(-time.Hour)
		p.Update("second", 0.5)
		p.Done()
		if stderr.String() != want {
			t.Errorf("got %q, want %q", &stderr, want)
		}
	}
}
