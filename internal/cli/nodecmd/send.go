package nodecmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"time"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/usage"
)

const (
	// One call carries at most this much, and so many payloads, so that --timeout suits a slow link too.
	callBytes, callPayloads = 48 << 10, 32
	// endWait is how long a block of input waits to learn whether it is the last.
	endWait = 50 * time.Millisecond
)

type sender struct {
	file      string
	sizeBytes uint16
	noWait    bool
	timeout   time.Duration

	to     uint32
	part   *fdev1.Part // its offset is the bytes queued so far
	frames int
}

func sendCommand() *cobra.Command {
	var s sender
	cmd := &cobra.Command{
		Use:   "send PEER [TEXT]",
		Short: "Send text, a file or standard input to a peer",
		Long: `Send TEXT as one payload, or a file or standard input as many. PEER is a name or
an address. Lost frames are sent again, and send succeeds only when the peer has
acknowledged everything. A peer keeps 1024 payloads for "fdecli recv", so a longer
file needs a reader there.`,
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
	cmd.Flags().Uint16Var(&s.sizeBytes, "size", 1500, "most `bytes` in each payload of a file or standard input")
	cmd.Flags().BoolVar(&s.noWait, "no-wait", false, "fail when the node's queue is full, rather than wait")
	durationFlag(cmd, &s.timeout, "timeout", 30*time.Second, "longest wait for room in the queue, or for the last acknowledgement; 0 leaves it to the node")
	return cmd
}

func (s *sender) run(c call, args []string, stdin io.Reader) (*view, error) {
	status, err := c.Status(c.ctx)
	if err != nil {
		return nil, err
	}
	if s.to, err = peerAddress(c, status, args[0]); err != nil {
		return nil, err
	}
	s.part = &fdev1.Part{Transfer: 1 + rand.Uint64N(1<<53-1), File: len(args) == 1} // JSON keeps 53 bits
	switch {
	case len(args) == 2:
		err = s.send(c, []byte(args[1]), true)
	case s.file != "":
		err = s.sendFile(c)
	default:
		err = s.sendAll(c, stdin)
	}
	bytes := int(s.part.GetOffset())
	if err != nil && s.frames > 0 {
		return nil, fmt.Errorf("%w (%s had been queued)", plainInterrupt(err), count(bytes, "byte"))
	} else if err != nil {
		return nil, err
	}
	return lineView(object("to", s.to, "frames", s.frames, "bytes", bytes),
		"Delivered %s in %s to %s", count(bytes, "byte"), count(s.frames, "payload"), nameOf(status, s.to)), nil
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
	s.part.TotalBytes = uint64(info.Size())
	return s.sendAll(c, f)
}

// sendAll sends what each read gives, so that a typed line need not wait for the next.
func (s *sender) sendAll(c call, input io.Reader) error {
	ctx, cancel := context.WithCancel(c.ctx)
	defer cancel()
	size := int(s.sizeBytes)
	blocks := readBlocks(ctx, input, size*min(max(callBytes/size, 1), callPayloads))
	var held []byte
	for {
		var impatience <-chan time.Time
		if len(held) > 0 && s.part.GetTotalBytes() == 0 {
			impatience = time.After(endWait)
		}
		var next block
		select {
		case next = <-blocks:
		case <-impatience:
		case <-ctx.Done():
			return ctx.Err()
		}
		if errors.Is(next.err, io.EOF) {
			return s.send(c, held, true)
		} else if next.err != nil {
			return next.err
		}
		if len(held) > 0 {
			if err := s.send(c, held, false); err != nil {
				return err
			}
		}
		if held = next.bytes; s.part.GetTotalBytes() > 0 {
			c.showProgress("sending", float64(s.part.GetOffset())/float64(s.part.GetTotalBytes()))
		}
	}
}

// block is some input, or the error that ended it.
type block struct {
	bytes []byte
	err   error
}

// readBlocks reads on its own goroutine, since a read from a quiet terminal or pipe cannot be interrupted.
func readBlocks(ctx context.Context, input io.Reader, blockBytes int) <-chan block {
	blocks := make(chan block)
	offer := func(b block) bool {
		select {
		case blocks <- b:
			return b.err == nil
		case <-ctx.Done():
			return false
		}
	}
	go func() {
		for {
			buffer := make([]byte, blockBytes)
			n, err := input.Read(buffer)
			if n > 0 && !offer(block{bytes: buffer[:n]}) || err != nil && !offer(block{err: err}) {
				return
			}
		}
	}()
	return blocks
}

// send queues the transfer's next bytes. After the last it waits for the peer's acknowledgement.
func (s *sender) send(c call, bytes []byte, last bool) error {
	ctx, cancel := withTimeout(c.ctx, s.timeout)
	defer cancel()
	s.part.Last = last
	request, frames := &fdev1.SendRequest{To: s.to, Payload: bytes, Wait: !s.noWait, Part: s.part}, 1
	if size := int(s.sizeBytes); s.part.GetFile() {
		request.SplitBytes, frames = uint32(size), (len(bytes)+size-1)/size
	}
	response, err := c.Send(ctx, request)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("%v: not delivered within %v: `fdecli links` shows whether the peer is heard, and a long file needs `fdecli recv` there", c.Node, s.timeout)
	case err != nil:
		return err
	case last && !response.GetDelivered():
		return fmt.Errorf("%v: its fded is too old to confirm delivery", c.Node)
	}
	s.frames, s.part.Offset = s.frames+frames, s.part.GetOffset()+uint64(len(bytes))
	return nil
}
