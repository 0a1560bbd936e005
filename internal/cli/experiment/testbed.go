package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/units"
)

// base is the base station's place in the list of nodes.
const base = 0

const changeTimeout = 20 * time.Second

// testbed is the nodes of one run, real or simulated. They go by their place in the list.
type testbed struct {
	nodes  client.Nodes
	saved  *client.Saved
	found  []*fdev1.Status // as the run found them
	latest []*fdev1.Status
	floor  *floor // nil unless the nodes are being moved
	room   *room  // nil unless people are being moved
	random *rand.Rand
	// sceneSeed is nil on hardware.
	sceneSeed *int64

	// The SNRs of each user's link at the nodes' own powers, by the survey.
	uplinkDB, downlinkDB []float64

	progress func(step string, fraction float64)
	stage    string
	done     float64
	notes    []string
}

func openTestbed(ctx context.Context, nodes client.Nodes, o Options) (*testbed, error) {
	saved, err := nodes.Save(ctx)
	if err != nil {
		return nil, err
	}
	t := &testbed{
		nodes: nodes, saved: saved, found: saved.Statuses, latest: saved.Statuses,
		random: rand.New(rand.NewPCG(uint64(o.Seed), 0)), progress: o.Progress, stage: "starting", notes: []string{},
	}
	if err := t.inspect(ctx); err != nil {
		return nil, errors.Join(err, t.restore(ctx))
	}
	return t, nil
}

// inspect refuses nodes that may not send, and notes a scene's seed.
func (t *testbed) inspect(ctx context.Context) error {
	for i, s := range t.found {
		if !s.GetLimits().GetTxAllowed() {
			return fmt.Errorf("%s: its config does not allow it to transmit", t.name(i))
		}
	}
	if t.found[base].GetSimulated() {
		scene, err := t.nodes[base].Sim.GetScene(ctx, &fdev1.GetSceneRequest{})
		if err != nil {
			return err
		}
		t.sceneSeed = new(scene.GetSeed())
	}
	return nil
}

// nodeRecord is a node as the run found it.
type nodeRecord struct {
	Addr            string  `json:"addr"`
	Name            string  `json:"name"`
	Version         string  `json:"version"`
	Simulated       bool    `json:"simulated"`
	SceneSeed       *int64  `json:"scene_seed"`
	Radio           string  `json:"radio"`
	Board           string  `json:"board"`
	CenterHz        float64 `json:"center_hz"`
	BandwidthHz     float64 `json:"bandwidth_hz"`
	TxPowerDBm      float64 `json:"tx_power_dbm"`
	PowerReferenced bool    `json:"power_referenced"`
	SlotS           float64 `json:"slot_s"`
}

func (t *testbed) records() []nodeRecord {
	var records []nodeRecord
	for i, s := range t.found {
		records = append(records, nodeRecord{
			Addr: t.nodes[i].Addr, Name: s.GetName(), Version: s.GetVersion(), Simulated: s.GetSimulated(), SceneSeed: t.sceneSeed,
			Radio: s.GetRadio(), Board: s.GetBoard(), CenterHz: s.GetCenterHz(), BandwidthHz: t.bandwidthHz(i), TxPowerDBm: t.ownPowerDBm(i),
			PowerReferenced: s.GetPowerReferenced(), SlotS: s.GetLink().GetSlotS(),
		})
	}
	return records
}

func (t *testbed) simulated() bool {
	return slices.ContainsFunc(t.found, (*fdev1.Status).GetSimulated)
}

func (t *testbed) address(i int) uint32      { return t.found[i].GetLink().GetAddress() }
func (t *testbed) hasCanceller(i int) bool   { return t.found[i].GetBoard() != "" }
func (t *testbed) ownPowerDBm(i int) float64 { return t.found[i].GetWantedTxPowerDbm() }
func (t *testbed) powerDBm(i int) float64    { return round(t.latest[i].GetTxPowerDbm()) }

// bandwidthHz allows for a daemon from before it could be chosen.
func (t *testbed) bandwidthHz(i int) float64 {
	return cmp.Or(t.found[i].GetBandwidthHz(), float64(units.DefaultSampleRate))
}

func (t *testbed) name(i int) string {
	if t.nodes[i].Name != "" {
		return t.nodes[i].String()
	}
	return fmt.Sprintf("%s (%v)", plain.Text(t.found[i].GetName()), t.nodes[i])
}

func (t *testbed) show(step string) {
	if t.progress != nil {
		t.progress(t.stage+": "+step, t.done)
	}
}

