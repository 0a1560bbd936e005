package nodecmd

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/dial"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/apijson"
)

func watchCommand() *cobra.Command {
	var limit uint
	cmd := &cobra.Command{
		Use:   "watch",
		Short: "Print a line of status each second, and at each change",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return watch(cmd, limit) },
	}
	cmd.Flags().UintVar(&limit, "count", 0, "stop after this many lines from each node (default: until interrupted)")
	return cmd
}

func watch(cmd *cobra.Command, limit uint) error {
	nodes, err := dial.FromFlags(cmd)
	if err != nil {
		return err
	}
	defer nodes.Close()
	listed := dial.Listed(cmd)
	var mu sync.Mutex
	show := func(a answer) error {
		mu.Lock()
		defer mu.Unlock()
		if !listed {
			return a.view.print(cmd)
		}
		return cliutil.Print(cmd, a, func(w io.Writer) {
			fmt.Fprintf(w, "%s  ", a.label())
			if a.view == nil {
				fmt.Fprintln(w, a.failure())
			} else {
				a.view.text(w)
			}
		})
	}
	return nodes.Each(func(_ int, n *client.Node) error {
		var lines uint
		var printErr error
		err := n.Watch(cmd.Context(), func(update *fdev1.StreamTelemetryResponse) bool {
			fields := append(apijson.From(update.GetStatus()), object("missed", update.GetMissed())...)
			printErr = show(answer{target: n.Target, view: lineView(fields, "%s", watchLine(update))})
			lines++
			return printErr == nil && lines != limit
		})
		// An interrupt is how a watch is meant to end.
		if err == nil || cmd.Context().Err() != nil {
			return printErr
		}
		return errors.Join(err, show(answer{target: n.Target, err: err}))
	})
}

func watchLine(update *fdev1.StreamTelemetryResponse) string {
	s := update.GetStatus()
	parts := []string{fmt.Sprintf("%7.1f s", s.GetRadioTimeS()), client.Describe(s)}
	if client.Running(s) {
		parts = append(parts[:1], s.GetState(), s.GetMode(), "TX "+powerNow(s))
		if hasFigures(s) {
			parts = append(parts, "RF "+decibels(s.GetRfSicDb()), "total "+decibels(s.GetTotalSicDb()), "noise rise "+decibels(s.GetNoiseRiseDb()))
		}
		throughputMbps := 0.0
		for _, p := range heardPeers(s) {
			throughputMbps += p.GetThroughputMbps()
		}
		if len(heardPeers(s)) > 0 {
			parts = append(parts, fmt.Sprintf("%.1f Mbit/s in", throughputMbps))
		}
		for _, reason := range []string{s.GetReason(), s.GetModeReason()} {
			if reason != "" {
				parts = append(parts, reason)
			}
		}
	}
	if update.GetMissed() > 0 {
		parts = append(parts, "("+count(update.GetMissed(), "update")+" missed)")
	}
	return strings.Join(parts, "  ") + simulatedNote(s.GetSimulated())
}
