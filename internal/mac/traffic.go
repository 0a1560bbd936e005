package mac

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

// Notice is the least time from asking for a run to its start. A node that skips
// idle air must call Next at least this often, or a run would begin late.
func (l *Link) Notice() sdr.Ticks { return l.ticks(10 * time.Millisecond) }

const (
	// A run is done without a receiver's word after this many of its hellos were due.
	confirmHellos = 3
	// maxRunS keeps a run's times far inside the clock's range.
	maxRunS = 1e7
)

// traffic is the built-in source's current run. Its times are on this node's clock.
type traffic struct {
	run        uint32
	flows      []flow
	start, end sdr.Ticks // end is Never until the duration or the frames run out
	startGrid  sdr.Ticks

	notBefore, duration sdr.Ticks // as asked for; a duration of 0 sets no limit
	stopped             bool
}

// align begins the run with a round's first data slot. It waits for a plan that
// moves the slots, so that a run that follows a new schedule is measured under it.
func (t *traffic) align(g *grid) {
	first := g.after(g.roundAt(t.notBefore))
	if first.layout != g.newest && !g.previous.sameShape(&g.newest.plan) {
		first = g.roundOnLeader(g.newest.start)
	}
	t.startGrid = first.begins + first.dataStart
	t.start, t.end = g.toLocal(t.startGrid), Never
	if t.duration > 0 {
		t.end = t.start + first.superframe()*divideUp(t.duration, first.superframe())
	}
}

// realign moves a run that has not begun to a new plan's slots.
func (t *traffic) realign(g *grid, sentTo sdr.Ticks) {
	waiting := t.start > sentTo || g.previous.has(planPaused) && t.end > sentTo
	if t.run != 0 && !t.stopped && waiting && !slices.ContainsFunc(t.flows, func(f flow) bool { return f.sent > 0 }) {
		t.align(g)
	}
}

type flow struct {
	Flow
	sent int
}

func (f *flow) spent() bool { return f.Frames > 0 && f.sent >= f.Frames }

