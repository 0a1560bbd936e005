package nodecmd

import (
	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/apijson"
)

// statusReply is the response to any call that changes a setting.
type statusReply interface{ GetStatus() *fdev1.Status }

// change makes one such call.
type change func(c call) (statusReply, error)

// noChange is for a command that, without an argument, only shows its setting.
func noChange(c call) (statusReply, error) { return c.GetStatus(c.ctx, &fdev1.GetStatusRequest{}) }

// apply makes a change on every node. It prints the new status as JSON, or the part of it that describe gives.
func apply(cmd *cobra.Command, do change, describe func(*fdev1.Status) string) error {
	return onEach(cmd, func(c call) (*view, error) {
		reply, err := do(c)
		if err != nil {
			return nil, err
		}
		if cause := reply.GetStatus().GetSaveError(); cause != "" {
			c.say("Warning: the node cannot save its state: %s", cause)
		}
		return lineView(apijson.From(reply.GetStatus()), "%s", describe(reply.GetStatus())), nil
	})
}

// announced says at once that long work has begun.
func (do change) announced(what string) change {
	return func(c call) (statusReply, error) {
		c.say("%s", what)
		return do(c)
	}
}

// thenAwait follows a change that starts a calibration to its end.
func (do change) thenAwait() change {
	return func(c call) (statusReply, error) {
		reply, err := do(c)
		if s := reply.GetStatus(); err != nil || client.TxDisabled(s) || !s.GetLimits().GetTxAllowed() {
			return reply, err // it cannot calibrate until it may send
		}
		statuses, err := client.Nodes{c.Node}.AwaitRunning(c.ctx, c.progress.update)
		if err != nil {
			return nil, err
		}
		return &fdev1.GetStatusResponse{Status: statuses[0]}, nil
	}
}

// outcomeText says where a calibration or a solve has left the node.
func outcomeText(s *fdev1.Status) string {
	if !hasFigures(s) {
		return client.Describe(s)
	}
	return "RF cancellation " + decibels(s.GetRfSicDb()) + simulatedNote(s.GetSimulated()) + ", " + client.Describe(s)
}
