package mac

import (
	"encoding/binary"

	"github.com/fded-project/fded/pkg/sdr"
)

// hello is a node's periodic announcement. The leader's is the beacon: it also
// carries the plan. Every version begins with the same three fields, so that a
// node of another version can be named.
//
//	flags(1) leader(2) name length(1) name
//	delay in ms(1)
//	count(1) { peer(2) last sequence sent(4) SNR in half dB(1) }
//	a beacon: time of sending(8) plan
//	another member's: count(1) { peer(2) slots wanted(1) }
type hello struct {
	flags  helloFlags
	leader Address
	name   []byte
	// delayMS is how long before this hello the last frame that its sender had decoded
	// ended: the sender's lead and its decoder's lag. It cannot act on news any sooner.
	delayMS uint8
	reports []report

	sentAt sdr.Ticks
	plan   plan

	wishes []wish
}

type helloFlags uint8

const (
	flagReady      helloFlags = 1 << iota // able to receive; clear before a calibration
	flagFullDuplex                        // able and willing to receive while sending
	flagBeacon
	flagBaseStation // the sender has an operator's schedule
	flagWishes
)

// report tells one peer how its frames arrive, and how many of ours to expect.
type report struct {
	peer         Address
	lastSequence uint32
	snrHalfDB    int8
}

// wish asks the leader for so many slots a round to a peer.
type wish struct {
	to    Address
	slots uint8
}

const (
	maxReports      = 8 // more peers take turns
	maxWishes       = 19
	reportBytes     = 7
	joinHelloBytes  = headerBytes + 6 + MaxNameBytes
	beaconBaseBytes = joinHelloBytes + maxReports*reportBytes + 8

	maxClock = 1 << 60
	// maxPlanAhead is more than any leader's notice of a plan.
	maxPlanAhead = 100_000_000
)

func newHello() hello {
	return hello{reports: make([]report, 0, maxReports), wishes: make([]wish, 0, maxWishes), plan: newPlan()}
}

func (h *hello) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(append(b, byte(h.flags)), uint16(h.leader))
	b = append(append(b, byte(len(h.name))), h.name...)
	b = append(b, h.delayMS, byte(len(h.reports)))
	for _, r := range h.reports {
		b = binary.BigEndian.AppendUint16(b, uint16(r.peer))
		b = append(binary.BigEndian.AppendUint32(b, r.lastSequence), byte(r.snrHalfDB))
	}
	if h.flags&flagBeacon != 0 {
		b = h.plan.appendTo(binary.BigEndian.AppendUint64(b, uint64(h.sentAt)))
	}
	if h.flags&flagWishes != 0 {
		b = append(b, byte(len(h.wishes)))
		for _, w := range h.wishes {
			b = append(binary.BigEndian.AppendUint16(b, uint16(w.to)), w.slots)
		}
	}
	return b
}

// readName reads the fields that every version shares. name points into the frame.
func (h *hello) readName(in *Reader) bool {
	h.flags, h.leader = helloFlags(in.Number(1)), Address(in.Number(2))
	h.name = in.Take(int(in.Number(1)))
	return !in.Bad && len(h.name) <= MaxNameBytes
}

// parse reuses h's slices. Bytes after the known fields are left for later versions.
func (h *hello) parse(b []byte, from Address) bool {
	in := Reader{Rest: b}
	if !h.readName(&in) {
		return false
	}
	h.delayMS, h.reports, h.wishes = uint8(in.Number(1)), h.reports[:0], h.wishes[:0]
	for range min(in.Number(1), maxReports) {
		h.reports = append(h.reports, report{Address(in.Number(2)), uint32(in.Number(4)), int8(in.Number(1))})
	}
	if h.flags&flagBeacon != 0 {
		h.sentAt = sdr.Ticks(in.Number(8))
		if !h.plan.read(&in, from) || max(h.sentAt, h.plan.start) > maxClock || min(h.sentAt, h.plan.start) < -maxClock ||
			h.plan.start > h.sentAt+maxPlanAhead {
			return false
		}
	}
	if h.flags&flagWishes != 0 {
		for range min(in.Number(1), maxWishes) {
			h.wishes = append(h.wishes, wish{Address(in.Number(2)), min(uint8(in.Number(1)), maxShare)})
		}
	}
	return !in.Bad
}