// note keeps remarks for the summary, and returns them as one cell.
func (t *testbed) note(remarks ...string) string {
	const mostNotes = 20
	remarks = slices.Compact(slices.Sorted(slices.Values(remarks)))
	remarks = slices.DeleteFunc(remarks, func(r string) bool { return r == "" })
	for _, remark := range remarks {
		if len(t.notes) < mostNotes && !slices.Contains(t.notes, remark) {
			t.notes = append(t.notes, remark)
		}
	}
	return strings.Join(remarks, ". ")
}

// noteState remarks on a node that is not locked.
func (t *testbed) noteState(s *fdev1.Status) string {
	if s.GetState() == fdev1.StateLocked {
		return ""
	}
	return t.note(plain.Text(s.GetName()) + " was " + client.Doing(s))
}

func (t *testbed) awaitStart(ctx context.Context) error {
	statuses, err := t.nodes.AwaitRunning(ctx, func(step string, _ float64) { t.show(step) })
	if err == nil {
		t.latest = statuses
	}
	return err
}

func (t *testbed) needCancellers(nodes ...int) error {
	for _, i := range nodes {
		if !t.hasCanceller(i) {
			return fmt.Errorf("%s has no canceller, and its place in the list needs full duplex", t.name(i))
		}
	}
	return nil
}

// checkAir refuses nodes that could never form one network.
func (t *testbed) checkAir(payloadBytes int) error {
	for i, s := range t.found {
		if limit := int(s.GetLink().GetMaxPayloadBytes()); payloadBytes > limit {
			return fmt.Errorf("%s: a frame carries at most %d bytes, not %d", t.name(i), limit, payloadBytes)
		}
		if here, there := s.GetCenterHz(), t.found[base].GetCenterHz(); here != there {
			return fmt.Errorf("%s is on %v, and %s on %v", t.name(i), units.Hertz(here), t.name(base), units.Hertz(there))
		}
		if here, there := t.bandwidthHz(i), t.bandwidthHz(base); here != there {
			return fmt.Errorf("%s has a bandwidth of %v, and %s of %v", t.name(i), units.Hertz(here), t.name(base), units.Hertz(there))
		}
		for k := range i {
			if t.address(k) == t.address(i) {
				return fmt.Errorf("%s and %s both have address %d on the air", t.name(k), t.name(i), t.address(i))
			}
		}
	}
	return nil
}

// checkPowers finds a power that a node would refuse, before any time is spent.
func (t *testbed) checkPowers(i int, powersDBm []float64) error {
	ceilingDBm := t.found[i].GetLimits().GetMaxTxPowerDbm()
	for _, dbm := range powersDBm {
		if dbm > ceilingDBm || dbm < units.MinTxPowerDBm {
			return fmt.Errorf("%s takes a TX power from %d to %g dBm, not %g", t.name(i), units.MinTxPowerDBm, ceilingDBm, dbm)
		}
	}
	return nil
}

// whole returns a context for a change. One that was interrupted could land after it had been undone.
func whole(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), changeTimeout)
}

// change calls do for every node at once.
func (t *testbed) change(ctx context.Context, do func(ctx context.Context, i int, n *client.Node) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	ctx, cancel := whole(ctx)
	defer cancel()
	return t.nodes.Each(func(i int, n *client.Node) error { return do(ctx, i, n) })
}

// arrange gives the nodes a point's powers and positions.
func (t *testbed) arrange(ctx context.Context, p point) error {
	t.show("arranging the nodes")
	if t.floor != nil {
		if err := t.floor.place(ctx, p.spots); err != nil {
			return err
		}
	}
	err := t.change(ctx, func(ctx context.Context, i int, n *client.Node) error {
		dbm := max(t.ownPowerDBm(i)+p.gainDB[i], units.MinTxPowerDBm)
		// Rounding must not carry a power that equals the ceiling over it.
		dbm = min(round(dbm), t.found[i].GetLimits().GetMaxTxPowerDbm())
		if dbm == t.latest[i].GetWantedTxPowerDbm() {
			return nil
		}
		_, err := n.SetTxPower(ctx, &fdev1.SetTxPowerRequest{TxPowerDbm: &dbm})
		return err
	})
	if err != nil {
		return err
	}
	return t.awaitStart(ctx)
}

// restore works after ctx has ended, on every node that still answers.
func (t *testbed) restore(ctx context.Context) error {
	err := t.saved.Restore(ctx)
	// A lost node's lease has yet to lapse, and an older daemon has none. This
	// comes second, because the end of a lease would undo it.
	if t.floor != nil {
		err = errors.Join(err, t.floor.restore(ctx))
	}
	return err
}