// StartTraffic begins a run of the built-in source, in place of any other.
func (l *Link) StartTraffic(t Traffic) error {
	switch {
	case t.Run == 0:
		return fmt.Errorf("%w: a run's number must not be 0", ErrInvalid)
	case len(t.Flows) == 0:
		return fmt.Errorf("%w: a run needs at least one flow", ErrInvalid)
	case !(t.DurationS >= 0 && t.DurationS <= maxRunS):
		return fmt.Errorf("%w: a duration of %g s is outside 0 to %g", ErrInvalid, t.DurationS, maxRunS)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	rate := l.cfg.SampleRate
	run := traffic{run: t.Run, duration: sdr.Ticks(math.Ceil(t.DurationS*float64(rate) - 1e-3))}
	for _, f := range t.Flows {
		if err := l.checkFlow(f, run.flows); err != nil {
			return err
		}
		run.flows = append(run.flows, flow{Flow: f})
	}
	g := &l.grid
	earliest := max(l.sentTo, l.now+l.lead) + l.Notice()
	if t.StartGridS != 0 {
		aheadS := t.StartGridS - rate.Seconds(g.toLeader(earliest))
		if aheadS < 0 {
			return fmt.Errorf("%w, by %.0f ms", ErrTooLate, -1e3*aheadS)
		}
		if !(aheadS <= maxRunS) {
			return fmt.Errorf("%w: a start at %g s is too far ahead", ErrInvalid, t.StartGridS)
		}
		earliest = g.toLocal(rate.TicksIn(t.StartGridS))
	}
	run.notBefore = earliest
	run.align(g)
	l.traffic, l.demandIsNew = run, true
	l.cfg.Wake()
	return nil
}

func (l *Link) checkFlow(f Flow, others []flow) error {
	if f.PayloadBytes < 0 || f.Frames < 0 {
		return fmt.Errorf("%w: a flow's size and count cannot be negative", ErrInvalid)
	}
	if slices.ContainsFunc(others, func(o flow) bool { return o.To == f.To }) {
		return fmt.Errorf("%w: two flows go to node %d", ErrInvalid, f.To)
	}
	if err := f.Rate.check(); err != nil {
		return err
	}
	m := phy.Fastest
	if f.Rate.Fixed {
		m = f.Rate.MCS
	}
	if err := l.checkFit(m, f.PayloadBytes); err != nil {
		return err
	}
	return l.peers.check(f.To)
}

func (l *Link) checkFit(m phy.MCS, payloadBytes int) error {
	if payloadBytes > MaxPayloadBytes {
		return fmt.Errorf("%w: %d bytes, and a frame holds %d", ErrTooLarge, payloadBytes, MaxPayloadBytes)
	}
	if need, room := airtime(m, headerBytes+payloadBytes), l.grid.newest.room(); need > room {
		return fmt.Errorf("%w: %d bytes at %v take %.2f ms, and a slot holds %.2f ms; use a faster MCS or longer slots",
			ErrTooLarge, payloadBytes, m, 1e3*l.cfg.SampleRate.Seconds(need), 1e3*l.cfg.SampleRate.Seconds(room))
	}
	return nil
}

// StopTraffic ends the current run. Its report stays.
func (l *Link) StopTraffic() {
	l.mu.Lock()
	defer l.mu.Unlock()
	t := &l.traffic
	t.end, t.stopped = min(t.end, max(l.sentTo, l.burstEnd)), true
	t.start = min(t.start, t.end)
}

// TrafficReport gives what this node sent and received under a run's number. It
// remembers its own latest run, and the latest of each peer.
func (l *Link) TrafficReport(run uint32) TrafficReport {
	l.mu.Lock()
	defer l.mu.Unlock()
	r := TrafficReport{Run: run, Done: true}
	if t := &l.traffic; t.run == run && run != 0 {
		r.Done = l.runIsDone()
		r.StartGridS = l.cfg.SampleRate.Seconds(t.startGrid)
		r.EndGridS = l.cfg.SampleRate.Seconds(t.startGrid + max(min(t.end, l.now)-t.start, 0))
		for _, f := range t.flows {
			r.Sent = append(r.Sent, FlowSent{f.To, uint64(f.sent)})
		}
	}
	for _, p := range l.peers.list {
		if s := p.runSignal; p.run == run && s.frames > 0 {
			r.Received = append(r.Received, FlowReceived{p.address, s.frames, p.runBytes, s.snrDB(), s.evmDB()})
		}
	}
	return r
}

// runIsDone waits for the decoders: this node's, and each receiver's as its hellos tell.
func (l *Link) runIsDone() bool {
	t := &l.traffic
	arrived := t.end + guardSamples
	if l.decodedUntil() < arrived {
		return false
	}
	return !slices.ContainsFunc(t.flows, func(f flow) bool {
		p := l.peers.find(f.To)
		return f.sent > 0 && p != nil && p.decodedUntil < arrived && l.decodedUntil() < arrived+p.delay+confirmHellos*l.helloPeriod()
	})
}

// nextFor returns the flow to a peer, if it has frames left to send at time at or later.
func (t *traffic) nextFor(to Address, at sdr.Ticks) (*flow, bool) {
	if t.stopped || at >= t.end-guardSamples {
		return nil, false
	}
	for i := range t.flows {
		if f := &t.flows[i]; f.To == to && !f.spent() {
			return f, true
		}
	}
	return nil, false
}

// begun allows for a grid that has moved by a few samples since the run was planned.
func (t *traffic) begun(at sdr.Ticks) bool { return at >= t.start-guardSamples }

func (t *traffic) noteSent(f *flow, frameEnd sdr.Ticks) {
	f.sent++
	if !slices.ContainsFunc(t.flows, func(f flow) bool { return !f.spent() }) {
		t.end = frameEnd
	}
}

// The source's payloads are windows on one random string. If two nodes sent the
// same bytes, each would look like the other's echo to a digital canceller.
const fillerOffsets = 4093

func newFiller(random *rand.Rand) []byte {
	filler := make([]byte, fillerOffsets+MaxPayloadBytes)
	for i := range filler {
		filler[i] = byte(random.Uint32())
	}
	return filler
}
