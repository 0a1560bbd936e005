package nodecmd

import (
	"errors"
	"slices"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/dial"
)

// peerAddress gives the address on the air of a node, by any name that --addr takes.
func peerAddress(c call, s *fdev1.Status, text string) (uint32, error) {
	// The inventory comes first, as it does for --addr: a peer chooses its own name.
	peer, err := dial.Exactly(c.cmd, text)
	heard := slices.ContainsFunc(s.GetLink().GetPeers(), func(p *fdev1.PeerStats) bool { return p.GetName() == text })
	if errors.Is(err, dial.ErrNotListed) {
		return findPeer(c, s, text)
	}
	var status *fdev1.Status
	if err == nil {
		defer peer.Close()
		status, err = peer.Status(c.ctx)
	}
	if err != nil && heard {
		return findPeer(c, s, text) // on the air, although its API is out of reach
	}
	return status.GetLink().GetAddress(), err
}
