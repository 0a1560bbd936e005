// Package link delivers packets over the slot grid: acknowledged, in order and at
// most once, even across restarts. A packet that cannot be delivered in time is
// dropped, and counted by cause.
//
// The packets for a peer are laid end to end in a stream of bytes, and a frame
// carries any pieces of it. So small packets share a frame, slots are filled to
// their end, and what was lost at one rate can be sent again at another.
//
// The package has no goroutine and no clock of its own: the MAC calls it.
package link

import (
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/sdr"
)

// Limits of a link.
const (
	SendQueuePayloads    = 256 // for each peer, not counting those on their way
	ReceiveQueuePayloads = 1024
	// PayloadLifetime is how long a payload may wait for its acknowledgement.
	PayloadLifetime = 10 * time.Second

	// The same for the network interface, whose users would rather have a loss than a long delay.
	interfaceQueuePackets = 1024
	interfaceQueueBytes   = 512 << 10
	interfaceLifetime     = time.Second

	expiryInterval = 10 * time.Millisecond
)

// Errors that callers tell apart with errors.Is, besides the MAC's.
var (
	ErrQueueFull    = errors.New("send queue full")
	ErrNotDelivered = errors.New("not delivered")
)

// lane is one of a peer's two streams. They are apart so that payloads that nobody reads do not stop the interface.
type lane uint8

const (
	interfaceLane lane = iota
	payloadLane
	lanes
)

// Link is one node's end of its links. Its methods are safe from any goroutine.
type Link struct {
	mac  *mac.Link
	rate units.SampleRate

	mu         sync.Mutex
	now        sdr.Ticks
	nextExpiry sdr.Ticks
	peers      map[mac.Address]*peer
	random     *rand.Rand
	transfers  transfers
	progress   signal        // a queue has shortened, or a transfer has moved on
	inboxes    [lanes]*inbox // the interface's is nil while no port is open

	unreadDrops, interfaceDrops, noPeerDrops uint64

	packet []byte // scratch space
}

// New returns a link that fills m's slots.
func New(m *mac.Link) *Link {
	l := &Link{
		mac: m, rate: m.Config().SampleRate, peers: map[mac.Address]*peer{},
		// Sessions must differ from one start to the next.
		random: rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())),
		packet: make([]byte, maxPacketBytes),
	}
	l.inboxes[payloadLane] = newInbox()
	m.Attach(macClient{l})
	return l
}

// peerAt returns the peer, adding it if it is new. A full table forgets an idle
// peer; without one, peerAt returns nil.
func (l *Link) peerAt(a mac.Address) *peer {
	if p := l.peers[a]; p != nil {
		return p
	}
	for address, p := range l.peers {
		if len(l.peers) >= mac.MaxPeers && p.queued() == 0 {
			delete(l.peers, address)
		}
	}
	if len(l.peers) >= mac.MaxPeers {
		return nil
	}
	l.peers[a] = newPeer(a, l.rate, l.random)
	return l.peers[a]
}

// signal wakes goroutines that wait for a change. Raising it allocates nothing.
type signal struct{ waiting chan struct{} }

func (s *signal) next() <-chan struct{} {
	if s.waiting == nil {
		s.waiting = make(chan struct{})
	}
	return s.waiting
}

func (s *signal) raise() {
	if s.waiting != nil {
		close(s.waiting)
		s.waiting = nil
	}
}
