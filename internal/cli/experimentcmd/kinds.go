package experimentcmd

import (
	"context"
	"slices"
	"time"

	"github.com/fded-project/fded/internal/cli/experiment"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/internal/mac"
)

const twoNodes = "two nodes with cancellers"

func nodeKind() kind {
	var e experiment.Node
	return kind{
		name: "node", short: "Cancellation by stage, with spectra, against TX power",
		long:  "Each node that has a canceller is measured in turn, from its own power to 30 dB below.",
		scene: "node.toml", leastNodes: 1, roles: "a node",
		quick: map[string]string{"points": "2", "cycles": "1"},
		addFlags: func(f *flags) {
			f.powers(&e.PowersDBm, "each node")
			f.count(&e.Points, "points", 7, mostPoints, "powers to try")
			f.count(&e.Cycles, "cycles", 4, 3600, "cycles of the RF loop, a second apart, to average at each power")
		},
		run: e.Run,
	}
}

func prrKind() kind {
	var e experiment.PRR
	return kind{
		name: "prr", short: "Packet reception ratio against SNR, for the 12 MCSs in half and full duplex",
		long:  "It uses the first two nodes. Rows whose outcome is certain are inferred, and marked so.",
		scene: "link.toml", leastNodes: 2, roles: twoNodes,
		quick: map[string]string{"points": "3", "min-snr": "6", "frames": "10"},
		addFlags: func(f *flags) {
			f.sweep(&e.Sweep, 31, -2, 28, "both nodes")
			f.count(&e.Frames, "frames", 200, 1e6, "frames in each direction, for each MCS and mode")
			f.cmd.Flags().BoolVar(&e.Exhaustive, "exhaustive", false, "measure every row, and infer none")
		},
		run: e.Run,
	}
}

func linkKind() kind {
	var e experiment.Link
	return kind{
		name: "link", short: "SNR difference, best-MCS throughput and gain of one link, against SNR",
		long:  "It uses the first two nodes. In a scene the second stands at --distances in line of sight, then at\n--points places out of sight.",
		scene: "link.toml", leastNodes: 2, roles: twoNodes,
		quick: map[string]string{"points": "2", "distances": "20", "duration": "20ms"},
		addFlags: func(f *flags) {
			f.throughput(&e.Throughput, 40, 100*time.Millisecond, "both nodes")
			f.list(&e.DistancesM, "distances", []float64{5, 10, 15, 20, 25, 30, 35, 40}, 1, 1e4, "line-of-sight distances in a scene, in `metres`")
		},
		run: e.Run,
	}
}

func uldlKind() kind {
	var e experiment.ULDL
	return kind{
		name: "uldl", short: "Gain of receiving one user while sending to another, beside the analysis",
		long: "The nodes are the base station, the uplink user and the downlink user. The users need no canceller.\n" +
			"In a scene, each series has --points downlink SNRs and as many levels of inter-user interference.",
		scene: "uldl.toml", leastNodes: 3, roles: "three nodes (base station, uplink user, downlink user)",
		quick: map[string]string{"points": "1", "ul": "15", "duration": "20ms"},
		addFlags: func(f *flags) {
			f.throughput(&e.Throughput, 6, 100*time.Millisecond, "the base station")
			f.list(&e.UplinkSNRsDB, "ul", []float64{10, 15, 20}, leastSNRDB, mostSNRDB, "uplink SNRs, one for each series, in `dB`")
		},
		run: e.Run,
	}
}

func networkKind() kind {
	var e experiment.Network
	return kind{
		name: "network", short: "Throughput, gain and fairness with none, one or two full-duplex users, beside the analysis",
		long:  "The first node is the base station. The full-duplex users are the first that have a canceller.",
		scene: "network.toml", leastNodes: 3, roles: "three nodes or more (base station first)",
		quick: map[string]string{"points": "2", "first-snr": "20", "duration": "20ms"},
		addFlags: func(f *flags) {
			f.throughput(&e.Throughput, 10, 40*time.Millisecond, "all nodes")
			f.list(&e.FirstSNRsDB, "first-snr", []float64{15, 20, 25}, leastSNRDB, mostSNRDB, "SNRs of user 1 among three nodes of a scene, one for each series, in `dB`")
			f.cmd.Flags().IntSliceVar(&e.Sizes, "nodes", nil, "`sizes` of the networks, base station included (default 3, 4 and all that are listed)")
			f.checks = append(f.checks, func() error { return within("nodes", 3, mac.MaxPeers+1, e.Sizes...) })
		},
		run: func(ctx context.Context, nodes client.Nodes, o experiment.Options) (*experiment.Outcome, error) {
			if len(e.Sizes) == 0 {
				e.Sizes = slices.Compact([]int{3, min(4, len(nodes)), len(nodes)})
			}
			if most := slices.Max(e.Sizes); most > len(nodes) {
				return nil, usage.Errorf("--nodes asks for %d nodes, and there are %d", most, len(nodes))
			}
			return e.Run(ctx, nodes, o)
		},
	}
}

func walkerKind() kind {
	var e experiment.Walker
	return kind{
		name: "walker", short: "Noise rise and throughput of one link, against the distance and speed of someone walking",
		long:  "It uses the first two nodes of a scene, and puts one person near each in place of the scene's own.",
		scene: "lab.toml", leastNodes: 2, roles: twoNodes,
		quick: map[string]string{"distances": "5", "speeds": "1", "settle": "200ms", "duration": "100ms"},
		addFlags: func(f *flags) {
			f.list(&e.DistancesM, "distances", []float64{10, 5, 3.5, 2.5, 2, 1.5, 1, 0.7}, 0.3, 100, "of the person from each antenna, in `metres`")
			f.list(&e.SpeedsMPerS, "speeds", []float64{0.5, 1, 3}, 0, 30, "of the person, one for each series, in `m/s`")
			f.seconds(&e.SettleS, "settle", time.Second, "radio time under traffic before each point is measured")
			f.seconds(&e.DurationS, "duration", 1100*time.Millisecond, "radio time of the traffic in each mode; a stride takes 1.1s")
			f.size(&e.PayloadBytes)
			f.cmd.Flags().Int64Var(&f.options.Seed, "seed", 1, "draws the phases of each person's echoes")
		},
		run: e.Run,
	}
}
