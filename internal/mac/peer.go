package mac

import (
	"math"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac/rate"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

// longAgo stands for an event that has not happened.
const longAgo = -Never

// peer is what a node knows of another.
type peer struct {
	address Address

	// From its last hello.
	name                []byte
	flags               helloFlags
	leader              Address
	wishes              []wish
	delay, decodedUntil sdr.Ticks

	firstHeard, lastHeard, lastData, lastReport sdr.Ticks
	lastOnGrid                                  sdr.Ticks // its last hello that named our leader

	// Of the frames from it.
	hellos, data               sequence
	window                     window
	lastSignal                 signal // outlives the window, and is shown with its age
	receivedFrames, lostFrames uint64
	run                        uint32 // the latest traffic run heard, and its counts
	runBytes                   uint64
	runSignal                  signal
	receipts                   Receipts
	owedReceipts               bool      // it is to be told which of its frames arrived, to steer its rate
	toldAt                     sdr.Ticks // when it was last told
	talkedAt                   sdr.Ticks // the last frame, either way, that may call for an answer

	// Of the frames to it.
	sentFrames  uint64 // its low 32 bits are the last sequence number sent
	remoteSNRDB float64
	rate        rate.Chooser
	rated       ratedLog
	demand      demand
}

func newPeer(a Address, r units.SampleRate) *peer {
	return &peer{
		address: a, name: make([]byte, 0, MaxNameBytes), wishes: make([]wish, 0, maxWishes),
		lastHeard: longAgo, lastData: longAgo, lastReport: longAgo, lastOnGrid: longAgo,
		toldAt: longAgo, talkedAt: longAgo, decodedUntil: longAgo,
		window: window{bucketSamples: r.Ticks(bucketTime)},
	}
}

func (p *peer) has(f helloFlags) bool { return p.flags&f != 0 }

func (p *peer) noteSignal(f *phy.Frame, at sdr.Ticks) {
	p.lastHeard, p.lastSignal = at, signal{}
	p.lastSignal.add(f)
	p.window.at(at).signal.merge(p.lastSignal)
}

func (p *peer) noteHello(sequence uint32, h *hello, at sdr.Ticks) {
	p.flags, p.leader = h.flags, h.leader
	p.name, p.wishes = append(p.name[:0], h.name...), append(p.wishes[:0], h.wishes...)
	if sequence < p.hellos.last {
		p.data.started, p.receipts = false, Receipts{} // the peer has restarted
	}
	b := p.window.at(at)
	b.hellos++
	b.helloSignal.merge(p.lastSignal)
	b.lostHellos += p.hellos.advance(sequence - 1)
	p.hellos.last = sequence
}

// noteReport counts as lost the frames that the peer has sent and we never saw,
// which no later frame may come to reveal.
func (p *peer) noteReport(r report, at sdr.Ticks) {
	missing := p.data.advance(r.lastSequence)
	p.noteLost(missing, at)
	if missing > 0 {
		// Its rate may be so high that nothing arrives, and it must learn that.
		p.receipts.Reach(r.lastSequence)
		p.owedReceipts = true
	}
	p.remoteSNRDB, p.lastReport = float64(r.snrHalfDB)/2, at
	p.rate.SetSNR(p.remoteSNRDB)
}

func (p *peer) noteLost(frames uint64, at sdr.Ticks) {
	p.lostFrames += frames
	p.window.at(at).lostData += frames
}

func (p *peer) noteData(h header, at sdr.Ticks) {
	p.noteLost(p.data.advance(h.sequence-1), at)
	p.data.last, p.lastData = h.sequence, at
	p.receivedFrames++
	p.window.at(at).data++
	p.receipts.Note(h.sequence)
}

func (p *peer) noteTraffic(h header, f *phy.Frame, payloadBytes int, at sdr.Ticks) {
	if h.run != p.run {
		p.run, p.runBytes, p.runSignal = h.run, 0, signal{}
	}
	p.runBytes += uint64(payloadBytes)
	p.runSignal.add(f)
	p.window.at(at).payloadBytes += uint64(payloadBytes)
	if p.owedReceipts = h.kind == kindRatedTraffic; p.owedReceipts {
		p.talkedAt = at
	}
}

// report covers the last half second, so that the peer's choice of MCS follows quickly.
func (p *peer) report(now sdr.Ticks) report {
	s := p.window.sum(now, 2).signal
	if s.frames == 0 {
		s = p.lastSignal
	}
	// EVM includes the sender's distortion, which limits the fastest rates too.
	snrDB := min(s.snrDB(), -s.evmDB())
	return report{
		peer:         p.address,
		lastSequence: uint32(p.sentFrames),
		snrHalfDB:    int8(math.Round(2 * min(max(snrDB, -60), 60))),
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

func (p *peer) mcs(r Rate) phy.MCS {
	if r.Fixed {
		return r.MCS
	}
	return p.rate.Best()
}
