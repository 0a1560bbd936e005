package nodecmd

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/dial"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/usage"
)

// flowFlags describe generated frames.
type flowFlags struct {
	mcs       string
	sizeBytes uint32
	frames    uint32
}

func (f *flowFlags) add(cmd *cobra.Command, frames uint32, framesUsage string) {
	cmd.Flags().StringVar(&f.mcs, "mcs", fdev1.MCSAuto, "modulation and code rate, such as 64qam-3/4")
	cmd.Flags().Uint32Var(&f.sizeBytes, "size", 800, "payload `bytes` in each frame")
	cmd.Flags().Uint32Var(&f.frames, "frames", frames, framesUsage)
}

func (f *flowFlags) check() (err error) {
	if f.sizeBytes == 0 {
		return usage.Errorf("--size must be at least 1")
	}
	f.mcs, err = parseMCS(f.mcs)
	return err
}

func (f *flowFlags) to(address uint32) *fdev1.Flow {
	return &fdev1.Flow{To: address, Mcs: f.mcs, PayloadBytes: f.sizeBytes, Frames: f.frames}
}

func trafficCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "traffic", Short: "Start, stop or measure generated traffic"}
	cmd.AddCommand(trafficStartCommand(), trafficRunCommand(), &cobra.Command{
		Use:   "stop",
		Short: "Stop the traffic source",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return apply(cmd, func(c call) (statusReply, error) {
				if _, err := c.StopTraffic(c.ctx, &fdev1.StopTrafficRequest{}); err != nil {
					return nil, err
				}
				return noChange(c)
			}, func(*fdev1.Status) string { return "Traffic is stopped" })
		},
	})
	return cmd
}

func trafficStartCommand() *cobra.Command {
	var flow flowFlags
	var length time.Duration
	cmd := &cobra.Command{
		Use:     "start [PEER]...",
		Short:   "Fill the slots to some peers, or to all that are heard, and return",
		Example: "  fdecli --addr 127.0.0.1:7900,127.0.0.1:7901 traffic start\n  fdecli links",
		RunE: func(cmd *cobra.Command, peers []string) error {
			if err := flow.check(); err != nil {
				return err
			}
			run := 1 + rand.Uint32N(1<<31)
			return onEach(cmd, func(c call) (*view, error) {
				return startTraffic(c, &fdev1.StartTrafficRequest{Run: run, DurationS: length.Seconds()}, flow, peers)
			})
		},
	}
	flow.add(cmd, 0, "stop after this many frames to each peer")
	durationFlag(cmd, &length, "duration", 0, "stop after this much radio time")
	return cmd
}

func startTraffic(c call, request *fdev1.StartTrafficRequest, flow flowFlags, peers []string) (*view, error) {
	s, err := c.Status(c.ctx)
	if err != nil {
		return nil, err
	}
	if len(peers) == 0 {
		for _, p := range heardPeers(s) {
			peers = append(peers, fmt.Sprint(p.GetAddress()))
		}
	}
	if len(peers) == 0 {
		return nil, fmt.Errorf("%v hears no peer to send to", c.Node)
	}
	var addresses []uint32
	var names []string
	for _, peer := range peers {
		address, err := peerAddress(c, s, peer)
		if err != nil {
			return nil, err
		}
		request.Flows = append(request.Flows, flow.to(address))
		addresses, names = append(addresses, address), append(names, nameOf(s, address))
	}
	if _, err := c.StartTraffic(c.ctx, request); err != nil {
		return nil, err
	}
	return lineView(object("run", request.GetRun(), "to", addresses), "Sending to %s; `fdecli traffic stop` ends it", strings.Join(names, ", ")), nil
}

func trafficRunCommand() *cobra.Command {
	var flow flowFlags
	var length time.Duration
	cmd := &cobra.Command{
		Use:     "run",
		Short:   "Send between all the given nodes at once, and report each flow",
		Long:    "Send between all the given nodes at once, in their present modes and schedule,\nand report each flow.",
		Example: "  fdecli --addr 127.0.0.1:7900,127.0.0.1:7901 traffic run --duration 2s",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := flow.check(); err != nil {
				return err
			}
			if flow.frames > 0 && !cmd.Flags().Changed("duration") {
				length = 0
			}
			if flow.frames == 0 && length == 0 {
				return usage.Errorf("give --duration or --frames")
			}
			return plainInterrupt(runTraffic(cmd, flow, length))
		},
	}
	flow.add(cmd, 0, "send this many frames in each flow, rather than for a time")
	durationFlag(cmd, &length, "duration", time.Second, "radio time to send for")
	return cmd
}

func runTraffic(cmd *cobra.Command, flow flowFlags, length time.Duration) error {
	nodes, err := dial.FromFlags(cmd)
	if err != nil {
		return err
	}
	defer nodes.Close()
	if len(nodes) < 2 {
		return usage.Errorf("traffic run needs two nodes or more: list them with --addr or --inventory")
	}
	display := cliutil.NewProgress(cmd)
	defer display.Done()
	statuses, err := nodes.AwaitRunning(cmd.Context(), display.Update)
	if err != nil {
		return err
	}
	traffic := client.Traffic{
		Flows: make([][]*fdev1.Flow, len(nodes)), DurationS: length.Seconds(),
		Progress: func(fraction float64) { display.Update("sending frames", fraction) },
	}
	names, anyFlow := map[uint32]string{}, false
	for i, s := range statuses {
		names[s.GetLink().GetAddress()] = s.GetName()
		for _, other := range statuses {
			if peer := client.PeerOf(s, other); peer != nil {
				traffic.Flows[i], anyFlow = append(traffic.Flows[i], flow.to(peer.GetAddress())), true
			}
		}
	}
	if !anyFlow {
		return errors.New("none of these nodes has heard another")
	}
	result, err := nodes.RunTraffic(cmd.Context(), traffic)
	if err != nil {
		return err
	}
	display.Done()
	report := client.LinkResult{TrafficResult: *result, Simulated: statuses[0].GetSimulated()}
	return cliutil.Print(cmd, report, func(w io.Writer) { writeFlows(w, &report, names) })
}

func writeFlows(w io.Writer, r *client.LinkResult, names map[uint32]string) {
	row := func(label, frames string, prr, snrDB, mbps float64) []string {
		snr := "-"
		if snrDB != 0 {
			snr = decibels(snrDB)
		}
		return []string{label, frames, fmt.Sprintf("%.1f%%", 100*prr), snr, fmt.Sprintf("%.2f Mbit/s", mbps)}
	}
	table := [][]string{{"FLOW", "FRAMES", "PRR", "SNR", "THROUGHPUT"}}
	for _, f := range r.Flows {
		table = append(table, row(names[f.From]+" to "+names[f.To], fmt.Sprintf("%d of %d", f.Received, f.Offered), f.PRR, f.SNRDB, f.ThroughputMbps))
	}
	writeTable(w, append(table, row("All", "", r.PRR, r.SNRDB, r.ThroughputMbps)))
	if r.RadioTimeS > 0 {
		fmt.Fprintf(w, "Over %.1f ms of radio time%s.\n", 1e3*r.RadioTimeS, simulatedNote(r.Simulated))
	} else {
		fmt.Fprintf(w, "No frame could be sent%s.\n", simulatedNote(r.Simulated))
	}
	if r.Note != "" {
		fmt.Fprintf(w, "Note: %s.\n", r.Note)
	}
}
