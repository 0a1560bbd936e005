package mac

import (
	"github.com/fded-project/fded/internal/mac/rate"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

// MinTurnBytes is the least room that a Client is offered.
const MinTurnBytes = 112

// Client is the layer above, whose frames fill the slots. Its methods are called
// on the sample path with the Link locked: they must not wait, allocate or call the Link.
type Client interface {
	// Due tells from when it has a frame for a peer (or Never), and how many bytes wait.
	Due(to Address) (at sdr.Ticks, waitingBytes int)
	// Compose appends a frame's body to b. One without data goes at the slowest MCS that fits.
	Compose(b []byte, t Turn) (frame []byte, hasData bool)
	// Accept takes a frame's body, and returns how many bytes of payload that completed.
	Accept(a Arrival) (payloadBytes int)
	// Advance tells it the receiver's time.
	Advance(now sdr.Ticks)
	// Describe adds its own figures.
	Describe(s *Stats)
}

// Turn is a place on the air for one frame.
type Turn struct {
	To    Address
	At    sdr.Ticks
	MCS   phy.MCS
	Bytes int // the most that the body may have
}

// Arrival is a frame from a peer's Client.
type Arrival struct {
	From  Address
	At    sdr.Ticks
	SNRDB float64
	Body  []byte
	// Rate is to be told what became of the frames sent to that peer.
	Rate *rate.Chooser
}

// noClient leaves the slots to the built-in source.
type noClient struct{}

func (noClient) Due(Address) (sdr.Ticks, int)            { return Never, 0 }
func (noClient) Compose(b []byte, _ Turn) ([]byte, bool) { return b, false }
func (noClient) Accept(Arrival) int                      { return 0 }
func (noClient) Advance(sdr.Ticks)                       {}
func (noClient) Describe(*Stats)                         {}

// Attach gives the slots to a client.
func (l *Link) Attach(c Client) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.client = c
}

// Wake tells the sample path that the client newly has something to send. It takes no lock.
func (l *Link) Wake() { l.cfg.Wake() }

// Config is what the link was made with, its defaults filled in.
func (l *Link) Config() Config { return l.cfg }

// CheckPeer returns ErrUnknownPeer unless the node has been heard, or is in this node's schedule.
func (l *Link) CheckPeer(a Address) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.peers.check(a)
}

// AppendNeighbours appends the peers that this node hears and shares slots with. A peer
// that stays on another grid does not hear this one. One that was on ours lately is changing leader.
func (l *Link) AppendNeighbours(list []Address) []Address {
	l.mu.Lock()
	defer l.mu.Unlock()
	if y := l.grid.newest; y.index >= 0 {
		for _, a := range y.members {
			if p := l.peers.find(a); p != nil && l.hears(p) && (p.leader == l.grid.leader || l.now-p.lastOnGrid < l.timeout()) {
				list = append(list, a)
			}
		}
	}
	return list
}
