package client

import (
	"context"
	"errors"
	"fmt"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/units"
)

// Bounds in radio time.
const (
	settleS    = 0.25 // two beacons
	joinLimitS = 2    // for beacons to carry a new grid or mode to both ends
)

// ErrFallback means that full duplex was asked for and a node is in half duplex.
var ErrFallback = errors.New("is not in full duplex")

// LinkTest sends the same frames in both directions between two nodes.
type LinkTest struct {
	Mode         string // hd or fd
	MCS          string
	Frames       int // in each direction
	PayloadBytes int
	Progress     func(step string, fraction float64) // may be nil
}

// LinkResult is the outcome of a link test.
type LinkResult struct {
	TrafficResult
	Simulated bool   `json:"simulated"`
	Note      string `json:"note"` // why frames could not be sent, if so
}

// Run runs the test, and leaves both nodes as it found them even if ctx ends.
func (t LinkTest) Run(ctx context.Context, a, b *Node) (result *LinkResult, err error) {
	// Checked first, since one node given twice would refuse the second lease as busy.
	statuses, err := Nodes{a, b}.Statuses(ctx)
	if err == nil {
		err = t.check(Nodes{a, b}, statuses)
	}
	if err != nil {
		return nil, err
	}
	saved, err := Nodes{a, b}.Save(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, saved.Restore(ctx)) }()
	return t.Measure(ctx, a, b)
}

// Measure runs the test, and leaves the mode and the schedule changed. It is for
// a series of tests between one Save and Restore.
func (t LinkTest) Measure(ctx context.Context, a, b *Node) (*LinkResult, error) {
	if t.Progress == nil {
		t.Progress = func(string, float64) {}
	}
	nodes := Nodes{a, b}
	before, joined, err := t.prepare(ctx, nodes)
	if err != nil {
		return nil, err
	}
	traffic := Traffic{Progress: func(fraction float64) { t.Progress("sending frames", fraction) }}
	result := &LinkResult{Simulated: before[0].GetSimulated()}
	for i, s := range before {
		to := before[1-i].GetLink().GetAddress()
		traffic.Flows = append(traffic.Flows, []*fdev1.Flow{{To: to, Mcs: t.MCS, PayloadBytes: uint32(t.PayloadBytes), Frames: uint32(t.Frames)}})
		result.Flows = append(result.Flows, FlowResult{From: s.GetLink().GetAddress(), To: to, Offered: uint64(t.Frames)})
	}
	if !joined {
		result.Note = whyApart(nodes, before)
		return result, nil
	}
	delivered, err := nodes.RunTraffic(ctx, traffic)
	if err != nil {
		return nil, err
	}
	after, err := nodes.Statuses(ctx)
	if err != nil {
		return nil, err
	}
	for i, s := range after {
		if t.Mode == fdev1.ModeFullDuplex && s.GetCounters().GetFallbacks() > before[i].GetCounters().GetFallbacks() {
			return nil, fmt.Errorf("%v %w: it fell back during the test. %s", nodes[i], ErrFallback, plain.Text(s.GetModeReason()))
		}
	}
	result.TrafficResult = *delivered
	if result.Stalled {
		result.Note = "a node lost its slots before it had sent every frame"
	}
	if result.PRR == 0 {
		// Beacons are slower frames, and still measure the link.
		result.SNRDB = (PeerOf(after[0], after[1]).GetSnrDb() + PeerOf(after[1], after[0]).GetSnrDb()) / 2
	}
	return result, nil
}

