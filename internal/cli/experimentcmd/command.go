// Package experimentcmd is fdecli experiment.
package experimentcmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/dial"
	"github.com/fded-project/fded/internal/cli/experiment"
	"github.com/fded-project/fded/internal/cli/report"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/common/usage"
)

// Command returns fdecli experiment.
func Command(start Simulator) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "experiment",
		Short: "Measure a node, a link or a network, and write tables and figures",
		Long: "Run an experiment on the nodes of --addr or --inventory, with the base station first, or on a scene\n" +
			"that --sim or --scene starts for it. On a testbed it sweeps TX power; in a scene it moves the nodes.\n" +
			"It writes rows.csv, run.json and figures to a new folder, and leaves the nodes as it found them.",
		Example: "  fdecli experiment link --sim\n  fdecli --inventory lab.toml experiment network --out results",
	}
	for _, k := range []kind{nodeKind(), prrKind(), linkKind(), uldlKind(), networkKind(), walkerKind()} {
		cmd.AddCommand(k.command(start))
	}
	return cmd
}

// kind is what differs between the experiments.
type kind struct {
	name, short, long string
	scene             string // the shipped one
	leastNodes        int
	roles             string // of those nodes, for a message
	addFlags          func(*flags)
	// quick holds the values that --quick gives to flags that the user has not set.
	quick map[string]string
	run   func(context.Context, client.Nodes, experiment.Options) (*experiment.Outcome, error)
}

type invocation struct {
	kind
	flags     *flags
	options   experiment.Options
	simulate  bool
	bandwidth units.Hertz
	start     Simulator
}

func (k kind) command(start Simulator) *cobra.Command {
	v := &invocation{kind: k, start: start}
	cmd := &cobra.Command{
		Use: k.name, Short: k.short, Long: k.short + ".\n" + k.long,
		Example: fmt.Sprintf("  fdecli experiment %[1]s --sim\n  fdecli --inventory lab.toml experiment %[1]s --out results", k.name),
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return v.execute(cmd) },
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.BoolVar(&v.simulate, "sim", false, "start the shipped scene "+k.scene+", and run on that")
	set.StringVar(&v.options.Scene, "scene", "", "start this scene `file`, or the shipped scene of this name, and run on that")
	set.Var(&v.bandwidth, "bandwidth", "of the scene that is started: 5MHz, 10MHz or 20MHz (default the scene's own)")
	set.BoolVar(&v.options.Quick, "quick", false, "run a small form, with fewer and shorter points")
	set.StringVar(&v.options.Dir, "out", "", "`folder` for the results (default a new one, named after the time)")
	set.StringVar(&v.options.Format, "format", "png", "of the figures: png or svg")
	v.flags = &flags{cmd: cmd, options: &v.options}
	k.addFlags(v.flags)
	return cmd
}

func (v *invocation) execute(cmd *cobra.Command) (err error) {
	if err := v.check(cmd); err != nil {
		return err
	}
	var nodes client.Nodes
	if v.simulate || v.options.Scene != "" {
		var stop func() error
		if nodes, stop, err = v.startScene(cmd.Context()); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, stop()) }()
	} else if nodes, err = dial.FromFlags(cmd); err != nil {
		return err
	}
	defer nodes.Close()
	if len(nodes) < v.leastNodes {
		return usage.Errorf("experiment %s needs %s, and has %d: list them with --addr or --inventory, or give --sim",
			v.name, v.roles, len(nodes))
	}

	progress := cliutil.NewProgress(cmd)
	v.options.Progress = progress.Update
	outcome, err := v.run(cmd.Context(), nodes, v.options)
	progress.Done()
	if outcome == nil {
		return err
	}
	return errors.Join(err, cliutil.Print(cmd, outcome.Record, func(w io.Writer) { describe(w, outcome) }))
}

func (v *invocation) check(cmd *cobra.Command) error {
	set := cmd.Flags()
	if v.options.Format = strings.ToLower(v.options.Format); v.options.Format != "png" && v.options.Format != "svg" {
		return usage.Errorf("--format is %q: use png or svg", v.options.Format)
	}
	// An empty variable in a script must not choose the real nodes.
	if set.Changed("scene") && v.options.Scene == "" {
		return usage.Errorf("--scene is empty")
	}
	if (v.simulate || v.options.Scene != "") && dial.Chosen(cmd) {
		return usage.Errorf("--sim and --scene start nodes of their own: leave out --addr and --inventory")
	}
	if set.Changed("bandwidth") && !v.simulate && v.options.Scene == "" {
		return usage.Errorf("--bandwidth needs --sim or --scene: a running node has the bandwidth_hz of its config")
	}
	for name, value := range v.quick {
		if v.options.Quick && !set.Changed(name) {
			if err := set.Lookup(name).Value.Set(value); err != nil {
				return err
			}
		}
	}
	return v.flags.check()
}

func describe(w io.Writer, outcome *experiment.Outcome) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, line := range outcome.Table {
		fmt.Fprintln(table, line)
	}
	_ = table.Flush()
	s := outcome.Summary
	fmt.Fprintln(w)
	for _, note := range s.Notes {
		fmt.Fprintf(w, "Note: %s.\n", note)
	}
	source := "Measured"
	if s.Simulated {
		source = "Simulated"
	}
	files := append([]string{report.TableName, report.RecordName}, s.Figures...)
	fmt.Fprintf(w, "%s in %.0f s. %s holds %s.\n", source, s.WallSeconds, plain.Text(s.Folder), strings.Join(files, ", "))
}
