// Package nodecmd holds the fdecli commands that talk to a node.
package nodecmd

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/dial"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/usage"
)

// AddTo gives root the commands, in groups for its help.
func AddTo(root *cobra.Command) {
	add := func(id, title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: id, Title: title})
		for _, command := range commands {
			command.GroupID = id
			root.AddCommand(command)
		}
	}
	add("look", "Look at a node:", statusCommand(), watchCommand(), historyCommand(), waitCommand(), doctorCommand(), bringupCommand(),
		channelCommand(), plotCommand(), captureCommand(), streamCommand(), validateCommand())
	add("control", "Control a node:", txCommand(), modeCommand(), powerCommand(), centerCommand(), holdCommand(), releaseCommand(),
		codesCommand(), resolveCommand(), recalibrateCommand(), tunerCommand(), tuneAntennaCommand(), resetCommand())
	add("links", "Use its links:", linksCommand(), linktestCommand(), mcsCommand(), scheduleCommand(),
		sendCommand(), recvCommand(), trafficCommand(), waveformCommand())
	root.AddCommand(versionCommand())
}

// call is a command's work on one node.
type call struct {
	*client.Node
	cmd      *cobra.Command
	ctx      context.Context
	listed   bool // the user asked for a list of nodes
	progress *progress
}

// showProgress draws on standard error.
func (c call) showProgress(step string, fraction float64) {
	if c.listed {
		step = c.String() + ": " + step
	}
	c.progress.update(step, fraction)
}

func (c call) showState(s *fdev1.Status) { c.showProgress(client.Doing(s), s.GetProgress()) }

// say tells the user something at once, on standard error.
func (c call) say(format string, args ...any) {
	line := plain.Text(fmt.Sprintf(format, args...))
	if c.listed {
		line = c.String() + ": " + line
	}
	c.progress.mu.Lock()
	defer c.progress.mu.Unlock()
	c.progress.display.Done()
	fmt.Fprintln(c.cmd.ErrOrStderr(), line)
}

// progress is a display that several nodes can share.
type progress struct {
	mu      sync.Mutex
	display *cliutil.Progress
}

func (p *progress) update(step string, fraction float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.display.Update(step, fraction)
}

// onEach runs do on every chosen node at once, and prints the views. A view that
// comes with an error is printed too.
func onEach(cmd *cobra.Command, do func(call) (*view, error)) error {
	nodes, err := dial.FromFlags(cmd)
	if err != nil {
		return err
	}
	defer nodes.Close()
	listed, shared := dial.Listed(cmd), &progress{display: cliutil.NewProgress(cmd)}
	answers := make([]answer, len(nodes))
	failure := nodes.Each(func(i int, n *client.Node) error {
		v, err := do(call{n, cmd, cmd.Context(), listed, shared})
		answers[i] = answer{n.Target, v, err}
		return err
	})
	shared.display.Done()
	if listed {
		return errors.Join(printList(cmd, answers), countFailures(answers))
	}
	return plainInterrupt(errors.Join(answers[0].view.print(cmd), failure))
}

// onOne is for commands that make no sense on several nodes.
func onOne(cmd *cobra.Command, do func(call) (*view, error)) error {
	nodes, err := dial.FromFlags(cmd)
	if err != nil {
		return err
	}
	defer nodes.Close()
	if len(nodes) > 1 {
		return usage.Errorf("%s works on one node, not %d: choose it with --addr", cmd.Name(), len(nodes))
	}
	own := &progress{display: cliutil.NewProgress(cmd)}
	v, err := do(call{nodes[0], cmd, cmd.Context(), false, own})
	own.display.Done()
	return plainInterrupt(errors.Join(v.print(cmd), err))
}

func countFailures(answers []answer) error {
	failed := 0
	for _, a := range answers {
		if a.err != nil {
			failed++
		}
	}
	if failed == 0 {
		return nil
	}
	return fmt.Errorf("%d of %d nodes failed", failed, len(answers))
}

// plainInterrupt rewords a bare "context canceled".
func plainInterrupt(err error) error {
	if err != nil && err.Error() == context.Canceled.Error() {
		return errors.New("interrupted")
	}
	return err
}
