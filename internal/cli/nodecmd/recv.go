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
	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/common/apijson"
	"github.com/fded-project/fded/internal/common/usage"
)

var errQuiet = errors.New("nothing arrived")

// stalledFile is how long recv --file waits for more of a file. By then send has given up.
const stalledFile = 35 * time.Second

type receiver struct {
	limit   uint32
	timeout time.Duration
	raw     bool
	file    string
}

func recvCommand() *cobra.Command {
	var r receiver
	cmd := &cobra.Command{
		Use:   "recv",
		Short: "Print the payloads that peers send, or save a file",
		Long: `Print the payloads that peers send, starting with those that are waiting. Each goes
to one reader only. With --file, save the next file that a peer sends, and stop.
recv fails, and says what is missing, if a file is short, or mixed with other payloads.`,
		Example: "  fdecli --addr 127.0.0.1:7901 recv --count 1\n  fdecli --addr 127.0.0.1:7901 recv --file photo.jpg",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case r.raw && cliutil.WantsJSON(cmd):
				return usage.Errorf("give --raw or --json, not both")
			case r.file != "" && (r.raw || r.limit > 0):
				return usage.Errorf("--file goes with neither --raw nor --count")
			case r.file != "":
				return onOne(cmd, r.save)
			}
			return onOne(cmd, func(c call) (*view, error) { return nil, r.print(c) })
		},
	}
	cmd.Flags().Uint32Var(&r.limit, "count", 0, "stop after this many payloads (default: until interrupted)")
	cmd.Flags().BoolVar(&r.raw, "raw", false, "write only the payloads' bytes")
	cmd.Flags().StringVar(&r.file, "file", "", "save the next whole file under this `name`; other payloads go to standard error")
	durationFlag(cmd, &r.timeout, "timeout", 0, "stop when nothing has arrived for this long")
	return cmd
}

func (r receiver) print(c call) error {
	status, err := c.Status(c.ctx)
	if err != nil {
		return err
	}
	seen := arrivals{nameOf: func(address uint32) string { return nameOf(status, address) }}
	err = r.each(c, func(d *fdev1.ReceiveResponse) error {
		if seen.note(d); isEndMark(d) {
			return nil
		}
		if r.raw {
			_, err := c.cmd.OutOrStdout().Write(d.GetPayload())
			return err
		}
		return cliutil.Print(c.cmd, apijson.From(d), func(w io.Writer) { describePayload(w, status, d) })
	})
	switch {
	case r.raw:
		return errors.Join(err, seen.missing(), seen.mixed())
	case r.limit == 0:
		return errors.Join(err, seen.missing())
	}
	return err // so many payloads were asked for, and not a file
}

func describePayload(w io.Writer, status *fdev1.Status, d *fdev1.ReceiveResponse) {
	fmt.Fprintf(w, "from %s  #%d  %.1f dB  %q\n", nameOf(status, d.GetSender()), d.GetSequence(), d.GetSnrDb(), d.GetPayload())
}

func isEndMark(d *fdev1.ReceiveResponse) bool {
	return d.GetPart().GetFile() && d.GetPart().GetLast() && len(d.GetPayload()) == 0
}

// save writes under another name, so that the file's own never holds a part of it.
func (r receiver) save(c call) (*view, error) {
	status, err := c.Status(c.ctx)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(r.file); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file: use --raw to write to a pipe or a device", r.file)
	}
	partial, err := os.Create(r.file + ".part")
	if err != nil {
		return nil, err
	}
	seen := arrivals{nameOf: func(address uint32) string { return nameOf(status, address) }}
	var from uint32
	bytes := 0
	err = r.each(c, func(d *fdev1.ReceiveResponse) error {
		if !d.GetPart().GetFile() {
			describePayload(c.cmd.ErrOrStderr(), status, d)
			return nil
		}
		seen.note(d)
		from, bytes = d.GetSender(), bytes+len(d.GetPayload())
		_, err := partial.Write(d.GetPayload())
		return err
	})
	err = errors.Join(err, partial.Close(), seen.missing())
	if seen.files > 1 {
		err = errors.Join(err, fmt.Errorf("parts of %d files came together", seen.files))
	} else if seen.files == 0 && err == nil {
		err = fmt.Errorf("%v: no file arrived", c.Node)
	}
	switch {
	case err != nil && bytes == 0:
		return nil, errors.Join(err, os.Remove(partial.Name()))
	case err != nil:
		return nil, fmt.Errorf("%w; what came is in %s", err, partial.Name())
	}
	return lineView(object("sender", from, "bytes", bytes, "file", r.file),
		"Saved %s from %s in %s", count(bytes, "byte"), nameOf(status, from), r.file), os.Rename(partial.Name(), r.file)
}

// each hands on payloads until the count, the file or the patience ends.
func (r receiver) each(c call, handle func(*fdev1.ReceiveResponse) error) error {
	ctx, cancel := context.WithCancelCause(c.ctx)
	defer cancel(nil)
	stream, err := c.Receive(ctx, &fdev1.ReceiveRequest{Count: r.limit, EndMarks: true, OneFile: r.file != ""})
	if err != nil {
		return err
	}
	wait := r.timeout
	for got, silent := uint32(0), true; r.limit == 0 || got < r.limit; silent = false {
		quiet := func() bool { return false }
		if wait > 0 {
			quiet = time.AfterFunc(wait, func() { cancel(errQuiet) }).Stop
		}
		d, err := stream.Recv()
		quiet()
		if err != nil {
			return r.explainEnd(ctx, c, got, silent, err)
		}
		if err := handle(d); err != nil || r.file != "" && d.GetPart().GetFile() && d.GetPart().GetLast() {
			return err
		}
		if !isEndMark(d) {
			got++
		}
		wait = r.waitAfter(d, wait)
	}
	return nil
}

// waitAfter gives the longest wait for the next payload, or 0 for ever. A pipe, whose size is unknown, may pause.
func (r receiver) waitAfter(d *fdev1.ReceiveResponse, wait time.Duration) time.Duration {
	if wait == 0 && r.file != "" && d.GetPart().GetTotalBytes() > 0 {
		return stalledFile
	}
	return wait
}

// explainEnd returns nil for the two ways in which an unlimited recv is meant to end.
func (r receiver) explainEnd(ctx context.Context, c call, got uint32, silent bool, err error) error {
	timedOut := errors.Is(context.Cause(ctx), errQuiet)
	switch {
	case timedOut && silent:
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
