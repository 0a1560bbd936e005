package mac

import (
	"strings"

	"github.com/fded-project/fded/pkg/sdr"
)

// Stats describes the links now. A plan counts from when it is announced.
func (l *Link) Stats() Stats {
	l.mu.Lock()
	defer l.mu.Unlock()
	g, rate := &l.grid, l.cfg.SampleRate
	s := Stats{
		Address: g.self, Leader: g.leader, Member: l.member(),
		GridTimeS:   rate.Seconds(g.toLeader(l.now)),
		SuperframeS: rate.Seconds(g.newest.superframe()), SlotS: rate.Seconds(g.newest.slotSamples),
		Schedule: l.schedule, Rate: l.rate,
		OwnEchoes: l.ownEchoes, ForeignFrames: l.foreignFrames,
		Strangers: l.strangers.stats(l.now, rate),
	}
	if l.now < l.traffic.end {
		s.TrafficRun = l.traffic.run
	}
	for _, p := range l.peers.list {
		s.Peers = append(s.Peers, l.peerStats(p))
	}
	l.client.Describe(&s)
	return s
}

// member is false while a change of schedule or of leader has yet to be
// announced, so that a client can wait for it.
func (l *Link) member() bool {
	g := &l.grid
	y := g.newest
	if y.index < 0 || len(y.entries) == 0 || y.has(planPaused) {
		return false
	}
	if g.leads() {
		return l.wantedPlan().sameShape(&y.plan)
	}
	return !l.outranksLeader()
}

func (l *Link) peerStats(p *peer) PeerStats {
	rate := l.cfg.SampleRate
	sum := p.window.sum(l.now, windowBuckets)
	s := sum.signal
	if s.frames == 0 {
		s = p.lastSignal
	}
	age := func(t sdr.Ticks) float64 {
		if t == longAgo {
			return -1
		}
		return rate.Seconds(max(l.now-t, 0))
	}
	return PeerStats{
		Address: p.address, Name: strings.ToValidUTF8(string(p.name), "?"),
		Heard: l.hears(p), FullDuplex: l.hears(p) && l.fullDuplex && p.has(flagFullDuplex),
		SNRDB: s.snrDB(), EVMDB: s.evmDB(), AgeS: age(p.lastHeard),
		QuietSNRDB:      sum.helloSignal.snrDB(),
		CarrierOffsetHz: s.offsetHz / float64(max(s.frames, 1)),
		PRR:             p.prr(sum, l.now, l.helloPeriod()),
		ThroughputMbps:  8e-6 * float64(sum.payloadBytes) / rate.Seconds(p.window.span(l.now)),
		DataAgeS:        age(p.lastData),
		MCS:             p.mcs(l.rate), RemoteSNRDB: p.remoteSNRDB, RemoteAgeS: age(p.lastReport),
		SentFrames: p.sentFrames, ReceivedFrames: p.receivedFrames, LostFrames: p.lostFrames,
	}
}
