package mac

import (
	"cmp"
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
	Slot    time.Duration // 0 means as many samples as DefaultSlot has at 20 MS/s
	// SampleRate is the radio's; 0 means 20 MS/s.
	SampleRate units.SampleRate
	// Wake is called, without waiting, when there is newly something to send.
	Wake func()
}

// Link is one node's view of the network. Its methods are safe from any
// goroutine, and none holds the lock for longer than it takes to copy a frame.
type Link struct {
	cfg         Config
	name        []byte
	slotSamples sdr.Ticks
	filler      []byte

	mu sync.Mutex
	asked
	now      sdr.Ticks // of the receiver
	decoded  sdr.Ticks // see Decoded; longAgo until then
	sentTo   sdr.Ticks // everything before this time is decided
	burstEnd sdr.Ticks // of the last frame sent

	grid       grid
	lastBeacon sdr.Ticks
	claimedAt  sdr.Ticks // since when this node has had a better claim to lead than its leader
	ledAt      sdr.Ticks // when it last took the lead from another
	insists    bool      // it took the lead from a leader that did not hand it over

	client          Client
	lastClientFrame sdr.Ticks
	lastServed      Address
	demandAt        sdr.Ticks
	demandIsNew     bool

	peers        table
	strangers    strangers
	hellos       helloTimer
	reserved     reservations
	lastReserved sdr.Ticks
	traffic      traffic
	random       *rand.Rand

	ownEchoes, foreignFrames uint64

	// Scratch space, so that the sample path allocates nothing.
	frame           []byte
	heard, announce hello
}

// asked is what the operator and the node have set.
type asked struct {
	rate              Rate
	schedule          Schedule
	ready, fullDuplex bool
	// duplexEnds is when peers had been told that this node left full duplex; Never until then.
	duplexEnds      sdr.Ticks
	lead, loopDelay sdr.Ticks
	dataUntil       sdr.Ticks // data may be sent before this time
}

// New returns a link that leads a grid of its own until it hears a better one.
func New(cfg Config) *Link {
	cfg.SampleRate = cmp.Or(cfg.SampleRate, units.DefaultSampleRate)
	if cfg.Wake == nil {
		cfg.Wake = func() {}
	}
	l := &Link{
		cfg:         cfg,
		name:        []byte(strings.ToValidUTF8(cfg.Name[:min(len(cfg.Name), MaxNameBytes)], "")),
		slotSamples: cmp.Or(cfg.SampleRate.Ticks(cfg.Slot), units.DefaultSampleRate.Ticks(DefaultSlot)),
		asked:       asked{rate: cfg.Rate, duplexEnds: longAgo},
		grid:        grid{self: cfg.Address, previous: newLayout(), newest: newLayout()},
		client:      noClient{},
		decoded:     longAgo, lastClientFrame: longAgo, lastReserved: longAgo,
		random: rand.New(rand.NewPCG(uint64(cfg.Address), 0)),
		frame:  make([]byte, 0, phy.MaxLength),
		heard:  newHello(), announce: newHello(),
	}
	l.filler = newFiller(l.random)
	// The owner may not be ready to be woken yet.
	l.cfg.Wake = func() {}
	l.takeLead(0)
	l.cfg, l.ledAt = cfg, longAgo
	return l
}

func (l *Link) ticks(d time.Duration) sdr.Ticks { return l.cfg.SampleRate.Ticks(d) }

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
		if !e.address.Valid() || e.address == l.cfg.Address {
			return fmt.Errorf("%w: a user's address is 1-65534 and not the base station's own, so not %d", ErrInvalid, e.address)
		}
		if e.role == roleDownlink && entries[i-1].address == e.address {
			return fmt.Errorf("%w: user %d cannot be both ends of an uplink-downlink pair", ErrInvalid, e.address)
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.schedule = Schedule{slices.Clone(s.Users), slices.Clone(s.Pairs)}
	// A peer that was never heard was known only from the old schedule.
	l.peers.list = slices.DeleteFunc(l.peers.list, func(p *peer) bool { return p.lastHeard == longAgo })
	for _, e := range entries {
		l.admit(e.address)
	}
	l.claimedAt = l.now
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
		entries = append(entries, entry{role: r, address: u.Address})
	}
	for _, p := range s.Pairs {
		entries = append(entries, entry{role: roleUplink, address: p.Uplink}, entry{role: roleDownlink, address: p.Downlink})
	}
	return entries
}

// SetAbility says whether the node can receive, and whether it can while it
// sends. Peers hold their frames for a node that is not ready.
func (l *Link) SetAbility(ready, fullDuplex bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if ready != l.ready || fullDuplex != l.fullDuplex {
		if l.fullDuplex && !fullDuplex {
			l.duplexEnds = Never
		}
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

// SetLead says how far ahead of its receiver this node commits the air.
func (l *Link) SetLead(lead sdr.Ticks) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lead = lead
}

// lingering is how long a link stays busy after the client's last frame, so that
// the next packet of a slow exchange, such as a ping, does not wait for a sounding.
const lingering, lingerPoll = 3 * time.Second, 500 * time.Microsecond

func (l *Link) lingers() bool { return l.now < l.lastClientFrame+l.ticks(lingering) }

// Busy reports whether data is waiting for a peer that can take it, or is likely to be soon.
func (l *Link) Busy() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.lingers() || slices.ContainsFunc(l.peers.list, func(p *peer) bool {
		return (p.owedReceipts && l.hears(p) || l.hasData(p, l.sentTo, Never)) && l.grid.newest.index >= 0 && slices.Contains(l.grid.newest.members, p.address)
	})
}

// Superframe is the length of a round, in each of which a member has a quiet slot.
func (l *Link) Superframe() sdr.Ticks {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.grid.newest.length
}
