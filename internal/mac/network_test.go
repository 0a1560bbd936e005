package mac

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

// network joins links by whole frames, each on a clock with its own origin and
// rate. A frame is lost if another overlaps it at a receiver that hears both,
// or if a half-duplex receiver is sending.
type network struct {
	stations   []*station
	now        float64
	air        []*transmission
	hears      func(from, to int) bool
	collisions int // data frames lost
}

type station struct {
	*Link
	origin, rate float64
	free         sdr.Ticks
}

type transmission struct {
	from       int
	start, end float64
	frame      phy.Frame
	done       bool
}

const stepTicks, leadTicks = 4096, 6144

func (s *station) local(t float64) sdr.Ticks  { return sdr.Ticks(s.origin + t*s.rate) }
func (s *station) global(t sdr.Ticks) float64 { return (float64(t) - s.origin) / s.rate }

func newNetwork(count int) *network {
	n := &network{hears: func(int, int) bool { return true }}
	for i := range count {
		s := &station{Link: New(Config{Address: Address(i + 1), Name: fmt.Sprint("n", i)}), rate: 1 + 20e-6*float64(1-2*(i%2))}
		s.origin = float64(i/2) * 1234567 // so some start in step
		s.SetAbility(true, true)
		s.AllowData(Never)
		n.stations = append(n.stations, s)
	}
	return n
}

func (n *network) run(seconds float64) {
	for end := n.now + seconds*phy.SampleRateHz; n.now < end; n.now += stepTicks {
		for i, s := range n.stations {
			s.Advance(s.local(n.now))
			from := s.local(n.now + leadTicks)
			for {
				b, ok := s.Next(max(from, s.free), from+stepTicks+1)
				if !ok {
					break
				}
				s.free = b.At + airtime(b.MCS, len(b.Frame))
				frame := phy.Frame{MCS: b.MCS, Payload: slices.Clone(b.Frame), SNRDB: 30, EVMDB: -28}
				n.air = append(n.air, &transmission{from: i, start: s.global(b.At), end: s.global(s.free), frame: frame})
			}
		}
		for _, t := range n.air {
			if !t.done && t.end <= n.now {
				n.deliver(t)
			}
		}
		n.air = slices.DeleteFunc(n.air, func(t *transmission) bool { return t.end < n.now-60_000 })
	}
}

func (n *network) deliver(t *transmission) {
	t.done = true
	h, _, _ := parseHeader(t.frame.Payload)
	for to, s := range n.stations {
		lost := slices.ContainsFunc(n.air, func(o *transmission) bool {
			heard := o.from == to && !s.fullDuplex || o.from != to && n.hears(o.from, to)
			return o.from != t.from && heard && o.start < t.end && t.start < o.end
		})
		if lost && h.to == s.self {
			n.collisions++
		} else if !lost && (to == t.from || n.hears(t.from, to)) {
			s.Deliver(&t.frame, s.local(t.start))
		}
	}
}

// saturate fills the given directions for a while, and returns the frames that each delivered.
func (n *network) saturate(t *testing.T, run uint32, hops ...hop) (delivered []float64) {
	t.Helper()
	startS := n.stations[0].Stats().GridTimeS + 0.02
	for _, s := range n.stations {
		traffic := Traffic{Run: run, StartGridS: startS, DurationS: 0.2}
		for _, h := range hops {
			if h.from == s.self {
				traffic.Flows = append(traffic.Flows, Flow{To: h.to, PayloadBytes: 800, Rate: Rate{true, phy.Fastest}})
			}
		}
		if err := s.StartTraffic(traffic); err != nil && len(traffic.Flows) > 0 {
			t.Fatal(err)
		}
	}
	n.run(0.35)
	for _, h := range hops {
		frames := 0.0
		for _, r := range n.stations[h.to-1].TrafficReport(run).Received {
			if r.From == h.from {
				frames = float64(r.Frames)
			}
		}
		delivered = append(delivered, frames)
	}
	if n.collisions != 0 {
		t.Errorf("%d data frames collided", n.collisions)
	}
	return delivered
}

