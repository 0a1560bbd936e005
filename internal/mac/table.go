package mac

import (
	"cmp"
	"fmt"
	"slices"
)

// table holds the peers that have been heard, and the users of this node's schedule.
type table struct {
	list []*peer // in order of address
}

func (t *table) search(a Address) (int, bool) {
	return slices.BinarySearchFunc(t.list, a, func(p *peer, a Address) int { return cmp.Compare(p.address, a) })
}

func (t *table) find(a Address) *peer {
	if i, found := t.search(a); found {
		return t.list[i]
	}
	return nil
}

func (t *table) check(a Address) error {
	if t.find(a) == nil {
		return fmt.Errorf("%w: node %d has never been heard, and is not in this node's schedule", ErrUnknownPeer, a)
	}
	return nil
}

// admit returns the peer, adding it if it is new. A full table forgets a silent
// peer; without one, admit returns nil.
func (l *Link) admit(a Address) *peer {
	t := &l.peers
	if p := t.find(a); p != nil {
		return p
	}
	if len(t.list) >= MaxPeers {
		gone := slices.IndexFunc(t.list, func(p *peer) bool { return !l.hears(p) })
		if gone < 0 {
			return nil
		}
		t.list = slices.Delete(t.list, gone, gone+1)
	}
	p := newPeer(a, l.cfg.SampleRate)
	i, _ := t.search(a)
	t.list = slices.Insert(t.list, i, p)
	return p
}

func (l *Link) hears(p *peer) bool { return l.now-p.lastHeard < l.timeout() }

// reachable is false for a peer that has said that it is away, or on another grid.
// One that has merely gone quiet is still sent to, in case the link is lopsided.
func (l *Link) reachable(p *peer) bool {
	return p.has(flagReady) && p.leader == l.grid.leader || !p.hellos.started
}
