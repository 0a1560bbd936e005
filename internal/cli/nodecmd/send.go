package nodecmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/usage"
)

type sender struct {
	file      string
	sizeBytes uint16
	noWait    bool
	timeout   time.Duration

	to            uint32
	frames, bytes int
}

func sendCommand() *cobra.Command {
	var s sender
	cmd := &cobra.Command{
		Use:   "send PEER [TEXT]",
		Short: "Send text, a file or standard input to a peer",
		Long: `Send TEXT as one frame, or a file or standard input as many. PEER is a name or
an address that "fdecli links" shows. Lost frames are not sent again.`,
		Example: "  fdecli send b hello\n  fdecli send b --file photo.jpg",
		Args:    cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 2 && s.file != "" {
				return usage.Errorf("give TEXT or --file, not both")
			}
			if s.sizeBytes == 0 {
				return usage.Errorf("--size must be at least 1")
			}
			return onOne(cmd, func(c call) (*view, error) { return s.run(c, args, cmd.InOrStdin()) })
		},
	}
	cmd.Flags().StringVar(&s.file, "file", "", "send this `file`")
	cmd.Flags().Uint16Var(&s.sizeBytes, "size", 1500, "most `bytes` in each frame of a file or standard input")
	cmd.Flags().BoolVar(&s.noWait, "no-wait", false, "fail when the node's queue is full, rather than wait")
	durationFlag(cmd, &s.timeout, "timeout", 30*time.Second, "longest wait for room in the queue; 0 waits for ever")
	return cmd
}

func (s *sender) run(c call, args []string, stdin io.Reader) (*view, error) {
	status, err := c.Status(c.ctx)
	if err != nil {
		return nil, err
	}
	if s.to, err = findPeer(c, status, args[0]); err != nil {
		return nil, err
	}
	switch {
	case len(args) == 2:
		err = s.send(c, []byte(args[1]))
	case s.file != "":
		err = s.sendFile(c)
	default:
		err = s.sendAll(c, stdin, 0)
	}
	if err != nil && s.frames > 0 {
		return nil, fmt.Errorf("%w (%s had been queued)", plainInterrupt(err), count(s.bytes, "byte"))
	} else if err != nil {
		return nil, err
	}
	return lineView(object("to", s.to, "frames", s.frames, "bytes", s.bytes),
		"Queued %s in %s for %s", count(s.bytes, "byte"), count(s.frames, "frame"), nameOf(status, s.to)), nil
}

func (s *sender) sendFile(c call) error {
	f, err := os.Open(s.file)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	return s.sendAll(c, f, info.Size())
}

// sendAll sends what each read gives, so that a typed line goes at once.
func (s *sender) sendAll(c call, input io.Reader, totalBytes int64) error {
	buffer := make([]byte, s.sizeBytes)
	for {
		n, readErr := readOrCancel(c.ctx, input, buffer)
		if n > 0 {
			if err := s.send(c, buffer[:n]); err != nil {
				return err
			}
		}
		if errors.Is(readErr, io.EOF) {
			return nil
		} else if readErr != nil {
			return readErr
		}
		if totalBytes > 0 {
			c.showProgress("sending", float64(s.bytes)/float64(totalBytes))
		}
	}
}

// readOrCancel abandons a read from a quiet terminal or pipe when ctx ends.
func readOrCancel(ctx context.Context, input io.Reader, buffer []byte) (int, error) {
	var n int
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = input.Read(buffer)
		done <- err
	}()
	select {
	case err := <-done:
		return n, err
	case <-ctx.Done():
		return 0, ctx.Err()
	}
}

func (s *sender) send(c call, payload []byte) error {
	ctx, cancel := withTimeout(c.ctx, s.timeout)
	defer cancel()
	_, err := c.Send(ctx, &fdev1.SendRequest{To: s.to, Payload: payload, Wait: !s.noWait})
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("%v: the queue stayed full for %v; `fdecli links` shows whether the peer is heard", c.Node, s.timeout)
	} else if err != nil {
		return err
	}
	s.frames, s.bytes = s.frames+1, s.bytes+len(payload)
	return nil
}