func (n *network) expectGrid(t *testing.T, leader Address) {
	t.Helper()
	for _, s := range n.stations {
		if got := s.Stats(); got.Leader != leader || !got.Member {
			t.Fatalf("node %d follows %d, member %v; want %d", s.self, got.Leader, got.Member, leader)
		}
	}
}

func expectShares(t *testing.T, got []float64, want ...float64) {
	t.Helper()
	for i := range got {
		if got[0] == 0 || math.Abs(got[i]/got[0]-want[i]/want[0]) > 0.005 {
			t.Fatalf("frames delivered are %v, want them in the ratio %v", got, want)
		}
	}
}

func TestNodesFindOneGridAndSurviveItsLeader(t *testing.T) {
	for count := 3; count <= 7; count++ {
		n := newNetwork(count)
		n.run(2)
		n.expectGrid(t, 1)
		n.stations = n.stations[1:]
		n.air = nil
		n.run(4)
		n.expectGrid(t, 2)
	}
}

func TestOneHalfDuplexEndHalvesThePair(t *testing.T) {
	n := newNetwork(2)
	n.run(1)
	both := []hop{{1, 2}, {2, 1}}
	delivered := n.saturate(t, 1, both...)
	for i, s := range n.stations {
		s.SetAbility(true, false)
		n.run(0.05)
		delivered = append(delivered, n.saturate(t, uint32(2+i), both...)...)
		s.SetAbility(true, true)
	}
	expectShares(t, delivered, 2, 2, 1, 1, 1, 1)
	if s := n.stations[0].Stats(); s.OwnEchoes == 0 || len(s.Peers) != 1 || s.Peers[0].Name != "n1" {
		t.Errorf("%+v", s)
	}
}

func TestSchedules(t *testing.T) {
	n := newNetwork(4)
	// The base station has the highest address, and its users cannot hear each other.
	n.hears = func(from, to int) bool { return from == 3 || to == 3 }
	base := n.stations[3]
	n.run(1)
	if err := base.SetSchedule(Schedule{Users: []User{{1, true}, {2, false}, {3, true}}}); err != nil {
		t.Fatal(err)
	}
	n.stations[2].SetAbility(true, false)
	n.run(1)
	n.expectGrid(t, 4)
	expectShares(t, n.saturate(t, 1, hop{4, 1}, hop{1, 4}, hop{4, 2}, hop{2, 4}, hop{4, 3}, hop{3, 4}), 2, 2, 1, 1, 1, 1)

	if err := base.SetSchedule(Schedule{Pairs: []UplinkDownlink{{Uplink: 1, Downlink: 2}}}); err != nil {
		t.Fatal(err)
	}
	n.run(0.2)
	delivered := n.saturate(t, 2, hop{1, 4}, hop{4, 2})
	base.SetAbility(true, false)
	n.run(0.2)
	expectShares(t, append(delivered, n.saturate(t, 3, hop{1, 4}, hop{4, 2})...), 2, 2, 1, 1)

	n.hears = func(int, int) bool { return true }
	if err := base.SetSchedule(Schedule{}); err != nil {
		t.Fatal(err)
	}
	n.run(2)
	n.expectGrid(t, 1)
}

func TestLostFramesAreCountedEvenWhenNoneArrives(t *testing.T) {
	n := newNetwork(2)
	n.run(1)
	a, b := n.stations[0], n.stations[1]
	for range 100 {
		if err := a.Send(2, make([]byte, 500)); err != nil {
			t.Fatal(err)
		}
	}
	n.hears = func(int, int) bool { return false }
	n.run(0.1)
	n.hears = func(int, int) bool { return true }
	n.run(0.2)
	if p := b.Stats().Peers[0]; p.PRR != 0 || p.LostFrames != 100 || !p.Heard {
		t.Errorf("%+v", p)
	}
}

