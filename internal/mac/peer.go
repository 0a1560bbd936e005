package mac

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

// longAgo stands for an event that has not happened.
const longAgo = -Never

type peer struct {
	address Address
	name    []byte
	flags   helloFlags
	leader  Address

	firstHeard, lastHeard, lastData, lastReport sdr.Ticks

	hellos, data               sequence
	window                     window
	lastSignal                 signal // outlives the window, and is shown with its age
	receivedFrames, lostFrames uint64
	run                        uint32 // the latest traffic run heard, and its counts
	runBytes                   uint64
	runSignal                  signal

	queue       queue
	sentFrames  uint64 // its low 32 bits are the last sequence number sent
	remoteSNRDB float64
	penaltyDB   float64 // extra margin, earned by losing frames
}

func (l *Link) find(a Address) (*peer, int) {
	i, found := slices.BinarySearchFunc(l.peers, a, func(p *peer, a Address) int { return cmp.Compare(p.address, a) })
	if !found {
		return nil, i
	}
	return l.peers[i], i
}

// admit returns the peer, adding it if it is new. A full table forgets a silent
// peer with nothing queued; without one, admit returns nil.
func (l *Link) admit(a Address) *peer {
	if p, _ := l.find(a); p != nil {
		return p
	}
	if len(l.peers) >= MaxPeers {
		gone := slices.IndexFunc(l.peers, func(p *peer) bool { return !l.hears(p) && p.queue.len() == 0 })
		if gone < 0 {
			return nil
		}
		l.peers = slices.Delete(l.peers, gone, gone+1)
	}
	p := &peer{address: a, lastHeard: longAgo, lastData: longAgo, lastReport: longAgo}
	_, i := l.find(a)
	l.peers = slices.Insert(l.peers, i, p)
	return p
}

func (l *Link) hears(p *peer) bool { return l.now-p.lastHeard < l.timeout() }

// reachable is false only for a peer that has said that it is away. One that has
// merely gone quiet is still sent to, in case the link is lopsided.
func (l *Link) reachable(p *peer) bool { return p.flags&flagReady != 0 || p.lastHeard == longAgo }

func (l *Link) duplexWith(p *peer) bool { return l.fullDuplex && p.flags&flagFullDuplex != 0 }

func (p *peer) noteHello(sequence uint32, h *hello, at sdr.Ticks) {
	p.flags, p.leader, p.name = h.flags, h.leader, append(p.name[:0], h.name...)
	if sequence < p.hellos.last {
		p.data.started = false // the peer has restarted
	}
	b := p.window.at(at)
	b.hellos++
	b.lostHellos += p.hellos.advance(sequence - 1)
	p.hellos.last = sequence
}

// noteReport counts as lost the frames that the peer has sent and we never saw,
// which no later frame may come to reveal.
func (p *peer) noteReport(r report, at sdr.Ticks) {
	p.noteLost(p.data.advance(r.lastSequence), at)
	p.remoteSNRDB, p.lastReport = float64(r.snrHalfDB)/2, at
	if r.prrPercent < 70 && p.sentFrames > 0 {
		p.penaltyDB = min(p.penaltyDB+1, 20)
	} else {
		p.penaltyDB = max(p.penaltyDB-0.1, 0)
	}
}

func (p *peer) noteLost(frames uint64, at sdr.Ticks) {
	p.lostFrames += frames
	p.window.at(at).lostData += frames
}

func (p *peer) noteData(h header, f *phy.Frame, payloadBytes int, at sdr.Ticks) {
	p.noteLost(p.data.advance(h.sequence-1), at)
	p.data.last, p.lastData = h.sequence, at
	p.receivedFrames++
	b := p.window.at(at)
	b.data++
	b.payloadBytes += uint64(payloadBytes)
	if h.kind == kindTraffic {
		if h.run != p.run {
			p.run, p.runBytes, p.runSignal = h.run, 0, signal{}
		}
		p.runBytes += uint64(payloadBytes)
		p.runSignal.add(f)
	}
}

