package mac

import (
	"math/rand/v2"
	"testing"

	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

func beaconFrame(sentAt sdr.Ticks, p plan) []byte {
	h := hello{flags: flagBeacon | flagReady | flagBaseStation, leader: 1, name: []byte("a"), reports: []report{{peer: 2}}, sentAt: sentAt, plan: p}
	return h.appendTo(header{kind: kindHello, to: everyone, from: 1}.appendTo(nil))
}

// quietWait reserves a slot, and forgets it again.
func quietWait(l *Link, from sdr.Ticks, urgent bool) sdr.Ticks {
	defer func() { l.reserved = l.reserved[:0] }()
	return l.ReserveQuiet(from, urgent) - from
}

func TestNoBeaconKeepsANodeFromMeasuring(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, self := range []Address{2, 3, 251, 999} {
		l, now := New(Config{Address: self}), sdr.Ticks(0)
		for serial := range 300 {
			now += sdr.Ticks(random.IntN(3_000_000))
			p := plan{serial: uint8(serial), flags: planScheduled | planGuests, start: now + sdr.Ticks(random.IntN(4_000_000))}
			p.slotSamples = []sdr.Ticks{minSlotSamples, 48_400, 230_000, maxSlotSamples}[random.IntN(4)]
			for i := range []int{1, 2, 16, 191, MaxPeers}[random.IntN(5)] {
				p.entries = append(p.entries, entry{role: roleHalfUser, address: Address(2 + i)})
			}
			l.Advance(now)
			if !l.Deliver(&phy.Frame{Payload: beaconFrame(now, p)}, now) || l.grid.leader != 1 {
				t.Fatalf("node %d does not follow %+v", self, p)
			}
			for try := range 10 {
				if wait := quietWait(l, now+sdr.Ticks(random.IntN(4_000_000)), try%2 == 0); wait < 0 || wait > 4_000_000 {
					t.Fatalf("node %d waits %d samples under %d users with slots of %d", self, wait, len(p.entries), p.slotSamples)
				}
			}
		}
	}
}

func TestReservationsDoNotShareASlot(t *testing.T) {
	l := New(Config{Address: 2})
	l.Deliver(&phy.Frame{Payload: beaconFrame(0, plan{flags: planScheduled, slotSamples: 48_400, entries: []entry{{role: roleFullUser, address: 2}}})}, 0)
	first := l.ReserveQuiet(1000, true)
	for i := range sdr.Ticks(40) {
		if at := l.ReserveQuiet(1000, true); at != first+(i+1)*l.Superframe() {
			t.Fatalf("reservation %d is at %d", i+2, at)
		}
	}
	if b, _ := l.Next(0, Never); b.At != first+41*l.Superframe() {
		t.Errorf("a hello goes at %d", b.At)
	}
}

func TestANodeOfAnotherVersionIsNamed(t *testing.T) {
	// A hello as the first release sends it, from node 7, named "old".
	frame := header{kind: kindHello, to: everyone, from: 7}.appendTo(nil)
	frame[20] = 1
	frame = append(frame, 3, 0, 7, 3, 'o', 'l', 'd', 0)
	l := New(Config{Address: 2})
	l.Deliver(&phy.Frame{Payload: frame}, 0)
	l.Advance(20e6)
	if s := l.Stats(); len(s.Peers) != 0 || len(s.Strangers) != 1 || s.Strangers[0] != (Stranger{7, "old", 1, 1}) {
		t.Errorf("%+v", s)
	}
	l.Advance(20 * 20e6)
	if s := l.Stats(); len(s.Strangers) != 0 {
		t.Errorf("long afterwards: %+v", s.Strangers)
	}
}

// FuzzDeliver gives a node two frames, since one plan is read against the last.
func FuzzDeliver(f *testing.F) {
	scheduled := beaconFrame(5, plan{flags: planScheduled, slotSamples: 48000, entries: []entry{{roleUplink, 2, false}, {roleDownlink, 3, true}}})
	automatic := beaconFrame(9, plan{serial: 1, start: 90000, slotSamples: 48000, entries: []entry{{address: 2}}, shares: []uint8{0, 3, 1, 0}})
	member := hello{flags: flagWishes | flagReady, leader: 2, wishes: []wish{{2, 4}}}
	var receipts Receipts
	receipts.Note(70)
	f.Add(scheduled, automatic)
	f.Add(member.appendTo(header{kind: kindHello, to: everyone, from: 3}.appendTo(nil)), receipts.AppendTo(header{kind: kindReceipts, to: 2, from: 3}.appendTo(nil)))
	f.Add(automatic, append(header{kind: kindRatedTraffic, to: 2, from: 1}.appendTo(nil), "payload"...))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		l := New(Config{Address: 2})
		l.AllowData(Never)
		l.SetAbility(true, true)
		for i, frame := range [][]byte{first, second} {
			now := sdr.Ticks(i) * 100
			l.Deliver(&phy.Frame{Payload: frame[:min(len(frame), phy.MaxLength-phy.FCSLength)]}, now)
		}
		if wait := quietWait(l, 1000, false); wait < 0 || wait > maxQuietWait {
			t.Fatalf("a quiet slot is %d samples away", wait)
		}
		_ = l.StartTraffic(Traffic{Run: 1, Flows: []Flow{{To: 1, PayloadBytes: 4000}}}) // node 1 may be unknown
		for from := sdr.Ticks(1000); from < 500_000; {
			b, _ := l.Next(from, Never)
			if b.At < from || len(b.Frame) > phy.MaxLength-phy.FCSLength {
				t.Fatalf("then sends %d bytes at %d, from %d", len(b.Frame), b.At, from)
			}
			from = b.At + airtime(b.MCS, len(b.Frame))
		}
		l.Stats()
	})
}
