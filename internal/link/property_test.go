package link

import (
	"bytes"
	"encoding/binary"
	"flag"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/mac/rate"
	"github.com/fded-project/fded/pkg/sdr"
)

var seeds = flag.Int("seeds", 12, "how many seeds the property test tries")

// end is one node of the property test, across all its lives.
type end struct {
	address mac.Address
	link    *Link
	port    *Port
	rate    rate.Chooser

	offered    int        // in this life
	numbers    [lanes]int // the last offered, in any life
	received   [lanes][]int
	stale      [][]byte // frames that may come again, much later
	acked      int      // by the peer, in earlier lives
	unresolved int      // dropped, or open when a life ended
}

func (e *end) start(t testing.TB, seed uint64, now sdr.Ticks) {
	m := mac.New(mac.Config{Address: e.address})
	must(t, m.SetSchedule(mac.Schedule{Users: []mac.User{{Address: 3 - e.address}}}))
	e.link, e.offered = New(m), 0
	e.link.random, e.link.now = rand.New(rand.NewPCG(seed, uint64(e.address))), now
	var err error
	e.port, err = e.link.OpenPort()
	must(t, err)
}

// finish checks that each packet of this life is acknowledged, counted as dropped, or still queued.
func (e *end) finish(t *testing.T) (queued int) {
	p := e.link.peerAt(3 - e.address)
	d := p.account.totals
	dropped := int(d.Drops.QueueFull + d.Drops.Congestion + d.Drops.Expired + d.Drops.PeerRestarted)
	if int(d.DeliveredPackets)+dropped+p.queued() != e.offered {
		t.Fatalf("%d packets offered, %d queued, and %+v", e.offered, p.queued(), d)
	}
	e.acked, e.unresolved = e.acked+int(d.DeliveredPackets), e.unresolved+dropped+p.queued()
	return p.queued()
}

func contents(number int) []byte { return numbered(number, 4+number*7919%3000) }

func (e *end) offer(of lane) {
	packet := contents(e.numbers[of] + 1)
	if of == interfaceLane {
		e.port.Write([]mac.Address{3 - e.address}, packet)
	} else if e.link.Send(3-e.address, packet) != nil {
		return
	}
	e.numbers[of]++
	e.offered++
}

func (e *end) read(t *testing.T) {
	for of := range lanes {
		drain(e.link, of, func(d Delivery) {
			number, before := int(binary.BigEndian.Uint32(d.Payload)), e.received[of]
			if !bytes.Equal(d.Payload, contents(number)) || len(before) > 0 && number <= before[len(before)-1] {
				t.Fatalf("packet %d of %d bytes follows %v", number, len(d.Payload), before[max(len(before)-3, 0):])
			}
			e.received[of] = append(before, number)
		})
	}
}

// The channel loses, repeats and reorders frames, even across restarts, and has long outages.
func TestDeliveryIsInOrderAndAtMostOnce(t *testing.T) {
	if testing.Short() {
		*seeds = min(*seeds, 2)
	}
	for seed := range uint64(*seeds) {
		random, now := rand.New(rand.NewPCG(seed, 0)), sdr.Ticks(0)
		ends := [2]*end{{address: 1}, {address: 2}}
		for _, e := range ends {
			e.start(t, random.Uint64(), now)
		}
		var channels [2][][]byte
		loss, disorder := 0.5*random.Float64(), 0.2*random.Float64()
		const stormSteps, calmSteps = 4000, 2000
		var lastCalm [2][lanes]int
		for step := range stormSteps + calmSteps {
			storm := step < stormSteps
			if now += 10_000; storm && random.IntN(1500) == 0 {
				now += sdr.Ticks(random.IntN(300e6))
			}
			for i, e := range ends {
				if storm && random.IntN(1500) == 0 {
					e.finish(t)
					e.start(t, random.Uint64(), now)
				}
				client := macClient{e.link}
				client.Advance(now)
				if storm && random.IntN(2) == 0 || step > stormSteps+calmSteps/2 && step%100 == 0 {
					e.offer(lane(random.IntN(int(lanes))))
				}
				if step == stormSteps+calmSteps/2 {
					lastCalm[i] = e.numbers
				}
				if due, _ := client.Due(3 - e.address); due <= now {
					body, _ := client.Compose(nil, mac.Turn{To: 3 - e.address, At: now, Bytes: mac.MinTurnBytes + random.IntN(3900)})
					if !storm || random.Float64() > loss {
						channels[1-i] = append(channels[1-i], body)
					}
				}
				for range 2 {
					waiting := channels[i]
					if len(waiting) == 0 {
						break
					}
					body := waiting[0]
					if channels[i] = waiting[1:]; storm && random.Float64() < disorder {
						// A copy comes later, and perhaps only the copy.
						if channels[i] = slices.Insert(channels[i], random.IntN(len(waiting)), body); random.IntN(2) == 0 {
							continue
						}
					}
					client.Accept(mac.Arrival{From: 3 - e.address, Body: body, Rate: &e.rate})
					if storm && random.IntN(20) == 0 {
						e.stale = append(e.stale, body)
					}
				}
				if storm && len(e.stale) > 0 && random.IntN(20) == 0 {
					channels[i] = append(channels[i], e.stale[random.IntN(len(e.stale))])
				}
				e.read(t)
			}
		}
		for i, e := range ends {
			queued, got := e.finish(t), ends[1-i].received
			arrived := len(got[0]) + len(got[1])
			if queued != 0 || arrived < e.acked || arrived > e.acked+e.unresolved || arrived < 500 {
				t.Fatalf("seed %d: %d arrived, %d acknowledged, %d given up, %d queued", seed, arrived, e.acked, e.unresolved, queued)
			}
			for of := range lanes {
				for number := lastCalm[i][of] + 1; number <= e.numbers[of]; number++ {
					if !slices.Contains(got[of], number) {
						t.Fatalf("seed %d: packet %d was lost on a clean channel", seed, number)
					}
				}
			}
		}
	}
}

// FuzzAccept gives frames to a link whose session they may be part of, and which has data on its way.
func FuzzAccept(f *testing.F) {
	data := frame{mine: 2, theirs: 1, number: 1, receipts: mac.Receipts{Latest: 1}}
	packet := newPayloadPacket(Part{Transfer: 1, Last: true}, []byte("text")).bytes
	f.Add(append(appendPieceHeader(data.appendHeader(nil), payloadLane, span{0, int64(len(packet))}), packet...), data.appendHeader(nil))
	f.Add((&frame{flags: flagGreeting, offer: 7}).appendHeader(nil), append(appendPieceHeader(data.appendHeader(nil), interfaceLane, span{0, 3}), 0, 1, 9))
	e := &end{address: 1}
	e.start(f, 0, 0)
	f.Fuzz(func(t *testing.T, first, second []byte) {
		clear(e.link.peers)
		p, client := e.link.peerAt(2), macClient{e.link}
		p.session.mine, p.session.theirs = 1, 2
		for _, body := range [][]byte{first, second} {
			e.offer(payloadLane)
			e.offer(interfaceLane)
			if sent, _ := client.Compose(nil, mac.Turn{To: 2, Bytes: 500}); len(sent) > 500 {
				t.Fatalf("a frame of %d bytes", len(sent))
			}
			client.Accept(mac.Arrival{From: 2, Body: body, Rate: &e.rate})
		}
		client.Compose(nil, mac.Turn{To: 2, Bytes: 4000})
		for of := range lanes {
			drain(e.link, of, func(d Delivery) {
				if len(d.Payload) > len(first)+len(second) {
					t.Fatalf("%d bytes arrived", len(d.Payload))
				}
			})
		}
	})
}
