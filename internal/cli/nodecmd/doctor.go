package nodecmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/doctor"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/hostinfo"
	"github.com/fded-project/fded/internal/common/plain"
)

// cycleWait bounds the wait for a second status, a cycle after the first.
const cycleWait = 3 * time.Second

func doctorCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "doctor",
		Short: "Check the host, radio, board and antenna, and say what to mend",
		Long:  "Check the host, radio, board and antenna. Each line is OK, WARN or FAIL, with the\nvalue, the threshold and the remedy. The exit status is 1 if any check fails.",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return onEach(cmd, examine) },
	}
}

func examine(c call) (*view, error) {
	facts, err := gatherFacts(c)
	if c.ctx.Err() != nil {
		return nil, c.ctx.Err()
	}
	checks := doctor.Examine(facts)
	var failed []string
	for _, check := range checks {
		if check.Level == doctor.Fail {
			failed = append(failed, check.Name)
		}
	}
	if err == nil && len(failed) > 0 {
		err = errors.New("FAIL: " + strings.Join(failed, ", "))
	}
	return &view{json: object("level", doctor.Worst(checks), "checks", checks), text: func(w io.Writer) { writeChecks(w, checks) }}, err
}

func gatherFacts(c call) (doctor.Facts, error) {
	s, err := c.Status(c.ctx)
	if err != nil {
		facts := doctor.Facts{Unreachable: client.Cause(err)}
		if c.Local() {
			facts.Host = hostinfo.Read(true)
		}
		return facts, err
	}
	facts := doctor.Facts{Status: s}
	if client.Running(s) {
		ctx, cancel := context.WithTimeout(c.ctx, cycleWait)
		defer cancel()
		if next, err := c.Wait(ctx, func(next *fdev1.Status) bool { return next.GetCounters().GetCycles() > s.GetCounters().GetCycles() }); err == nil {
			facts.Earlier, facts.Status = s, next
		}
	}
	// A measurement only adds detail, and a starting node has none.
	measured, _ := c.GetMeasurement(c.ctx, &fdev1.GetMeasurementRequest{})
	host, err := c.GetHost(c.ctx, &fdev1.GetHostRequest{})
	facts.Measurement, facts.Host = measured.GetMeasurement(), host.GetHost()
	return facts, err
}

func writeChecks(w io.Writer, checks []doctor.Check) {
	for _, check := range checks {
		fmt.Fprintf(w, "%-4s  %-15s  %s  [want %s]\n", strings.ToUpper(string(check.Level)), check.Name, plain.Text(check.Value), plain.Text(check.Threshold))
		if check.Remedy != "" {
			fmt.Fprintf(w, "%23s-> %s\n", "", plain.Text(check.Remedy))
		}
	}
}
