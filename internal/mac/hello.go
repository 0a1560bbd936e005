package mac

import (
	"encoding/binary"

	"github.com/fded-project/fded/pkg/sdr"
)

// hello is a node's periodic announcement. The leader's is the beacon: it also
// carries the grid.
//
//	flags(1) leader(2) name length(1) name
//	count(1) { peer(2) last sequence sent(4) SNR in half dB(1) PRR in percent(1) }
//	beacon only: superframe start(8) slot in samples(4) count(1) { role(1) address(2) }
type hello struct {
	flags   helloFlags
	leader  Address
	name    []byte
	reports []report

	start       sdr.Ticks
	slotSamples sdr.Ticks
	entries     []entry
}

type helloFlags uint8

const (
	flagReady      helloFlags = 1 << iota // able to receive; clear before a calibration
	flagFullDuplex                        // able and willing to receive while sending
	flagBeacon
	flagScheduled // the leader that it names has an operator's schedule
)

// report tells one peer how its frames arrive, and how many of ours to expect.
type report struct {
	peer         Address
	lastSequence uint32
	snrHalfDB    int8
	prrPercent   uint8
}

const (
	maxReports      = 8 // more peers take turns
	reportBytes     = 8
	entryBytes      = 3
	joinHelloBytes  = headerBytes + 5 + MaxNameBytes
	maxHelloBytes   = joinHelloBytes + maxReports*reportBytes
	beaconBaseBytes = maxHelloBytes + 13
)

func (h *hello) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(append(b, byte(h.flags)), uint16(h.leader))
	b = append(append(b, byte(len(h.name))), h.name...)
	b = append(b, byte(len(h.reports)))
	for _, r := range h.reports {
		b = binary.BigEndian.AppendUint16(b, uint16(r.peer))
		b = binary.BigEndian.AppendUint32(b, r.lastSequence)
		b = append(b, byte(r.snrHalfDB), r.prrPercent)
	}
	if h.flags&flagBeacon == 0 {
		return b
	}
	b = binary.BigEndian.AppendUint64(b, uint64(h.start))
	b = binary.BigEndian.AppendUint32(b, uint32(h.slotSamples))
	b = append(b, byte(len(h.entries)))
	for _, e := range h.entries {
		b = binary.BigEndian.AppendUint16(append(b, byte(e.role)), uint16(e.address))
	}
	return b
}

// parse reuses h's slices; name points into b. Bytes after the known fields are
// left for later versions.
func (h *hello) parse(b []byte) bool {
	in := reader{rest: b}
	h.flags, h.leader = helloFlags(in.number(1)), Address(in.number(2))
	h.name = in.take(int(in.number(1)))
	h.reports, h.entries = h.reports[:0], h.entries[:0]
	for range min(in.number(1), maxReports) {
		h.reports = append(h.reports, report{Address(in.number(2)), uint32(in.number(4)), int8(in.number(1)), uint8(in.number(1))})
	}
	if h.flags&flagBeacon != 0 {
		h.start, h.slotSamples = sdr.Ticks(in.number(8)), sdr.Ticks(in.number(4))
		for range in.number(1) {
			h.entries = append(h.entries, entry{role(in.number(1)), Address(in.number(2))})
		}
		if h.start < 0 || h.start > 1<<60 || h.slotSamples < ticks(MinSlot) || h.slotSamples > ticks(MaxSlot) || !wellFormed(h.entries) {
			return false
		}
	}
	return !in.short && len(h.name) <= MaxNameBytes
}

// reader takes big-endian fields from a frame, and gives zeros past its end.
type reader struct {
	rest  []byte
	short bool
}

func (r *reader) take(n int) []byte {
	if n > len(r.rest) {
		r.short = true
		return nil
	}
	field := r.rest[:n]
	r.rest = r.rest[n:]
	return field
}

func (r *reader) number(size int) uint64 {
	var v uint64
	for _, b := range r.take(size) {
		v = v<<8 | uint64(b)
	}
	return v
}
