package nodecmd

import (
	"context"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/apijson"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/canceller"
)

func tunerCommand() *cobra.Command {
	describe := func(s *fdev1.Status) string {
		if len(s.GetTuner()) == 0 {
			return "this node has no antenna tuner"
		}
		return fmt.Sprintf("%s; isolation %.1f dB, %s", tunerText(s.GetTuner()), s.GetIsolationDb(), outcomeText(s))
	}
	return &cobra.Command{
		Use:     "tuner [C1/C2/C3]",
		Short:   "Show or set the antenna tuner's three capacitors",
		Example: "  fdecli tuner 16/6/6",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return apply(cmd, noChange, describe)
			}
			text := strings.Join(args, " ")
			codes, ok := parseCodes(text, len(canceller.TunerSetting{}))
			if !ok {
				return usage.Errorf("%q is not the tuner's codes: write three whole numbers, such as 16/6/6", text)
			}
			return apply(cmd, func(c call) (statusReply, error) { return c.SetTuner(c.ctx, &fdev1.SetTunerRequest{Codes: codes}) }, describe)
		},
	}
}

func tuneAntennaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "tune-antenna",
		Short: "Search the antenna tuner for the best cancellation",
		Long:  "Search the antenna tuner, by measurement, for the codes that give the best final\ncancellation. Links pause meanwhile. An interrupt puts the old codes back.",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return onEach(cmd, tuneAntenna) },
	}
}

func tuneAntenna(c call) (*view, error) {
	c.say("Searching the tuner. Links pause for some seconds; Ctrl-C puts the old codes back.")
	watching, stop := context.WithCancel(c.ctx)
	var watcher sync.WaitGroup
	watcher.Go(func() {
		// Without progress, the search still works.
		_ = c.Watch(watching, func(update *fdev1.StreamTelemetryResponse) bool {
			c.showState(update.GetStatus())
			return true
		})
	})
	reply, err := c.TuneAntenna(c.ctx, &fdev1.TuneAntennaRequest{})
	stop()
	watcher.Wait()
	if err != nil {
		return nil, err
	}
	row := func(label string, p *fdev1.TunerPoint) []string {
		return []string{label, tunerText(p.GetCodes()), decibels(p.GetIsolationDb()), decibels(p.GetRfSicDb())}
	}
	return &view{json: apijson.From(reply), text: func(w io.Writer) {
		writeTable(w, [][]string{{"", "CODES", "ISOLATION", "RF CANCELLATION"}, row("Before", reply.GetBefore()), row("After", reply.GetAfter())})
		fmt.Fprintf(w, "%d settings measured%s.\n", reply.GetMeasurements(), simulatedNote(reply.GetStatus().GetSimulated()))
	}}, nil
}

func tunerText(codes []int32) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(codes), "[]"), " ", "/")
}