// report covers the last half second, so that the peer's choice of MCS follows quickly.
func (p *peer) report(now, helloPeriod sdr.Ticks) report {
	sum := p.window.sum(now, 2)
	s := sum.signal
	if s.frames == 0 {
		s = p.lastSignal
	}
	// EVM includes the sender's distortion, which limits the fastest rates too.
	snrDB := min(s.snrDB(), -s.evmDB())
	return report{
		peer:         p.address,
		lastSequence: uint32(p.sentFrames),
		snrHalfDB:    int8(math.Round(2 * min(max(snrDB, -60), 60))),
		prrPercent:   uint8(100 * p.prr(sum, now, helloPeriod)),
	}
}

// prr fades to 0 while the peer is silent, as then no sequence gap can show.
func (p *peer) prr(sum bucket, now, helloPeriod sdr.Ticks) float64 {
	good, lost := sum.data, sum.lostData
	if good+lost == 0 {
		good, lost = sum.hellos, sum.lostHellos
	}
	overdue := float64(now-p.lastHeard-2*helloPeriod) / float64(missedHellos*helloPeriod)
	return float64(good) / float64(max(good+lost, 1)) * min(max(1-overdue, 0), 1)
}

// rateMarginDB covers the error of the reported SNR, and a channel that is not flat.
const rateMarginDB = 2.5

func (p *peer) mcs(r Rate) phy.MCS {
	if r.Fixed {
		return r.MCS
	}
	best := phy.Slowest
	for m := phy.Slowest; m <= phy.Fastest; m++ {
		if m.RequiredSNRDB()+rateMarginDB+p.penaltyDB <= p.remoteSNRDB && m.RateMbps() > best.RateMbps() {
			best = m
		}
	}
	return best
}

func (l *Link) peerStats(p *peer) PeerStats {
	sum := p.window.sum(l.now, windowBuckets)
	s := sum.signal
	if s.frames == 0 {
		s = p.lastSignal
	}
	age := func(t sdr.Ticks) float64 {
		if t == longAgo {
			return -1
		}
		return seconds(max(l.now-t, 0))
	}
	return PeerStats{
		Address: p.address, Name: strings.ToValidUTF8(string(p.name), "?"),
		Heard: l.hears(p), FullDuplex: l.hears(p) && l.duplexWith(p),
		SNRDB: s.snrDB(), EVMDB: s.evmDB(), CarrierOffsetHz: s.offsetHz / float64(max(s.frames, 1)), AgeS: age(p.lastHeard),
		PRR:            p.prr(sum, l.now, l.helloPeriod()),
		ThroughputMbps: 8e-6 * float64(sum.payloadBytes) / seconds(windowSpan(l.now)),
		DataAgeS:       age(p.lastData),
		MCS:            p.mcs(l.rate), RemoteSNRDB: p.remoteSNRDB, RemoteAgeS: age(p.lastReport),
		QueuedFrames: p.queue.len(), SentFrames: p.sentFrames, ReceivedFrames: p.receivedFrames, LostFrames: p.lostFrames,
	}
}

// Stats describes the links now.
func (l *Link) Stats() Stats {
	l.mu.Lock()
	defer l.mu.Unlock()
	s := Stats{
		Address: l.self, Leader: l.grid.leader, Member: l.member(),
		GridTimeS:   seconds(l.grid.toLeader(l.now)),
		SuperframeS: seconds(l.grid.length), SlotS: seconds(l.grid.slotSamples),
		Schedule: l.schedule, Rate: l.rate,
		OwnEchoes: l.ownEchoes, ForeignFrames: l.foreignFrames, ReceiveDrops: l.inbox.drops,
	}
	if !l.traffic.done(l.now) {
		s.TrafficRun = l.traffic.run
	}
	for _, p := range l.peers {
		s.Peers = append(s.Peers, l.peerStats(p))
	}
	return s
}
