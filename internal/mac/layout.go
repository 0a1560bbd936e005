package mac

import (
	"slices"
	"time"

	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

// QuietSamples is how long a node has the air to itself in each superframe.
const QuietSamples = 5376

const (
	// guardSamples end every slot. They cover the radios' delays, which may be 200
	// samples, and the drift of their clocks between beacons.
	guardSamples = 400
	// staggerSamples delay a slot's second sender. A receiver measures SNR on a
	// preamble's repeats, where what is left of its own preamble would repeat too, and hide.
	staggerSamples = 400
	// minDataSlots keeps the head of a small superframe to a few percent of it.
	minDataSlots = 4
	// maxAutomaticPeers bounds the automatic plan, whose length grows with its square.
	maxAutomaticPeers = 15
	second            = sdr.Ticks(phy.SampleRateHz)
)

func ticks(d time.Duration) sdr.Ticks { return sdr.Ticks(d.Seconds()*phy.SampleRateHz + 0.5) }
func seconds(t sdr.Ticks) float64     { return float64(t) / phy.SampleRateHz }

func airtime(m phy.MCS, frameBytes int) sdr.Ticks { return sdr.Ticks(phy.FrameSamples(m, frameBytes)) }

// entry is one line of the plan in a beacon.
type entry struct {
	role    role
	address Address
}

type role uint8

const (
	roleAutomatic role = iota // paired with every other such node, and the leader
	roleHalfUser
	roleFullUser
	roleUplink // always followed by its roleDownlink
	roleDownlink
)

func wellFormed(entries []entry) bool {
	automatic := 0
	for i, e := range entries {
		afterUplink := i > 0 && entries[i-1].role == roleUplink
		if !e.address.Valid() || e.role > roleDownlink || afterUplink != (e.role == roleDownlink) ||
			e.role == roleUplink && i == len(entries)-1 {
			return false
		}
		if e.role == roleAutomatic {
			automatic++
		}
	}
	return automatic <= maxAutomaticPeers
}

type hop struct{ from, to Address }

// slot always carries first. It also carries second, if there is one, while
// every node that would then send and receive at once is in full duplex.
type slot struct{ first, second hop }

// layout places a superframe's parts, in samples from its start:
//
//	one quiet slot a member, the leader's first | a slot for joining | data slots
type layout struct {
	entries     []entry
	members     []Address
	slots       []slot
	slotSamples sdr.Ticks
	leaderQuiet sdr.Ticks // longer than the others when the beacon is
	joinStart   sdr.Ticks
	dataStart   sdr.Ticks
	length      sdr.Ticks
}

// rebuild reuses the slices, so an unchanged plan allocates nothing.
func (y *layout) rebuild(leader Address, entries []entry, slotSamples sdr.Ticks) {
	y.entries = append(y.entries[:0], entries...)
	y.members, y.slots, y.slotSamples = append(y.members[:0], leader), y.slots[:0], slotSamples
	for i, e := range entries {
		down := hop{leader, e.address}
		switch e.role {
		case roleAutomatic:
			for _, other := range y.members {
				y.addPair(hop{other, e.address}, hop{e.address, other})
			}
		case roleHalfUser:
			y.slots = append(y.slots, slot{first: down}, slot{first: hop{e.address, leader}})
		case roleFullUser:
			y.addPair(down, hop{e.address, leader})
		case roleDownlink:
			y.addPair(hop{entries[i-1].address, leader}, down)
		case roleUplink:
		}
		if !slices.Contains(y.members, e.address) {
			y.members = append(y.members, e.address)
		}
	}
	for cycle := len(y.slots); cycle > 0 && len(y.slots) < minDataSlots; {
		y.slots = append(y.slots, y.slots[:cycle]...)
	}
	y.leaderQuiet = max(QuietSamples, airtime(phy.Slowest, beaconBaseBytes+entryBytes*len(entries))) + guardSamples
	y.joinStart = y.quietStart(len(y.members))
	y.dataStart = y.joinStart + airtime(phy.Slowest, joinHelloBytes) + guardSamples
	y.length = y.dataStart + sdr.Ticks(max(len(y.slots), minDataSlots))*slotSamples
}

func (y *layout) addPair(a, b hop) { y.slots = append(y.slots, slot{a, b}, slot{b, a}) }

func (y *layout) quietStart(member int) sdr.Ticks {
	if member == 0 {
		return 0
	}
	return y.leaderQuiet + sdr.Ticks(member-1)*(QuietSamples+guardSamples)
}

// room is the longest frame that a data slot holds.
func (y *layout) room() sdr.Ticks { return y.slotSamples - guardSamples - staggerSamples }
