package nodecmd

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/apijson"
	"github.com/fded-project/fded/internal/common/usage"
)

// Besides the states, wait knows these.
const (
	waitRunning = "running"
	waitLinked  = "linked"
)

func waitCommand() *cobra.Command {
	goals := []string{fdev1.StateLocked, waitRunning, waitLinked, fdev1.StateDegraded, fdev1.StateFault,
		fdev1.StateStarting, fdev1.StateCalibrating, fdev1.StateAcquiring}
	var timeout time.Duration
	cmd := &cobra.Command{
		Use:   "wait STATE",
		Short: "Wait until a node is in a state, such as locked",
		Long: `Wait until a node is in a state. The daemon need not be listening yet.

STATE is starting, calibrating, acquiring, locked, degraded or fault; or
running (locked or degraded); or linked (running, with slots and a peer).`,
		Example:   "  fdecli wait locked --timeout 30s",
		Args:      cobra.ExactArgs(1),
		ValidArgs: goals,
		RunE: func(cmd *cobra.Command, args []string) error {
			goal := strings.ToLower(args[0])
			if !slices.Contains(goals, goal) {
				return usage.Errorf("%q is not a state: use one of %s", args[0], strings.Join(goals, ", "))
			}
			return onEach(cmd, func(c call) (*view, error) {
				ctx, cancel := withTimeout(c.ctx, timeout)
				defer cancel()
				s, err := c.Wait(ctx, func(s *fdev1.Status) bool {
					if !client.Running(s) {
						c.showState(s)
					}
					return reached(s, goal)
				})
				if err != nil || !c.listed {
					return nil, err
				}
				return lineView(apijson.From(s), "%s", client.Describe(s)), nil
			})
		},
	}
	durationFlag(cmd, &timeout, "timeout", time.Minute, "give up after this long; 0 waits for ever")
	return cmd
}

func reached(s *fdev1.Status, goal string) bool {
	switch goal {
	case waitRunning:
		return client.Running(s)
	case waitLinked:
		return client.Running(s) && s.GetLink().GetMember() && len(heardPeers(s)) > 0
	}
	return s.GetState() == goal
}

// withTimeout takes 0 to mean none.
func withTimeout(ctx context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	if timeout == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, timeout)
}
