package nodecmd

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/apijson"
	"github.com/fded-project/fded/internal/common/plain"
)

func linksCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "links",
		Short: "Show SNR, PRR, throughput and drops for each peer",
		Long:  "Show each peer. Rates and means cover the last two seconds of radio time, and AGE\nis the time since its last frame. OUT is what it acknowledged, DELAY the wait in the\nqueue, and RESENT the frames that carried data again.",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return onEach(cmd, links) },
	}
}

func links(c call) (*view, error) {
	s, err := c.Status(c.ctx)
	if err != nil {
		return nil, err
	}
	link, falseDetections := s.GetLink(), s.GetCounters().GetReceiver()["false_detections"]
	v := &view{
		json:   append(apijson.From(link), object("false_detections", falseDetections, "simulated", s.GetSimulated())...),
		header: []string{"PEER", "LINK", "SNR", "EVM", "PRR", "Mbit/s IN", "OUT", "OFFSET", "AGE", "TX MCS", "ITS SNR", "QUEUED", "DELAY", "RESENT"},
	}
	for _, p := range link.GetPeers() {
		v.rows = append(v.rows, peerRow(p))
	}
	for _, o := range link.GetOtherVersions() {
		label := strings.TrimSpace(fmt.Sprintf("%s (%d)", o.GetName(), o.GetAddress()))
		v.rows = append(v.rows, []string{label, fmt.Sprintf("frame version %d: run the same fded on both", o.GetFrameVersion())})
	}
	if len(v.rows) == 0 {
		v.rows = [][]string{{"no peer has been heard"}}
	}
	v.text = func(w io.Writer) {
		fmt.Fprintf(w, "Node %s (%d)%s: %s\n", plain.Text(s.GetName()), link.GetAddress(), simulatedNote(s.GetSimulated()), gridText(link))
		writeTable(w, append([][]string{v.header}, v.rows...))
		fmt.Fprintf(w, "Dropped: %d false detections, %d own echoes, %d foreign frames, %d unread payloads\n",
			falseDetections, link.GetOwnEchoes(), link.GetForeignFrames(), link.GetReceiveDrops())
		writeDrops(w, link)
	}
	return v, nil
}

func writeDrops(w io.Writer, link *fdev1.LinkStats) {
	if link.GetInterfaceDrops()+link.GetNoPeerDrops() > 0 {
		fmt.Fprintf(w, "Dropped at the network interface: %d not taken, %d with no peer\n", link.GetInterfaceDrops(), link.GetNoPeerDrops())
	}
	for _, p := range link.GetPeers() {
		if d := p.GetDrops(); d.GetQueueFull()+d.GetCongestion()+d.GetExpired()+d.GetPeerRestarted() > 0 {
			fmt.Fprintf(w, "Dropped for %s: %d queue full, %d congestion, %d expired, %d peer restarted\n",
				peerName(p), d.GetQueueFull(), d.GetCongestion(), d.GetExpired(), d.GetPeerRestarted())
		}
	}
}

func gridText(link *fdev1.LinkStats) string {
	role := fmt.Sprintf("follows node %d", link.GetLeader())
	if link.GetLeader() == link.GetAddress() {
		role = "leads"
	}
	if !link.GetMember() {
		return role + ", and shares no slots"
	}
	return fmt.Sprintf("%s, %.3g ms slots in a round of %.3g ms", role, 1e3*link.GetSlotS(), 1e3*link.GetSuperframeS())
}

func peerRow(p *fdev1.PeerStats) []string {
	label := fmt.Sprintf("%s (%d)", p.GetName(), p.GetAddress())
	if p.GetAgeS() < 0 {
		return []string{strings.TrimSpace(label), "never heard"}
	}
	remote := "-"
	if p.GetRemoteAgeS() >= 0 {
		remote = decibels(p.GetRemoteSnrDb())
	}
	return []string{label, duplexWord(p), decibels(p.GetSnrDb()), decibels(p.GetEvmDb()), fmt.Sprintf("%.1f%%", 100*p.GetPrr()),
		fmt.Sprintf("%.1f", p.GetThroughputMbps()), fmt.Sprintf("%.1f", p.GetDeliveredMbps()), fmt.Sprintf("%+.1f kHz", p.GetCarrierOffsetHz()/1e3),
		fmt.Sprintf("%.2f s", p.GetAgeS()), p.GetMcs(), remote, fmt.Sprint(p.GetQueuedFrames()),
		fmt.Sprintf("%.1f ms", 1e3*p.GetQueueDelayS()), fmt.Sprint(p.GetRetransmissions())}
}

func duplexWord(p *fdev1.PeerStats) string {
	switch {
	case !p.GetHeard():
		return "lost"
	case p.GetFullDuplex():
		return fdev1.ModeFullDuplex
	}
	return fdev1.ModeHalfDuplex
}

func heardPeers(s *fdev1.Status) []*fdev1.PeerStats {
	return slices.DeleteFunc(slices.Clone(s.GetLink().GetPeers()), func(p *fdev1.PeerStats) bool { return !p.GetHeard() })
}

func peerName(p *fdev1.PeerStats) string {
	if p.GetName() == "" {
		return fmt.Sprint(p.GetAddress())
	}
	return plain.Text(p.GetName())
}

// nameOf returns the name of the node that s knows by address, or else the address.
func nameOf(s *fdev1.Status, address uint32) string {
	for _, p := range s.GetLink().GetPeers() {
		if p.GetAddress() == address {
			return peerName(p)
		}
	}
	return fmt.Sprint(address)
}

// findPeer takes an address on the air, or a name. A number is always an
// address, since a peer chooses its own name.
func findPeer(c call, s *fdev1.Status, text string) (uint32, error) {
	if address, err := strconv.ParseUint(text, 10, 32); err == nil {
		return uint32(address), nil
	}
	var found []uint32
	var known []string
	for _, p := range s.GetLink().GetPeers() {
		if known = append(known, peerName(p)); p.GetName() == text {
			found = append(found, p.GetAddress())
		}
	}
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return 0, fmt.Errorf("%v: peers %v are all named %q: give an address", c.Node, found, text)
	case len(known) == 0:
		return 0, fmt.Errorf("%v: unknown peer %q: the node has heard no peer", c.Node, text)
	}
	return 0, fmt.Errorf("%v: unknown peer %q: the node knows %s", c.Node, text, strings.Join(known, ", "))
}
