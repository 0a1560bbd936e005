package nodecmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/common/apijson"
	"github.com/fded-project/fded/internal/common/usage"
)

var errQuiet = errors.New("nothing arrived")

type receiver struct {
	limit   uint32
	timeout time.Duration
	raw     bool
}

func recvCommand() *cobra.Command {
	var r receiver
	cmd := &cobra.Command{
		Use:     "recv",
		Short:   "Print the payloads that peers send",
		Long:    "Print the payloads that peers send, starting with those that are waiting.\nEach goes to one reader only.",
		Example: "  fdecli --addr 127.0.0.1:7901 recv --count 1\n  fdecli --addr 127.0.0.1:7901 recv --raw --timeout 5s > photo.jpg",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if r.raw && cliutil.WantsJSON(cmd) {
				return usage.Errorf("give --raw or --json, not both")
			}
			return onOne(cmd, func(c call) (*view, error) { return nil, r.run(cmd, c) })
		},
	}
	cmd.Flags().Uint32Var(&r.limit, "count", 0, "stop after this many payloads (default: until interrupted)")
	cmd.Flags().BoolVar(&r.raw, "raw", false, "write only the payloads' bytes")
	durationFlag(cmd, &r.timeout, "timeout", 0, "stop when nothing has arrived for this long")
	return cmd
}

func (r receiver) run(cmd *cobra.Command, c call) error {
	status, err := c.Status(c.ctx)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(c.ctx)
	defer cancel(nil)
	stream, err := c.Receive(ctx, &fdev1.ReceiveRequest{Count: r.limit})
	if err != nil {
		return err
	}
	for got := uint32(0); r.limit == 0 || got < r.limit; got++ {
		quiet := func() bool { return false }
		if r.timeout > 0 {
			quiet = time.AfterFunc(r.timeout, func() { cancel(errQuiet) }).Stop
		}
		delivery, err := stream.Recv()
		quiet()
		if err != nil {
			return r.explainEnd(ctx, c, got, err)
		}
		if err := r.print(cmd, status, delivery); err != nil {
			return err
		}
	}
	return nil
}

// explainEnd returns nil for the two ways in which an unlimited recv is meant to end.
func (r receiver) explainEnd(ctx context.Context, c call, got uint32, err error) error {
	timedOut := errors.Is(context.Cause(ctx), errQuiet)
	switch {
	case timedOut && got == 0:
		return fmt.Errorf("%v: %w in %v", c.Node, errQuiet, r.timeout)
	case ctx.Err() != nil && r.limit == 0:
		return nil
	case timedOut:
		return fmt.Errorf("%v: %w in %v, after %d of %d payloads", c.Node, errQuiet, r.timeout, got, r.limit)
	case errors.Is(err, io.EOF):
		return fmt.Errorf("%v: the daemon has stopped", c.Node)
	}
	return err
}

func (r receiver) print(cmd *cobra.Command, status *fdev1.Status, d *fdev1.ReceiveResponse) error {
	if r.raw {
		_, err := cmd.OutOrStdout().Write(d.GetPayload())
		return err
	}
	return cliutil.Print(cmd, apijson.From(d), func(w io.Writer) {
		fmt.Fprintf(w, "from %s  #%d  %.1f dB  %q\n", nameOf(status, d.GetSender()), d.GetSequence(), d.GetSnrDb(), d.GetPayload())
	})
}
