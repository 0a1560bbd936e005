package mac

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

// Never is a time that does not come.
const Never = sdr.Ticks(math.MaxInt64 / 2)

// Config identifies a node on the air.
type Config struct {
	Address Address
	Name    string
	Rate    Rate
	Slot    time.Duration // 0 means DefaultSlot
	// SampleRate is the radio's; 0 means 20 MS/s.
	SampleRate units.SampleRate
	// Wake is called, without waiting, when there is newly something to send.
	Wake func()
}

// Link is one node's view of the network. Its methods are safe from any
// goroutine, and none holds the lock for longer than it takes to copy a frame.
type Link struct {
	self        Address
	name        []byte
	slotSamples sdr.Ticks
	wake        func()
	filler      []byte

	mu       sync.Mutex
	now      sdr.Ticks // of the receiver
	sentTo   sdr.Ticks // everything before this time is decided
	rate     Rate
	schedule Schedule
	grid     grid
	peers    []*peer // in order of address
	traffic  traffic
	inbox    inbox
	space    chan struct{} // closed when a full send queue shortens; nil while nobody waits

	ready, fullDuplex bool
	loopDelay         sdr.Ticks
	dataUntil         sdr.Ticks   // data may be sent before this time
	reserved          []sdr.Ticks // quiet slots promised to the node
	lead              sdr.Ticks
	decoded           sdr.Ticks // 0 until the decoder reports

	helloDue      sdr.Ticks
	helloRepeats  int // hellos to send in successive superframes, after a change
	helloSequence uint32
	reportTurn    int
	lastBeacon    sdr.Ticks
	random        *rand.Rand

	ownEchoes, foreignFrames uint64

	// Scratch space, so that the sample path allocates nothing.
	frame           []byte
	heard, announce hello
	plan            []entry
}

// New returns a link that leads a grid of its own until it hears a better one.
func New(cfg Config) *Link {
	if cfg.Slot == 0 {
		cfg.Slot = DefaultSlot
	}
	if cfg.Wake == nil {
		cfg.Wake = func() {}
	}
	l := &Link{
		self:        cfg.Address,
		name:        []byte(strings.ToValidUTF8(cfg.Name[:min(len(cfg.Name), MaxNameBytes)], "")),
		slotSamples: ticks(cfg.Slot),
		wake:        cfg.Wake,
		rate:        cfg.Rate,
		inbox:       newInbox(),
		random:      rand.New(rand.NewPCG(uint64(cfg.Address), 0)),
		frame:       make([]byte, 0, phy.MaxLength),
	}
	l.filler = newFiller(l.random)
	l.takeLead(0)
	return l
}

// SetRate chooses the MCS of the user's payloads.
func (l *Link) SetRate(r Rate) error {
	if err := r.check(); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.rate = r
	return nil
}

func (r Rate) check() error {
	if r.Fixed && r.MCS > phy.Fastest {
		return fmt.Errorf("%w: there is no MCS number %d", ErrInvalid, r.MCS)
	}
	return nil
}

// SetSchedule makes this node a base station, or with the zero Schedule returns
// it to the automatic plan.
func (l *Link) SetSchedule(s Schedule) error {
	entries := s.appendEntries(nil)
	if len(entries) > MaxPeers {
		return fmt.Errorf("%w: a schedule names at most %d users, not %d", ErrInvalid, MaxPeers, len(entries))
	}
	for i, e := range entries {
		if !e.address.Valid() || e.address == l.self {
			return fmt.Errorf("%w: a user's address is 1-65534 and not the base station's own, so not %d", ErrInvalid, e.address)
		}
		if e.role == roleDownlink && entries[i-1].address == e.address {
			return fmt.Errorf("%w: user %d cannot be both ends of an uplink-downlink pair", ErrInvalid, e.address)
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.schedule = Schedule{slices.Clone(s.Users), slices.Clone(s.Pairs)}
	for _, e := range entries {
		l.admit(e.address)
	}
	if len(entries) > 0 && l.grid.leader != l.self {
		l.takeLead(l.grid.next(l.sentTo, 0))
	}
	l.announceSoon()
	return nil
}

func (s Schedule) empty() bool { return len(s.Users)+len(s.Pairs) == 0 }

func (s Schedule) appendEntries(entries []entry) []entry {
	for _, u := range s.Users {
		r := roleHalfUser
		if u.FullDuplex {
			r = roleFullUser
		}
		entries = append(entries, entry{r, u.Address})
	}
	for _, p := range s.Pairs {
		entries = append(entries, entry{roleUplink, p.Uplink}, entry{roleDownlink, p.Downlink})
	}
	return entries
}

// SetAbility says whether the node can receive, and whether it can while it
// sends. Peers hold their frames for a node that is not ready.
func (l *Link) SetAbility(ready, fullDuplex bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if ready != l.ready || fullDuplex != l.fullDuplex {
		l.ready, l.fullDuplex = ready, fullDuplex
		l.announceSoon()
	}
}

// SetLoopDelay gives the radio's delay from Send to Receive, by which a follower sends early.
func (l *Link) SetLoopDelay(samples int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.loopDelay = sdr.Ticks(samples)
}

// AllowData lets data frames start before the given time. Later ones wait in their queues.
func (l *Link) AllowData(until sdr.Ticks) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.dataUntil = until
}

// Busy reports whether data is waiting to be sent to a peer that can take it.
func (l *Link) Busy() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.ContainsFunc(l.peers, func(p *peer) bool {
		_, flowing := l.traffic.nextFor(p.address, l.sentTo)
		return (p.queue.len() > 0 || flowing) && l.reachable(p) && slices.Contains(l.grid.members, p.address)
	})
}

// Superframe is the length of the current superframe.
func (l *Link) Superframe() sdr.Ticks {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.grid.length
}

// ReserveQuiet returns the start of QuietSamples, from the given time on, in
// which neither this link nor the peers on its grid will send. Unless urgent, it
// leaves alone a slot that a hello needs.
func (l *Link) ReserveQuiet(from sdr.Ticks, urgent bool) sdr.Ticks {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.member() {
		// Nodes that started together would otherwise go on measuring together.
		return from + sdr.Ticks(l.random.Int64N(8*QuietSamples))
	}
	offset := l.grid.quietStart(l.grid.index)
	l.reserved = slices.DeleteFunc(l.reserved, func(t sdr.Ticks) bool { return t+QuietSamples < l.now })
	at := l.grid.next(from, offset)
	for l.isReserved(at) || !urgent && l.nextHello(l.sentTo) == at {
		at = l.grid.next(at+1, offset)
	}
	l.reserved = append(l.reserved, at)
	return at
}

// isReserved allows for a beacon having moved the grid by a few samples since the reservation.
func (l *Link) isReserved(at sdr.Ticks) bool {
	return slices.ContainsFunc(l.reserved, func(t sdr.Ticks) bool { return at > t-guardSamples && at < t+guardSamples })
}

// SetLead says how far ahead of its receiver this node commits the air.
func (l *Link) SetLead(lead sdr.Ticks) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lead = lead
}

// Decoded says that every frame that ended before the given time has been delivered, or lost.
func (l *Link) Decoded(until sdr.Ticks) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.decoded = max(l.decoded, until)
}

// Notice is the least time from asking for a run to its start. A node that skips
// idle air must call Next at least this often, or a run would begin late.
func (l *Link) Notice() sdr.Ticks { return Notice }

func (l *Link) member() bool { return l.grid.index >= 0 && len(l.grid.members) > 1 }
