package link

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/testkit/air"
	"github.com/fded-project/fded/pkg/phy"
)

const usualLead = 3 * time.Millisecond

type network struct {
	*air.Network
	t     *testing.T
	links []*Link
	ports []*Port
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func within(t *testing.T, what string, got, least, most float64) {
	t.Helper()
	t.Logf("%s: %.4g", what, got)
	if !(got >= least && got <= most) {
		t.Errorf("%s is %.4g, want %.4g to %.4g", what, got, least, most)
	}
}

func newNetwork(t *testing.T, count int, cfg air.Config) *network {
	n := &network{Network: air.New(count, cfg), t: t, links: make([]*Link, count), ports: make([]*Port, count)}
	for i := range count {
		n.attach(i)
	}
	n.Run(0.8)
	n.soundEvery(time.Microsecond) // a busy node measures whenever it may
	return n
}

func (n *network) soundEvery(d time.Duration) {
	for _, s := range n.Stations {
		s.SoundEvery = d
	}
}

func (n *network) attach(i int) {
	var err error
	n.links[i] = New(n.Stations[i].Link)
	n.ports[i], err = n.links[i].OpenPort()
	must(n.t, err)
}

// drain hands on what has arrived in one of a node's lanes.
func drain(l *Link, of lane, handle func(Delivery)) {
	for box := l.inboxes[of]; box.size > 0; {
		d, _ := l.take(context.Background(), box, nil)
		handle(d)
	}
}

func (n *network) peerStats(from, to int) mac.PeerStats {
	peers := n.Stations[from].Stats().Peers
	return peers[slices.IndexFunc(peers, func(p mac.PeerStats) bool { return int(p.Address) == to+1 })]
}

func numbered(number, length int) []byte {
	return bytes.Repeat(binary.BigEndian.AppendUint32(nil, uint32(number)), length/4)
}

// flood keeps the queues of the flows full, and returns the Mbit/s that arrived in all.
func (n *network) flood(seconds float64, flows ...[2]int) float64 {
	arrived, payload := 0, make([]byte, 1500)
	n.Step = func() {
		for _, f := range flows {
			for p := n.links[f[0]].peerAt(mac.Address(f[1] + 1)); p.out[payloadLane].hasRoom(); {
				must(n.t, n.links[f[0]].Send(p.address, payload))
			}
			drain(n.links[f[1]], payloadLane, func(d Delivery) { arrived += len(d.Payload) })
		}
	}
	n.Run(seconds)
	n.Step = nil
	return 8e-6 * float64(arrived) / seconds
}

// ping returns the sorted round trips, in ms, of the packets that came back.
func (n *network) ping(from, to, count int) (ms []float64) {
	for range count {
		began, back := n.Seconds(), false
		n.ports[from].Write([]mac.Address{mac.Address(to + 1)}, make([]byte, 98))
		if n.Until(1, func() bool {
			drain(n.links[to], interfaceLane, func(d Delivery) { n.ports[to].Write([]mac.Address{d.From}, d.Payload) })
			drain(n.links[from], interfaceLane, func(Delivery) { back = true })
			return back
		}) {
			ms = append(ms, 1e3*(n.Seconds()-began))
		}
		n.Run(0.02 * n.Random.Float64())
	}
	slices.Sort(ms)
	return ms
}

var bothWays = [][2]int{{0, 1}, {1, 0}}

func TestFullDuplexDoublesDelivery(t *testing.T) {
	for _, lead := range []time.Duration{usualLead, 10 * time.Millisecond} {
		n := newNetwork(t, 2, air.Config{Lead: lead})
		within(t, "median ping, ms", n.ping(0, 1, 21)[10], 0, 2e3*lead.Seconds()+2)
		full := n.flood(1, bothWays...)
		within(t, "Mbit/s in full duplex", full, 86, 108)
		n.Stations[1].SetFullDuplex(false)
		n.flood(0.2, bothWays...)
		within(t, "gain", full/n.flood(1, bothWays...), 1.85, 2.1)
		n.flood(0.5, bothWays[0])
		within(t, "Mbit/s one way in half duplex", n.flood(0.5, bothWays[0]), 42, 54)
		if p := n.peerStats(0, 1); p.Retransmissions != 0 || p.Drops != (mac.Drops{}) || p.DeliveredMbps < 20 || p.QueueDelayS < 0.05 {
			t.Errorf("%+v", p)
		}
	}
}

func TestAFlowAmongFourLeavesRoomForAPing(t *testing.T) {
	n := newNetwork(t, 4, air.Config{Lead: usualLead})
	n.flood(0.3, [2]int{2, 1})
	within(t, "Mbit/s of one flow", n.flood(1, [2]int{2, 1}), 45, 54)
	must(t, n.Stations[2].StartTraffic(mac.Traffic{Run: 1, Flows: []mac.Flow{{To: 2, PayloadBytes: 800}}}))
	// Each way waits for a quiet slot, of which soundings take every second one.
	within(t, "median ping between the others, ms", n.ping(0, 3, 20)[10], 0, 3e3*n.Stations[0].Stats().SuperframeS)
}

func TestACrowdJoinsAndHearsABroadcast(t *testing.T) {
	counts := []int{8, 16, 32} // the last is the most that the automatic plan holds
	if testing.Short() {
		counts = counts[:1]
	}
	for _, count := range counts {
		n := newNetwork(t, count, air.Config{Lead: usualLead})
		n.soundEvery(time.Second)
		for slices.ContainsFunc(n.ports, func(p *Port) bool { return len(p.AppendNeighbours(nil)) < count-1 }) {
			if n.Run(0.2); n.Seconds() > 15 {
				t.Fatalf("some of %d nodes are left out", count)
			}
		}
		t.Logf("%d nodes have joined after %.1f s", count, n.Seconds())
		n.Run(1)
		sender, heard := n.ports[count/2], map[int]bool{}
		// Among the most nodes, some first copies expire. ARP asks three times.
		for range 1 + 2*(count/32) {
			sender.Write(sender.AppendNeighbours(nil), make([]byte, 42))
			n.Run(1.1)
		}
		for i, l := range n.links {
			drain(l, interfaceLane, func(Delivery) { heard[i] = true })
		}
		within(t, "nodes that got it", float64(len(heard)), float64(count-1), float64(count-1))
		within(t, "pings returned", float64(len(n.ping(count-1, 2, 3))), 3, 3)
	}
}

func TestASeventhOfTheFramesLost(t *testing.T) {
	n := newNetwork(t, 2, air.Config{Lead: usualLead})
	n.Loses = func(*phy.Frame) bool { return n.Random.IntN(7) == 0 }
	within(t, "pings returned", float64(len(n.ping(0, 1, 200))), 200, 200)

	const partBytes = 1500
	parts := 50_000_000 / partBytes
	if testing.Short() {
		parts /= 20
	}
	sent, got, began := 0, 0, n.Seconds()
	n.Until(30, func() bool {
		for sent < parts && n.links[0].peerAt(2).out[payloadLane].hasRoom() {
			must(t, n.links[0].SendPart(2, Part{Transfer: 9, Offset: uint64(sent * partBytes)}, numbered(sent, partBytes)))
			sent++
		}
		drain(n.links[1], payloadLane, func(d Delivery) {
			if !bytes.Equal(d.Payload, numbered(got, partBytes)) || d.Part.Offset != uint64(got*partBytes) {
				t.Fatalf("part %d is %+v, % x", got, d.Part, d.Payload[:4])
			}
			got++
		})
		return got == parts
	})
	within(t, "Mbit/s", 8e-6*float64(got*partBytes)/(n.Seconds()-began), 28, 54)
	n.Run(0.2)
	must(t, n.links[0].Confirm(t.Context(), 9))
}

func TestAutomaticRateDelivers(t *testing.T) {
	// With a spur, the SNR reads far lower than the decoder finds it. With distortion, higher.
	snrs := []struct{ reads, acts float64 }{{10, 30}, {25, 9}, {4, 4}, {6, 6}, {9, 9}, {12, 12}, {14, 14}, {17, 17}, {19, 19}, {30, 30}}
	if testing.Short() {
		snrs = snrs[:2]
	}
	for _, snr := range snrs {
		n := newNetwork(t, 2, air.Config{Lead: usualLead})
		n.SNRDB, n.Loses = snr.reads, n.Noise(snr.acts)
		n.Run(0.7)
		automatic, best := n.flood(2, bothWays[0]), 0.0
		for _, m := range phy.AllMCS() {
			if margin := snr.acts - m.RequiredSNRDB(); margin > -2 && (margin < 4 || m == phy.Fastest) {
				must(t, n.Stations[0].SetRate(mac.Rate{Fixed: true, MCS: m}))
				n.flood(0.1, bothWays[0])
				best = max(best, n.flood(0.3, bothWays[0]))
			}
		}
		within(t, fmt.Sprintf("share of the best fixed rate at %v dB", snr), automatic/best, 0.85, 1.2)
	}
}

func TestTheRateRecoversFromABurstOfLoss(t *testing.T) {
	n := newNetwork(t, 2, air.Config{Lead: usualLead})
	n.Loses = func(*phy.Frame) bool { return int(1e3*n.Seconds())%413 < 40 }
	within(t, "Mbit/s with a tenth of the time lost", n.flood(3, bothWays[0]), 0.85*0.9*46, 54)
}

func TestAScheduleWithNoSlotsBackStillAcknowledges(t *testing.T) {
	n := newNetwork(t, 3, air.Config{Lead: usualLead})
	n.Hears = func(from, to int) bool { return from == 0 || to == 0 }
	must(t, n.Stations[0].SetSchedule(mac.Schedule{Pairs: []mac.UplinkDownlink{{Uplink: 2, Downlink: 3}}}))
	n.Run(0.3)
	within(t, "Mbit/s up and down", n.flood(1, [2]int{1, 0}, [2]int{0, 2}), 80, 108)
}

func TestQueuesAreBoundedInTime(t *testing.T) {
	n := newNetwork(t, 2, air.Config{Lead: usualLead})
	n.ping(0, 1, 1)
	n.Stations[1].Off = true
	must(t, n.links[0].SendPart(2, Part{Transfer: 1}, []byte("stale")))
	n.ports[0].Write([]mac.Address{2}, []byte("stale"))
	n.Run(1.1)
	within(t, "packets expired after a second", float64(n.peerStats(0, 1).Drops.Expired), 1, 1)
	n.Run(9)
	if err := n.links[0].Confirm(t.Context(), 1); !errors.Is(err, ErrNotDelivered) {
		t.Error(err)
	}
	if err := n.links[0].SendPart(2, Part{Transfer: 1, Offset: 5}, nil); !errors.Is(err, ErrNotDelivered) {
		t.Error(err)
	}
	n.Stations[1].Off = false
	must(t, n.links[0].Send(2, []byte("fresh")))
	n.Run(1)
	var got []string
	for of := range lanes {
		drain(n.links[1], of, func(d Delivery) { got = append(got, fmt.Sprint(d.Sequence, string(d.Payload))) })
	}
	if !slices.Equal(got, []string{"2fresh"}) {
		t.Errorf("%q arrived", got)
	}
}

func TestAnUnreadInboxHoldsBackTransfersAlone(t *testing.T) {
	n := newNetwork(t, 2, air.Config{Lead: usualLead})
	const parts = ReceiveQueuePayloads + 100
	for i := range parts {
		must(t, n.links[0].SendPart(2, Part{Transfer: 1, Offset: uint64(8 * i)}, numbered(i, 8)))
		n.Run(0.0005)
	}
	within(t, "median ping meanwhile, ms", n.ping(0, 1, 9)[4], 0, 9)
	within(t, "parts unacknowledged", float64(n.peerStats(0, 1).QueuedFrames), 100, 100)
	got := 0
	drain(n.links[1], payloadLane, func(Delivery) { got++ })
	n.Run(0.1)
	must(t, n.links[0].Confirm(t.Context(), 1))
	within(t, "parts read", float64(got), parts, parts)

	for range parts {
		must(t, n.links[0].Send(2, nil))
		n.Run(0.0005)
	}
	n.Run(0.1)
	within(t, "single payloads dropped", float64(n.Stations[1].Stats().ReceiveDrops), 100, 100)
}

// A sender that halves its window on a loss, as TCP does, must find the queue short and the link full.
func TestAGreedySenderFindsAShortQueue(t *testing.T) {
	n := newNetwork(t, 2, air.Config{Lead: usualLead})
	window, sent, arrived, calmFrom := 10.0, 0, 0, 0
	n.Step = func() {
		for ; sent-arrived < int(window); sent++ {
			n.ports[0].Write([]mac.Address{2}, numbered(sent, 1500))
		}
		drain(n.links[1], interfaceLane, func(d Delivery) {
			number := int(binary.BigEndian.Uint32(d.Payload))
			if window += 2 / window; number > arrived && number > calmFrom {
				window, calmFrom = 0.7*window, sent
			}
			arrived = number + 1
		})
	}
	n.Run(4)
	p := n.peerStats(0, 1)
	within(t, "Mbit/s", p.DeliveredMbps, 44, 54)
	within(t, "queue delay, ms", 1e3*p.QueueDelayS, 1, 15)
	within(t, "early drops", float64(p.Drops.Congestion), 1, 50)
}

func TestRefusals(t *testing.T) {
	n := newNetwork(t, 2, air.Config{})
	a := n.links[0]
	// A payload too long for a slot at the fixed MCS still leaves.
	must(t, n.Stations[0].SetRate(mac.Rate{Fixed: true}))
	for range SendQueuePayloads {
		must(t, a.Send(2, make([]byte, mac.MaxPayloadBytes)))
	}
	for name, c := range map[string]struct{ got, want error }{
		"full":         {a.Send(2, nil), ErrQueueFull},
		"large":        {a.Send(2, make([]byte, mac.MaxPayloadBytes+1)), mac.ErrTooLarge},
		"stranger":     {a.Send(9, nil), mac.ErrUnknownPeer},
		"no beginning": {a.SendPart(2, Part{Transfer: 5, Offset: 10}, nil), ErrNotDelivered},
		"not begun":    {a.Confirm(t.Context(), 5), ErrNotDelivered},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
	sent := make(chan error)
	go func() { sent <- a.SendWait(t.Context(), 2, nil) }()
	n.Run(0.1)
	must(t, <-sent)
	if d, err := n.links[1].Receive(t.Context()); err != nil || len(d.Payload) != mac.MaxPayloadBytes || d.From != 1 {
		t.Errorf("%d bytes from %d: %v", len(d.Payload), d.From, err)
	}
}

func TestTheSamplePathAllocatesNothing(t *testing.T) {
	n := newNetwork(t, 2, air.Config{})
	n.flood(0.1, bothWays...)
	for i, s := range n.Stations {
		must(t, s.StartTraffic(mac.Traffic{Run: 1, Flows: []mac.Flow{{To: mac.Address(2 - i), PayloadBytes: 800}}}))
	}
	frames, frame := 0, &phy.Frame{SNRDB: 30, EVMDB: -28}
	now, free := [2]mac.Burst{{At: n.Now(0)}, {At: n.Now(1)}}, [2]mac.Burst{}
	// One run warms up, and the next is counted exactly. Queued payloads last into it.
	allocations := testing.AllocsPerRun(1, func() {
		for range 200 + 5*frames {
			for i, s := range n.Stations {
				now[i].At += 4096
				s.Advance(now[i].At)
				s.Decoded(now[i].At)
				if b, ok := s.Next(max(now[i].At, free[i].At), now[i].At+4096); ok {
					free[i].At = b.At + 4096
					if frame.Payload, frames = b.Frame, frames+1; frames%7 != 0 {
						n.Stations[1-i].Deliver(frame, b.At-n.Now(i)+n.Now(1-i))
					}
				}
			}
		}
	})
	if p := n.peerStats(0, 1); allocations != 0 || frames < 1000 || p.Retransmissions == 0 {
		t.Errorf("%g allocations over %d frames; %+v", allocations, frames, p)
	}
}
