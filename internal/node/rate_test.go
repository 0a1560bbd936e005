package node_test

import (
	"flag"
	"fmt"
	"testing"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/internal/testkit/lab"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sim"
)

var everySNR = flag.Bool("every-snr", false, "try the automatic rate from 4 to 30 dB, in steps of 2")

// deliver keeps both send queues full, and gives the Mbit/s that was acknowledged after a first settleS.
func (r *rig) deliver(rate mac.Rate, settleS, seconds float64) float64 {
	payload := make([]byte, 1500)
	for _, n := range r.nodes {
		must(r.t, n.Link().SetRate(rate))
	}
	feed := func(seconds float64) (packets, atS float64) {
		endS := r.nodes[0].RadioTimeS() + seconds
		r.poll(seconds+1, "fed", func() bool {
			packets, atS = 0, r.nodes[0].RadioTimeS()
			for i, n := range r.nodes {
				packets += float64(n.Link().Stats().Peers[0].DeliveredPackets)
				for n.Transport().Send(mac.Address(2-i), payload) == nil {
				}
			}
			return atS >= endS
		})
		return packets, atS
	}
	before, fromS := feed(settleS)
	after, toS := feed(seconds)
	return 8e-6 * float64(len(payload)) * (after - before) / (toS - fromS)
}

func TestTheAutomaticRateDeliversNearlyTheBest(t *testing.T) {
	if testing.Short() {
		t.Skip("seconds of full air are slow under the race detector")
	}
	snrs := []float64{12}
	if *everySNR {
		snrs = []float64{4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30}
	}
	t.Run("with a spur", func(t *testing.T) { compareRates(t, withTones(sim.DefaultScene(), lab.Spur), 30) })
	for _, snrDB := range snrs {
		scene := sim.DefaultScene()
		scene.Links[0].LossDB = new(*scene.Links[0].LossDB + 29.2 - snrDB) // the scene's own link reads 29.2 dB
		t.Run(fmt.Sprint(snrDB, " dB"), func(t *testing.T) { compareRates(t, scene, snrDB) })
	}
}

// compareRates tries every fixed rate that could be the best at that SNR.
func compareRates(t *testing.T, scene sim.Scene, snrDB float64) {
	r := start(t, withLead(scene, 3), func(c *node.Config) { c.OnStatus = nil })
	r.poll(20, "linked", func() bool { return r.agreed(true) })
	automatic := r.deliver(mac.Rate{}, 0.3, 0.6)
	best, bestMCS := 0.0, phy.Slowest
	for m := int(phy.Fastest); m >= 0 && 2*phy.MCS(m).RateMbps()*0.9 > best; m-- {
		if mcs := phy.MCS(m); mcs.RequiredSNRDB() < snrDB+2.5 {
			if mbps := r.deliver(mac.Rate{Fixed: true, MCS: mcs}, 0.1, 0.25); mbps > best {
				best, bestMCS = mbps, mcs
			}
		}
	}
	t.Logf("%.1f Mbit/s, which is %.0f%% of the %.1f at %v", automatic, 100*automatic/best, best, bestMCS)
	atLeast(t, "share of the best fixed rate", automatic/best, 0.85)
}

// Unacknowledged test frames choose their rate too.
func TestASpurDoesNotSlowTheTrafficSource(t *testing.T) {
	if testing.Short() {
		t.Skip("seconds of full air are slow under the race detector")
	}
	r := linked(t, withLead(withTones(sim.DefaultScene(), lab.Spur), 3))
	_, automatic := r.saturate(1, mac.Rate{}, 0.7)
	_, fixed := r.saturate(2, fastest, 0.2)
	t.Logf("%.1f Mbit/s, and %.1f at the fastest fixed rate", automatic, fixed)
	atLeast(t, "Mbit/s", automatic, 0.85*max(fixed, 77))
}