func TestRefusals(t *testing.T) {
	n := newNetwork(2)
	n.run(1)
	a := n.stations[0]
	for range SendQueueFrames {
		if err := a.Send(2, make([]byte, MaxPayloadBytes)); err != nil {
			t.Fatal(err)
		}
	}
	flow := func(f Flow, startS float64) error {
		return a.StartTraffic(Traffic{Run: 1, Flows: []Flow{f}, StartGridS: startS})
	}
	for name, c := range map[string]struct{ got, want error }{
		"full":          {a.Send(2, nil), ErrQueueFull},
		"large":         {a.Send(2, make([]byte, MaxPayloadBytes+1)), ErrTooLarge},
		"stranger":      {a.Send(9, nil), ErrUnknownPeer},
		"longer a slot": {flow(Flow{To: 2, PayloadBytes: 4000, Rate: Rate{Fixed: true}}, 0), ErrTooLarge},
		"late":          {flow(Flow{To: 2}, 0.5), ErrTooLate},
		"NaN start":     {flow(Flow{To: 2}, math.NaN()), ErrInvalid},
		"own address":   {a.SetSchedule(Schedule{Users: []User{{Address: 1}}}), ErrInvalid},
		"no such MCS":   {a.SetRate(Rate{true, 12}), ErrInvalid},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}

	// A payload too long for a slot at the fixed MCS still leaves, and makes room for a waiting sender.
	if err := a.SetRate(Rate{Fixed: true}); err != nil {
		t.Fatal(err)
	}
	sent := make(chan error)
	go func() { sent <- a.SendWait(context.Background(), 2, nil) }()
	n.run(0.1)
	if err := <-sent; err != nil {
		t.Error(err)
	}
	if d, err := n.stations[1].Receive(context.Background()); err != nil || len(d.Payload) != MaxPayloadBytes || d.From != 1 {
		t.Errorf("%d bytes from %d: %v", len(d.Payload), d.From, err)
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	n := newNetwork(2)
	n.run(1)
	links := [2]*station{n.stations[0], n.stations[1]}
	for i, s := range links {
		if err := s.StartTraffic(Traffic{Run: 1, Flows: []Flow{{To: Address(2 - i), PayloadBytes: 800}}}); err != nil {
			t.Fatal(err)
		}
	}
	frames, frame := 0, &phy.Frame{SNRDB: 30, EVMDB: -28}
	allocations := testing.AllocsPerRun(5, func() {
		for end := n.now + 3e6; n.now < end; n.now += stepTicks {
			for i, s := range links {
				s.Advance(s.local(n.now))
				if b, ok := s.Next(s.local(n.now), s.local(n.now+stepTicks)); ok {
					frame.Payload, frames = b.Frame, frames+1
					links[1-i].Deliver(frame, links[1-i].local(s.global(b.At)))
				}
			}
		}
	})
	if allocations != 0 || frames < 1000 {
		t.Errorf("%g allocations over %d frames", allocations, frames)
	}
}

func FuzzDeliver(f *testing.F) {
	beacon := hello{flags: flagBeacon | flagReady, leader: 1, name: []byte("a"), slotSamples: 48000,
		reports: []report{{peer: 2}}, entries: []entry{{roleUplink, 2}, {roleDownlink, 3}, {roleAutomatic, 4}}}
	f.Add(beacon.appendTo(header{kind: kindHello, to: everyone, from: 1}.appendTo(nil)))
	f.Add(append(header{kind: kindPayload, to: 2, from: 1}.appendTo(nil), "payload"...))
	l := New(Config{Address: 2})
	l.AllowData(Never)
	now := sdr.Ticks(0)
	f.Fuzz(func(t *testing.T, frame []byte) {
		now += second
		l.Deliver(&phy.Frame{Payload: frame[:min(len(frame), phy.MaxLength-phy.FCSLength)]}, now)
		if b, _ := l.Next(now, now+second); b.At < now || len(b.Frame) > phy.MaxLength-phy.FCSLength {
			t.Fatalf("then sends %d bytes at %d, before %d", len(b.Frame), b.At, now)
		}
		if s := l.Stats(); len(s.Peers) > MaxPeers {
			t.Fatalf("%d peers", len(s.Peers))
		}
	})
}
