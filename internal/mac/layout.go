package mac

import (
	"slices"

	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

// QuietSamples is how long a node has the air to itself in each round.
const QuietSamples = 5376

const (
	// guardSamples end every slot. They cover the radios' delays, which may be 200
	// samples, and the drift of their clocks between beacons.
	guardSamples = 400
	quietSpacing = QuietSamples + guardSamples
	// staggerSamples delay a slot's second sender. A receiver measures SNR on a
	// preamble's repeats, where what is left of its own preamble would repeat too, and hide.
	staggerSamples = 400
	// minDataSlots keeps the head of a small round to a few percent of it.
	minDataSlots = 4

	// maxQuietWait is the longest that a node waits for a quiet slot: 200 ms at 20 MS/s.
	maxQuietWait = 4_000_000
	// maxRound lets a node leave one quiet slot to its hello, and still have the next in time.
	maxRound = maxQuietWait/2 - 40_000
	// In short rounds, a guest's sounding runs on from the joining slot into the
	// second member's quiet slot, which that member leaves free once in guestEvery rounds.
	guestEvery = 4
)

func airtime(m phy.MCS, frameBytes int) sdr.Ticks { return sdr.Ticks(phy.FrameSamples(m, frameBytes)) }

// bytesIn is the reverse of airtime: the longest frame that fits, or 0.
func bytesIn(m phy.MCS, room sdr.Ticks) int {
	fits, tooLong := 0, phy.MaxLength-phy.FCSLength+1
	for tooLong-fits > 1 {
		if middle := (fits + tooLong) / 2; airtime(m, middle) <= room {
			fits = middle
		} else {
			tooLong = middle
		}
	}
	return fits
}

type hop struct{ from, to Address }

// slot always carries first. It also carries second, if there is one, while
// every node that would then send and receive at once is in full duplex.
type slot struct{ first, second hop }

// layout places the parts of a plan's rounds, in samples from a round's start:
//
//	the leader's quiet slot | a slot for joining | the other members' quiet slots | data slots
//
// The data slots of successive rounds go through the plan's cycle, which may be
// longer or shorter than a round.
type layout struct {
	plan
	members       []Address // the nodes with a quiet slot, the leader first
	index         int       // this node's place among them, or -1
	cycle         []slot
	slotsPerRound int
	roomyJoin     bool // the joining slot holds a sounding

	joinStart, othersStart, dataStart, length sdr.Ticks
}

func newLayout() *layout {
	return &layout{plan: newPlan(), members: make([]Address, 0, MaxPeers+1), cycle: make([]slot, 0, maxCycleSlots)}
}

func (y *layout) rebuild(p *plan, leader, self Address) {
	y.copyFrom(p)
	y.members, y.cycle = append(y.members[:0], leader), y.cycle[:0]
	for _, e := range y.entries {
		if !e.absent && !slices.Contains(y.members, e.address) {
			y.members = append(y.members, e.address)
		}
	}
	y.index = slices.Index(y.members, self)
	slots := automaticSlots(len(y.members))
	if y.has(planScheduled) {
		y.addScheduledSlots()
		slots = len(y.cycle)
	} else {
		y.addSharedSlots()
	}
	slots = max(slots, minDataSlots)

	y.joinStart = max(QuietSamples, airtime(phy.Slowest, beaconBaseBytes+y.bytes())) + guardSamples
	y.place(airtime(phy.Slowest, joinHelloBytes)+guardSamples, slots)
	if y.roomyJoin = guestEvery*y.length > 2*maxRound; y.roomyJoin {
		y.place(quietSpacing, slots)
	}
}

// place spreads the slots evenly over as few rounds as will hold them.
func (y *layout) place(joinSamples sdr.Ticks, slots int) {
	y.othersStart = y.joinStart + joinSamples
	y.dataStart = y.quietStart(len(y.members))
	rounds := divideUp(slots, int((maxRound-y.dataStart)/y.slotSamples))
	y.slotsPerRound = divideUp(slots, rounds)
	y.length = y.dataStart + sdr.Ticks(y.slotsPerRound)*y.slotSamples
}

func divideUp[T int | sdr.Ticks](a, b T) T { return (a + b - 1) / b }

// automaticSlots keeps a round short, and its quiet slots to about 4% of it.
func automaticSlots(members int) int { return max(members*min(members-1, 3), minDataSlots) }

func (y *layout) addScheduledSlots() {
	base := y.members[0]
	for i, e := range y.entries {
		down, up := hop{base, e.address}, hop{e.address, base}
		switch e.role {
		case roleHalfUser:
			y.cycle = append(y.cycle, slot{first: down}, slot{first: up})
		case roleFullUser:
			y.cycle = append(y.cycle, slot{down, up}, slot{up, down})
		case roleDownlink:
			up.from = y.entries[i-1].address
			y.cycle = append(y.cycle, slot{up, down}, slot{down, up})
		case roleAutomatic, roleUplink:
		}
	}
}

// addSharedSlots spreads each share evenly over the cycle, so that nobody waits long.
func (y *layout) addSharedSlots() {
	n, passes := len(y.members), int(slices.Max(y.shares))
	for pass := range passes {
		for j := range n {
			for i := range j {
				for _, ends := range [2][2]int{{i, j}, {j, i}} {
					if share := int(y.shares[ends[0]*n+ends[1]]); (pass+1)*share/passes > pass*share/passes {
						a, b := y.members[ends[0]], y.members[ends[1]]
						y.cycle = append(y.cycle, slot{hop{a, b}, hop{b, a}})
					}
				}
			}
		}
	}
}

func (y *layout) quietStart(member int) sdr.Ticks {
	if member == 0 {
		return 0
	}
	return y.othersStart + sdr.Ticks(member-1)*quietSpacing
}

// room is the longest frame that a data slot holds.
func (y *layout) room() sdr.Ticks { return y.slotSamples - guardSamples - staggerSamples }

// superframe is the time in which a schedule gives every user its slots. That of
// the automatic plan is a round, as its cycle changes with demand.
func (y *layout) superframe() sdr.Ticks {
	if !y.has(planScheduled) {
		return y.length
	}
	return y.length * sdr.Ticks(max(divideUp(len(y.cycle), y.slotsPerRound), 1))
}

// round is one pass through a layout.
type round struct {
	*layout
	begins sdr.Ticks // on the leader's clock
	number int64
}

func (y *layout) roundAt(leaderTime sdr.Ticks) round {
	count := (leaderTime - y.start) / y.length
	if y.start+count*y.length > leaderTime {
		count--
	}
	return round{y, y.start + count*y.length, int64(y.round) + int64(count)}
}

func (r round) slot(i int) slot {
	n := int64(len(r.cycle))
	return r.cycle[((r.number*int64(r.slotsPerRound)+int64(i))%n+n)%n]
}

func (r round) forGuests() bool { return r.roomyJoin || r.number%guestEvery == 0 }

// ownSlot gives the offset of this node's quiet slot, if the round has one for it.
func (r round) ownSlot() (offset sdr.Ticks, ok bool) {
	lent := r.index == 1 && r.has(planGuests) && !r.roomyJoin && r.forGuests()
	return r.quietStart(r.index), r.index >= 0 && !lent
}

// helloSlot is the node's quiet slot, or the joining slot while it has none.
func (r round) helloSlot() (offset sdr.Ticks, ok bool) {
	if r.index < 0 {
		return r.joinStart, true
	}
	return r.ownSlot()
}

// soundingSlot is where the node can measure while the members are silent.
func (r round) soundingSlot() (offset sdr.Ticks, ok bool) {
	if r.index < 0 {
		return r.joinStart, r.forGuests()
	}
	return r.ownSlot()
}

func (r round) joinSlot() (offset sdr.Ticks, ok bool) { return r.joinStart, true }
