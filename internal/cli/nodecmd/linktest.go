package nodecmd

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/dial"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/usage"
)

func linktestCommand() *cobra.Command {
	var flow flowFlags
	var peerAddr, mode string
	cmd := &cobra.Command{
		Use:   "linktest --peer NODE",
		Short: "Measure PRR, SNR and throughput between two nodes",
		Long: `Send frames both ways between a node and its peer, and measure what arrives.
The pair has the air to itself meanwhile. Both are left as they were found.`,
		Example: "  fdecli linktest --peer b --mode fd --mcs 64qam-3/4 --frames 200 --size 800",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if mode, err = parseMode(mode); err != nil {
				return err
			}
			if err := flow.check(); err != nil {
				return err
			}
			if flow.frames == 0 {
				return usage.Errorf("--frames must be at least 1")
			}
			if peerAddr == "" {
				return usage.Errorf("--peer is needed: the other node's name or HOST:PORT, such as b or 127.0.0.1:7901")
			}
			test := client.LinkTest{Mode: mode, MCS: flow.mcs, Frames: int(flow.frames), PayloadBytes: int(flow.sizeBytes)}
			return onOne(cmd, func(c call) (*view, error) {
				peers, err := dial.Near(cmd, []client.Target{c.Target}, peerAddr)
				if err != nil {
					return nil, err
				}
				defer peers.Close()
				return linktest(c, peers[0], test)
			})
		},
	}
	cmd.Flags().StringVar(&peerAddr, "peer", "", "the other `node`, written as for --addr")
	cmd.Flags().StringVar(&mode, "mode", fdev1.ModeFullDuplex, "hd or fd")
	flow.add(cmd, 200, "frames in each direction")
	return cmd
}

func linktest(c call, peer *client.Node, test client.LinkTest) (*view, error) {
	statuses, err := client.Nodes{c.Node, peer}.Statuses(c.ctx)
	if err != nil {
		return nil, err
	}
	names := map[uint32]string{}
	for _, s := range statuses {
		names[s.GetLink().GetAddress()] = s.GetName()
	}
	test.Progress = c.showProgress
	result, err := test.Run(c.ctx, c.Node, peer)
	if result == nil {
		return nil, err
	}
	return &view{
		json: struct {
			*client.LinkResult
			Mode   string `json:"mode"`
			MCS    string `json:"mcs"`
			Frames int    `json:"frames"`
			Size   int    `json:"size"`
		}{result, test.Mode, test.MCS, test.Frames, test.PayloadBytes},
		text: func(w io.Writer) {
			fmt.Fprintf(w, "Link test in %s, MCS %s, %d-byte payloads\n", modeWords(test.Mode), test.MCS, test.PayloadBytes)
			writeFlows(w, result, names)
		},
	}, err
}
