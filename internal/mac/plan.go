package mac

import (
	"encoding/binary"
	"slices"

	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// maxAutomaticPeers bounds the automatic plan, whose size grows with its square.
	maxAutomaticPeers = 31
	// maxShare is the most slots of a cycle that one direction of a link can have.
	maxShare = 15
	// maxCycleSlots bounds the data slots before a plan repeats.
	maxCycleSlots = 1024

	minSlotSamples = 5_000   // MinSlot at 5 MS/s
	maxSlotSamples = 400_000 // MaxSlot at 20 MS/s
)

// plan is how a leader shares the air from a given time on. Beacons carry it:
//
//	serial(1) flags(1) successor(2) start(8) round(4) slot in samples(4)
//	count(1) { role(1) address(2) }
//	automatic only: a share (4 bits) for each sender and receiver
type plan struct {
	serial      uint8 // counts the leader's plans, so that a follower knows when it missed one
	flags       planFlags
	successor   Address   // the node that is to lead next, or 0
	start       sdr.Ticks // of its first round, on the leader's clock
	round       uint32    // that round's number
	slotSamples sdr.Ticks
	entries     []entry
	// shares[i*n+j] is how many slots of a cycle go from member i of n to member j.
	shares []uint8
}

type planFlags uint8

const (
	planScheduled planFlags = 1 << iota // an operator's, not the automatic one
	planPaused                          // nobody sends data, as the lead is changing hands
	planGuests                          // the leader hears a node that has no quiet slot
)

// entry is one line of a plan.
type entry struct {
	role    role
	address Address
	absent  bool // not heard, and so without a quiet slot
}

type role uint8

const (
	roleAutomatic role = iota // has slots by its shares
	roleHalfUser
	roleFullUser
	roleUplink // always followed by its roleDownlink
	roleDownlink

	absentBit = 0x80
)

const (
	planBaseBytes = 21
	entryBytes    = 3
)

func newPlan() plan {
	const n = maxAutomaticPeers + 1
	return plan{entries: make([]entry, 0, 255), shares: make([]uint8, 0, n*n)}
}

func (p *plan) has(f planFlags) bool { return p.flags&f != 0 }

func (p *plan) copyFrom(from *plan) {
	entries, shares := append(p.entries[:0], from.entries...), append(p.shares[:0], from.shares...)
	*p = *from
	p.entries, p.shares = entries, shares
}

// sameShape reports whether two plans differ in no more than their shares and their start.
func (p *plan) sameShape(o *plan) bool {
	return p.flags == o.flags && p.successor == o.successor && p.slotSamples == o.slotSamples && slices.Equal(p.entries, o.entries)
}

func (p *plan) sameSlots(o *plan) bool { return p.sameShape(o) && slices.Equal(p.shares, o.shares) }

func (p *plan) bytes() int { return planBaseBytes + entryBytes*len(p.entries) + (len(p.shares)+1)/2 }

func (p *plan) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(append(b, p.serial, byte(p.flags)), uint16(p.successor))
	b = binary.BigEndian.AppendUint64(b, uint64(p.start))
	b = binary.BigEndian.AppendUint32(b, p.round)
	b = binary.BigEndian.AppendUint32(b, uint32(p.slotSamples))
	b = append(b, byte(len(p.entries)))
	for _, e := range p.entries {
		first := byte(e.role)
		if e.absent {
			first |= absentBit
		}
		b = binary.BigEndian.AppendUint16(append(b, first), uint16(e.address))
	}
	for i, share := range p.shares {
		if i%2 == 0 {
			b = append(b, share<<4)
		} else {
			b[len(b)-1] |= share
		}
	}
	return b
}

// read reuses p's slices, and reports whether the plan is one that a leader could have made.
func (p *plan) read(in *Reader, leader Address) bool {
	p.serial, p.flags, p.successor = uint8(in.Number(1)), planFlags(in.Number(1)), Address(in.Number(2))
	p.start, p.round, p.slotSamples = sdr.Ticks(in.Number(8)), uint32(in.Number(4)), sdr.Ticks(in.Number(4))
	p.entries, p.shares = p.entries[:0], p.shares[:0]
	for range in.Number(1) {
		first := in.Number(1)
		p.entries = append(p.entries, entry{role(first &^ absentBit), Address(in.Number(2)), first&absentBit != 0})
	}
	if p.slotSamples < minSlotSamples || p.slotSamples > maxSlotSamples || !p.entriesWellFormed(leader) {
		return false
	}
	if p.has(planScheduled) {
		return !in.Bad
	}
	n, total := len(p.entries)+1, 0
	packed := in.Take((n*n + 1) / 2)
	for i := 0; i < n*n && !in.Bad; i++ {
		share := packed[i/2] >> (4 - i%2*4) & maxShare
		if i/n == i%n && share != 0 {
			return false
		}
		p.shares, total = append(p.shares, share), total+int(share)
	}
	return !in.Bad && total <= maxCycleSlots
}

func (p *plan) entriesWellFormed(leader Address) bool {
	automatic := !p.has(planScheduled)
	if len(p.entries) > MaxPeers || automatic && len(p.entries) > maxAutomaticPeers {
		return false
	}
	for i, e := range p.entries {
		afterUplink := i > 0 && p.entries[i-1].role == roleUplink
		switch {
		case !e.address.Valid(), e.address == leader, e.role > roleDownlink, automatic != (e.role == roleAutomatic),
			afterUplink != (e.role == roleDownlink), e.role == roleUplink && i == len(p.entries)-1,
			automatic && (e.absent || i > 0 && p.entries[i-1].address >= e.address):
			return false
		}
	}
	return true
}
