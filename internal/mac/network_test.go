package mac_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/testkit/air"
	"github.com/fded-project/fded/pkg/phy"
)

type hop struct{ from, to mac.Address }

var (
	fastest  = mac.Rate{Fixed: true, MCS: phy.Fastest}
	bothWays = []hop{{1, 2}, {2, 1}}
)

func allHops(count mac.Address) (hops []hop) {
	for from := range count {
		for to := range count {
			if from != to {
				hops = append(hops, hop{from + 1, to + 1})
			}
		}
	}
	return hops
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eachLead(t *testing.T, test func(t *testing.T, cfg air.Config)) {
	for _, lead := range []time.Duration{300 * time.Microsecond, 3 * time.Millisecond, 10 * time.Millisecond} {
		if !testing.Short() || lead == 10*time.Millisecond {
			t.Run(lead.String(), func(t *testing.T) { test(t, air.Config{Lead: lead}) })
		}
	}
}

func joined(t *testing.T, count int, cfg air.Config) *air.Network {
	t.Helper()
	n := air.New(count, cfg)
	expectGrid(t, n, 1)
	n.Run(0.3)
	n.Collisions = 0
	return n
}

func expectGrid(t *testing.T, n *air.Network, leader mac.Address) {
	t.Helper()
	apart := func(s *air.Station) bool {
		got := s.Stats()
		return !s.Off && (got.Leader != leader || !got.Member)
	}
	for end := n.Seconds() + 4; slices.ContainsFunc(n.Stations, apart); n.Run(0.01) {
		if n.Seconds() > end {
			t.Fatalf("not a member of node %d's grid: %+v", leader, n.Stations[slices.IndexFunc(n.Stations, apart)].Stats())
		}
	}
}

// start sends 800-byte frames over the hops.
func start(t *testing.T, n *air.Network, run uint32, rate mac.Rate, seconds float64, hops []hop) {
	t.Helper()
	startS := n.Stations[hops[0].from-1].Stats().GridTimeS + 0.2
	for i, s := range n.Stations {
		traffic := mac.Traffic{Run: run, StartGridS: startS, DurationS: seconds}
		for _, h := range hops {
			if int(h.from) == i+1 {
				traffic.Flows = append(traffic.Flows, mac.Flow{To: h.to, PayloadBytes: 800, Rate: rate})
			}
		}
		if len(traffic.Flows) > 0 {
			must(t, s.StartTraffic(traffic))
		}
	}
}

// finish waits until the run is done, and returns what each hop delivered, and the frames lost.
func finish(t *testing.T, n *air.Network, run uint32, hops []hop) (mbps []float64, lost int) {
	t.Helper()
	for end := n.Seconds() + 30; slices.ContainsFunc(hops, func(h hop) bool { return !n.Stations[h.from-1].TrafficReport(run).Done }); n.Run(0.002) {
		if n.Seconds() > end {
			t.Fatal("the run does not end")
		}
	}
	mbps = make([]float64, len(hops))
	for i, h := range hops {
		report := n.Stations[h.from-1].TrafficReport(run)
		for _, s := range report.Sent {
			if s.To == h.to {
				lost += int(s.Frames)
			}
		}
		for _, r := range n.Stations[h.to-1].TrafficReport(run).Received {
			if r.From == h.from {
				lost -= int(r.Frames)
				mbps[i] = 8e-6 * float64(r.PayloadBytes) / (report.EndGridS - report.StartGridS)
			}
		}
	}
	return mbps, lost
}

func saturate(t *testing.T, n *air.Network, run uint32, seconds float64, hops ...hop) []float64 {
	t.Helper()
	start(t, n, run, fastest, seconds, hops)
	mbps, lost := finish(t, n, run, hops)
	if lost != 0 {
		t.Errorf("%d frames were lost", lost)
	}
	return mbps
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

func expectShares(t *testing.T, got []float64, want ...float64) {
	t.Helper()
	for i := range got {
		if got[0] == 0 || math.Abs(got[i]/got[0]-want[i]/want[0]) > 0.005 {
			t.Fatalf("the hops delivered %v Mbit/s, want the ratio %v", got, want)
		}
	}
}

func atLeast(t *testing.T, what string, got, want float64) {
	t.Helper()
	t.Logf("%s: %.4g", what, got)
	if !(got >= want) {
		t.Errorf("%s is %.4g, want at least %.4g", what, got, want)
	}
}

func TestNodesFindOneGridAndSurviveItsLeader(t *testing.T) {
	eachLead(t, func(t *testing.T, cfg air.Config) {
		for _, count := range []int{3, 4, 7} {
			n := joined(t, count, cfg)
			start(t, n, 1, fastest, 2.5, []hop{{2, 3}, {3, 2}})
			n.Run(0.4)
			n.Stations[0].Off = true
			expectGrid(t, n, 2)
			if _, lost := finish(t, n, 1, []hop{{2, 3}, {3, 2}}); lost != 0 {
				t.Errorf("%d nodes: %d frames were lost", count, lost)
			}
			n.Restart(0)
			expectGrid(t, n, 1)
		}
	})
}

func TestOneHalfDuplexEndHalvesThePair(t *testing.T) {
	eachLead(t, func(t *testing.T, cfg air.Config) {
		n := joined(t, 2, cfg)
		mbps := saturate(t, n, 1, 0.2, bothWays...)
		atLeast(t, "Mbit/s in full duplex", sum(mbps), 78.5)
		for i, s := range n.Stations {
			s.SetFullDuplex(false)
			mbps = append(mbps, saturate(t, n, uint32(2+i), 0.2, bothWays...)...)
			s.SetFullDuplex(true)
		}
		expectShares(t, mbps, 2, 2, 1, 1, 1, 1)
		if s := n.Stations[0].Stats(); s.OwnEchoes == 0 || len(s.Peers) != 1 || s.Peers[0].Name != "n1" || s.Peers[0].QuietSNRDB != 30 {
			t.Errorf("%+v", s)
		}
	})
}

func TestNarrowChannelsCarryTheirShare(t *testing.T) {
	for _, rate := range []units.SampleRate{5e6, 10e6} {
		n := joined(t, 2, air.Config{SampleRate: rate, Lead: 3 * time.Millisecond})
		atLeast(t, fmt.Sprint("Mbit/s at ", rate), sum(saturate(t, n, 1, 2.2, bothWays...)), 78.5*float64(rate)/20e6)
	}
}

func TestSchedules(t *testing.T) {
	eachLead(t, func(t *testing.T, cfg air.Config) {
		n := air.New(4, cfg)
		// The base station has the highest address, and its users cannot hear each other.
		n.Hears = func(from, to int) bool { return from == 3 || to == 3 }
		base := n.Stations[3]
		n.Run(1)
		must(t, base.SetSchedule(mac.Schedule{Users: []mac.User{{Address: 1, FullDuplex: true}, {Address: 2}, {Address: 3, FullDuplex: true}}}))
		n.Stations[2].SetFullDuplex(false)
		expectGrid(t, n, 4)
		expectShares(t, saturate(t, n, 1, 0.2, hop{4, 1}, hop{1, 4}, hop{4, 2}, hop{2, 4}, hop{4, 3}, hop{3, 4}), 2, 2, 1, 1, 1, 1)

		must(t, base.SetSchedule(mac.Schedule{Pairs: []mac.UplinkDownlink{{Uplink: 1, Downlink: 2}}}))
		mbps := saturate(t, n, 2, 0.2, hop{1, 4}, hop{4, 2})
		base.SetFullDuplex(false)
		expectShares(t, append(mbps, saturate(t, n, 3, 0.2, hop{1, 4}, hop{4, 2})...), 2, 2, 1, 1)

		n.Hears = func(int, int) bool { return true }
		must(t, base.SetSchedule(mac.Schedule{}))
		expectGrid(t, n, 1)
	})
}

func TestChangesLoseNoFrame(t *testing.T) {
	eachLead(t, func(t *testing.T, cfg air.Config) {
		cfg.DecodeLag = cfg.Lead / 2
		n, hops := joined(t, 3, cfg), allHops(3)
		for _, s := range n.Stations {
			s.SoundEvery = 40 * time.Millisecond
		}
		schedule := func(base int, s mac.Schedule) func() {
			return func() { must(t, n.Stations[base].SetSchedule(s)) }
		}
		mode := func(i int, full bool) func() { return func() { n.Stations[i].SetFullDuplex(full) } }
		changes := []func(){
			schedule(0, mac.Schedule{Users: []mac.User{{Address: 2, FullDuplex: true}}}),
			mode(1, false), mode(1, true), mode(0, false), mode(0, true),
			schedule(0, mac.Schedule{Users: []mac.User{{Address: 3}, {Address: 2}}}),
			schedule(0, mac.Schedule{Users: []mac.User{{Address: 2, FullDuplex: true}, {Address: 3, FullDuplex: true}}}),
			schedule(0, mac.Schedule{}), mode(2, false), mode(2, true),
			schedule(2, mac.Schedule{Users: []mac.User{{Address: 1, FullDuplex: true}, {Address: 2}}}),
			schedule(1, mac.Schedule{Users: []mac.User{{Address: 3}}}),
			schedule(1, mac.Schedule{}), schedule(2, mac.Schedule{}),
		}
		start(t, n, 1, fastest, 0.5*float64(len(changes))+1, hops)
		for _, change := range changes {
			n.Run(0.45 + 0.05*n.Random.Float64())
			change()
		}
		mbps, lost := finish(t, n, 1, hops)
		expectGrid(t, n, 1)
		if lost != 0 {
			t.Errorf("%d frames were lost", lost)
		}
		atLeast(t, "Mbit/s", sum(mbps), 45)
	})
}

func TestSlotsGoToThoseWithData(t *testing.T) {
	// The release's plan gave every pair the same, and carried this with all flows busy.
	const releasedMbps = 81.0
	for _, full := range []bool{true, false} {
		n := joined(t, 4, air.Config{Lead: 3 * time.Millisecond})
		both := 1.0
		for _, s := range n.Stations {
			if s.SetFullDuplex(full); full {
				both = 2
			}
		}
		atLeast(t, "Mbit/s of one flow", saturate(t, n, 1, 1, hop{3, 2})[0], 39)
		for run, hops := range [][]hop{allHops(4), {{1, 2}, {2, 1}, {3, 4}, {4, 2}, {1, 3}}} {
			mbps, squares := saturate(t, n, uint32(2+run), 1, hops...), 0.0
			for _, v := range mbps {
				squares += v * v
			}
			atLeast(t, "Jain's index", sum(mbps)*sum(mbps)/squares/float64(len(mbps)), 0.99)
			if run == 0 {
				atLeast(t, "Mbit/s of all flows", sum(mbps), 0.99*releasedMbps*both/2)
			}
		}
	}
}

func TestANodeOutsideAScheduleCostsNothing(t *testing.T) {
	eachLead(t, func(t *testing.T, cfg air.Config) {
		n := joined(t, 3, cfg)
		must(t, n.Stations[0].SetSchedule(mac.Schedule{Users: []mac.User{{Address: 2, FullDuplex: true}}}))
		n.Run(0.5)
		for _, s := range n.Stations {
			s.SoundEvery = 20 * time.Millisecond
		}
		atLeast(t, "Mbit/s", sum(saturate(t, n, 1, 1, bothWays...)), 78.5)
		if n.Disturbed != 0 || n.Stations[0].Stats().Peers[0].PRR != 1 {
			t.Errorf("%d soundings were disturbed; %+v", n.Disturbed, n.Stations[0].Stats().Peers[0])
		}
	})
}

func TestLongSchedulesKeepQuietSlotsNearAndCarryData(t *testing.T) {
	for users, slot := range map[int]time.Duration{191: 0, 250: mac.MaxSlot, 16: mac.MaxSlot} {
		n := joined(t, 3, air.Config{Slot: slot, Lead: 10 * time.Millisecond})
		schedule := mac.Schedule{Users: []mac.User{{Address: 2}}}
		for i := range users - 1 {
			schedule.Users = append(schedule.Users, mac.User{Address: mac.Address(10 + i)})
		}
		must(t, n.Stations[0].SetSchedule(schedule))
		for range 30 {
			n.Run(0.037)
			for i, s := range n.Stations {
				from := n.Now(i) + 210_000
				if wait := s.ReserveQuiet(from, i == 0) - from; wait < 0 || wait > 4_000_000 {
					t.Fatalf("%d users: node %d waits %d samples", users, i+1, wait)
				}
			}
			n.Run(0.2)
		}
		if users == 191 {
			atLeast(t, "Mbit/s of one user in 191", sum(saturate(t, n, 1, 0.1, bothWays...)), 0.95*42.3/191)
		}
	}
}

func TestARunIsDoneOnlyWhenItsFramesAreDecoded(t *testing.T) {
	n := joined(t, 2, air.Config{Lead: 10 * time.Millisecond, DecodeLag: 40 * time.Millisecond})
	saturate(t, n, 1, 0.1, bothWays...)
	saturate(t, n, 2, 0.1, hop{2, 1})
}

func TestAPeerThatWasNeverHeardLeavesWithItsSchedule(t *testing.T) {
	a := joined(t, 2, air.Config{}).Stations[0]
	must(t, a.SetSchedule(mac.Schedule{Users: []mac.User{{Address: 2}, {Address: 77}}}))
	must(t, a.CheckPeer(77))
	must(t, a.SetSchedule(mac.Schedule{}))
	if peers := a.Stats().Peers; len(peers) != 1 || peers[0].Address != 2 {
		t.Errorf("%+v", peers)
	}
}

func TestAOneWayLinkHasNoNeighboursAtEitherEnd(t *testing.T) {
	for mute := range 2 {
		n := joined(t, 2, air.Config{})
		neighbours := func() int { return len(n.Stations[1].AppendNeighbours(n.Stations[0].AppendNeighbours(nil))) }
		n.Hears = func(from, _ int) bool { return from != mute }
		if n.Run(2.5); neighbours() != 0 {
			t.Errorf("node %d is not heard, and %d ends have a neighbour", mute+1, neighbours())
		}
		n.Hears = func(int, int) bool { return true }
		if !n.Until(1, func() bool { return neighbours() == 2 }) {
			t.Errorf("node %d is heard again, and %d ends have a neighbour", mute+1, neighbours())
		}
	}
}

func TestLostFramesAreCountedEvenWhenNoneArrives(t *testing.T) {
	n := joined(t, 2, air.Config{})
	must(t, n.Stations[0].StartTraffic(mac.Traffic{Run: 1, Flows: []mac.Flow{{To: 2, PayloadBytes: 500, Frames: 100, Rate: fastest}}}))
	n.Hears = func(int, int) bool { return false }
	n.Run(0.1)
	n.Hears = func(int, int) bool { return true }
	n.Run(0.2)
	if p := n.Stations[1].Stats().Peers[0]; p.PRR != 0 || p.LostFrames != 100 || !p.Heard {
		t.Errorf("%+v", p)
	}
}

func TestTheSourcesAutomaticRateDelivers(t *testing.T) {
	// With a spur, the SNR reads far lower than the decoder finds it. With distortion, higher.
	for _, snr := range []struct{ reads, acts float64 }{{4, 4}, {8.5, 8.5}, {13, 13}, {17, 17}, {30, 30}, {10, 30}, {25, 9}} {
		n := air.New(2, air.Config{Lead: 3 * time.Millisecond})
		n.SNRDB, n.Loses = snr.reads, n.Noise(snr.acts)
		for _, s := range n.Stations {
			s.SoundEvery = time.Microsecond // receipts cannot count on the quiet slots
		}
		expectGrid(t, n, 1)
		carried := func(run uint32, rate mac.Rate, seconds float64) float64 {
			start(t, n, run, rate, seconds, bothWays)
			mbps, _ := finish(t, n, run, bothWays)
			return sum(mbps)
		}
		automatic, best := carried(1, mac.Rate{}, 2), 0.0
		for _, m := range phy.AllMCS() {
			if margin := snr.acts - m.RequiredSNRDB(); margin > -2 && (margin < 4 || m == phy.Fastest) {
				best = max(best, carried(2+uint32(m), mac.Rate{Fixed: true, MCS: m}, 0.2))
			}
		}
		atLeast(t, fmt.Sprintf("share of the best fixed rate at %v dB", snr), automatic/best, 0.85)
	}
}

func TestRefusals(t *testing.T) {
	a := joined(t, 2, air.Config{}).Stations[0]
	flow := func(f mac.Flow, startS float64) error {
		return a.StartTraffic(mac.Traffic{Run: 1, Flows: []mac.Flow{f}, StartGridS: startS})
	}
	for name, c := range map[string]struct{ got, want error }{
		"large":         {flow(mac.Flow{To: 2, PayloadBytes: mac.MaxPayloadBytes + 1}, 0), mac.ErrTooLarge},
		"stranger":      {flow(mac.Flow{To: 9}, 0), mac.ErrUnknownPeer},
		"longer a slot": {flow(mac.Flow{To: 2, PayloadBytes: 4000, Rate: mac.Rate{Fixed: true}}, 0), mac.ErrTooLarge},
		"late":          {flow(mac.Flow{To: 2}, 0.1), mac.ErrTooLate},
		"NaN start":     {flow(mac.Flow{To: 2}, math.NaN()), mac.ErrInvalid},
		"own address":   {a.SetSchedule(mac.Schedule{Users: []mac.User{{Address: 1}}}), mac.ErrInvalid},
		"no such MCS":   {a.SetRate(mac.Rate{Fixed: true, MCS: 12}), mac.ErrInvalid},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}