// prepare reports whether the two nodes came to share a grid in the wanted mode.
func (t LinkTest) prepare(ctx context.Context, nodes Nodes) ([]*fdev1.Status, bool, error) {
	statuses, err := nodes.AwaitRunning(ctx, t.Progress)
	if err != nil {
		return nil, false, err
	}
	if err := t.check(nodes, statuses); err != nil {
		return nil, false, err
	}
	// A change that was interrupted could still land, after it had been undone.
	whole := context.WithoutCancel(ctx)
	err = nodes.Each(func(_ int, n *Node) error {
		_, err := n.SetMode(whole, &fdev1.SetModeRequest{Mode: t.Mode})
		return err
	})
	if err != nil {
		return nil, false, err
	}
	base, err := reserveAir(whole, nodes, statuses)
	if err != nil {
		return nil, false, err
	}
	// Nothing shows when a new schedule has replaced a grid that had others in it.
	if len(statuses[0].GetLink().GetPeers()) > 1 || len(statuses[1].GetLink().GetPeers()) > 1 {
		if err := nodes.Sleep(ctx, settleS); err != nil {
			return nil, false, err
		}
	}
	statuses, joined, err := nodes.Poll(ctx, joinLimitS, func(s []*fdev1.Status) bool {
		t.Progress("waiting for the nodes to hear each other", 0)
		return t.joined(s[0], s[1], base) && t.joined(s[1], s[0], base)
	})
	for i, s := range statuses {
		if t.Mode == fdev1.ModeFullDuplex && s.GetMode() != t.Mode {
			return nil, false, fmt.Errorf("%v %w: %s", nodes[i], ErrFallback, plain.Text(s.GetModeReason()))
		}
	}
	return statuses, joined, err
}

func (t LinkTest) check(nodes Nodes, statuses []*fdev1.Status) error {
	if address := statuses[0].GetLink().GetAddress(); address == statuses[1].GetLink().GetAddress() {
		return fmt.Errorf("%v and %v both have address %d on the air: a link test needs two different nodes", nodes[0], nodes[1], address)
	}
	for i, s := range statuses {
		if limit := int(s.GetLink().GetMaxPayloadBytes()); t.PayloadBytes > limit {
			return fmt.Errorf("%v: a frame carries at most %d bytes, not %d", nodes[i], limit, t.PayloadBytes)
		}
		if !s.GetLimits().GetTxAllowed() {
			return fmt.Errorf("%v: its config does not allow it to transmit", nodes[i])
		}
		if TxDisabled(s) {
			return errTxOff(nodes[i])
		}
	}
	return nil
}

// reserveAir gives the pair every slot, and returns the base station's address.
func reserveAir(ctx context.Context, nodes Nodes, statuses []*fdev1.Status) (uint32, error) {
	base, user := 0, 1
	if statuses[1].GetLink().GetAddress() < statuses[0].GetLink().GetAddress() {
		base, user = 1, 0
	}
	schedules := make([]*fdev1.Schedule, 2)
	schedules[base] = &fdev1.Schedule{Users: []*fdev1.ScheduleUser{{Address: statuses[user].GetLink().GetAddress(), FullDuplex: true}}}
	return statuses[base].GetLink().GetAddress(), nodes.Each(func(i int, n *Node) error {
		_, err := n.SetSchedule(ctx, &fdev1.SetScheduleRequest{Schedule: schedules[i]})
		return err
	})
}

func (t LinkTest) joined(s, other *fdev1.Status, base uint32) bool {
	link, peer := s.GetLink(), PeerOf(s, other)
	return s.GetMode() == t.Mode && link.GetLeader() == base && link.GetMember() &&
		link.GetSuperframeS() == other.GetLink().GetSuperframeS() &&
		peer.GetHeard() && peer.GetFullDuplex() == (t.Mode == fdev1.ModeFullDuplex)
}

func whyApart(nodes Nodes, statuses []*fdev1.Status) string {
	if a, b := statuses[0].GetCenterHz(), statuses[1].GetCenterHz(); a != b {
		return fmt.Sprintf("the nodes are on different frequencies, %v and %v", units.Hertz(a), units.Hertz(b))
	}
	if a, b := statuses[0].GetBandwidthHz(), statuses[1].GetBandwidthHz(); a != b && a != 0 && b != 0 {
		return fmt.Sprintf("the nodes have different bandwidths, %v and %v", units.Hertz(a), units.Hertz(b))
	}
	for i, s := range statuses {
		other := statuses[1-i]
		if leader := s.GetLink().GetLeader(); leader != s.GetLink().GetAddress() && leader != other.GetLink().GetAddress() {
			return fmt.Sprintf("%v follows the slots of node %d; if that has a schedule, clear it", nodes[i], leader)
		}
		if !PeerOf(s, other).GetHeard() {
			return fmt.Sprintf("%v does not hear %v", nodes[i], nodes[1-i])
		}
	}
	return "the nodes hear each other too rarely to agree on their slots"
}
