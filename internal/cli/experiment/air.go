package experiment

import (
	"context"
	"fmt"
	"slices"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/phy"
)

// joinLimitS is the radio time that a user has to exchange beacons with the base
// station, at 20 MHz. A narrower band is slower in proportion.
const joinLimitS = 1.5

// hop is one direction of a link, by the nodes' places in the list.
type hop struct{ from, to int }

func (h hop) user() int { return max(h.from, h.to) }

// cell is a way for the base station and some users to share the air.
type cell struct {
	schedule   *fdev1.Schedule
	hops       []hop
	fullDuplex []int // the nodes that are asked for it; the rest are in half duplex
}

// tdma gives each user a downlink and an uplink, which are hops 2i and 2i+1.
func (t *testbed) tdma(users, fullDuplexUsers []int) cell {
	c := cell{schedule: &fdev1.Schedule{}}
	for _, user := range users {
		scheduled := &fdev1.ScheduleUser{Address: t.address(user), FullDuplex: slices.Contains(fullDuplexUsers, user)}
		c.schedule.Users = append(c.schedule.Users, scheduled)
		c.hops = append(c.hops, hop{base, user}, hop{user, base})
	}
	if len(fullDuplexUsers) > 0 {
		c.fullDuplex = append([]int{base}, fullDuplexUsers...)
	}
	return c
}

// session is a cell that is on the air.
type session struct {
	cell
	bed    *testbed
	before []*fdev1.Status
	absent map[int]bool // users that did not join
}

// join sets a cell's modes and schedule, and waits for them to reach both ends of every hop.
func (t *testbed) join(ctx context.Context, c cell) (*session, error) {
	err := t.change(ctx, func(ctx context.Context, i int, n *client.Node) error {
		mode, schedule := fdev1.ModeHalfDuplex, &fdev1.Schedule{}
		if slices.Contains(c.fullDuplex, i) {
			mode = fdev1.ModeFullDuplex
		}
		if i == base {
			schedule = c.schedule
		}
		if _, err := n.SetMode(ctx, &fdev1.SetModeRequest{Mode: mode}); err != nil {
			return err
		}
		_, err := n.SetSchedule(ctx, &fdev1.SetScheduleRequest{Schedule: schedule})
		return err
	})
	if err != nil {
		return nil, err
	}
	s := &session{cell: c, bed: t}
	if s.before, err = t.nodes.Statuses(ctx); err != nil {
		return nil, err
	}
	statuses, _, err := t.nodes.Poll(ctx, joinLimitS*float64(units.DefaultSampleRate)/t.bandwidthHz(base), func(now []*fdev1.Status) bool {
		s.absent = map[int]bool{}
		for _, h := range c.hops {
			if !s.follows(now, base, h.user()) || !s.follows(now, h.user(), base) {
				s.absent[h.user()] = true
			}
		}
		return len(s.absent) == 0
	})
	if err != nil {
		return nil, err
	}
	t.latest = statuses
	return s, nil
}

// follows reports whether a node is on the base station's grid, and has had a
// beacon that the other made after the change. Nothing else shows a new schedule.
func (s *session) follows(now []*fdev1.Status, i, other int) bool {
	link, peer := now[i].GetLink(), client.PeerOf(now[i], now[other])
	heardAtS := now[i].GetRadioTimeS() - peer.GetAgeS()
	return client.Running(now[i]) && link.GetLeader() == s.bed.address(base) && link.GetMember() &&
		link.GetSuperframeS() == now[other].GetLink().GetSuperframeS() &&
		peer.GetHeard() && heardAtS > s.before[i].GetRadioTimeS()+link.GetSuperframeS()
}

// load is what each hop sends in a run: so many frames, or for so long.
type load struct {
	payloadBytes, frames int
	durationS            float64
}

// send runs every hop at once, hop i at mcs[i]. That of an absent user delivers nothing.
func (s *session) send(ctx context.Context, mcs []phy.MCS, l load) ([]client.FlowResult, error) {
	return s.sendNamed(ctx, each(mcs, phy.MCS.String), l, nil)
}

// sendNamed is send with each MCS by name. It calls meanwhile, if that is set, while the frames flow.
func (s *session) sendNamed(ctx context.Context, mcs []string, l load, meanwhile func(fraction float64)) ([]client.FlowResult, error) {
	t := s.bed
	traffic := client.Traffic{Flows: make([][]*fdev1.Flow, len(t.nodes)), DurationS: l.durationS, Progress: meanwhile}
	for i, h := range s.hops {
		if !s.absent[h.user()] {
			traffic.Flows[h.from] = append(traffic.Flows[h.from], &fdev1.Flow{
				To: t.address(h.to), Mcs: mcs[i], PayloadBytes: uint32(l.payloadBytes), Frames: uint32(l.frames),
			})
		}
	}
	results := make([]client.FlowResult, len(s.hops))
	if len(slices.Concat(traffic.Flows...)) == 0 {
		return results, nil
	}
	delivered, err := t.nodes.RunTraffic(ctx, traffic)
	if err != nil {
		return nil, err
	}
	for _, flow := range delivered.Flows {
		i := slices.IndexFunc(s.hops, func(h hop) bool { return t.address(h.from) == flow.From && t.address(h.to) == flow.To })
		results[i] = flow
	}
	return results, nil
}

// remarks say how the session differed from what was asked for.
func (s *session) remarks(ctx context.Context) ([]string, error) {
	t := s.bed
	statuses, err := t.nodes.Statuses(ctx)
	if err != nil {
		return nil, err
	}
	t.latest = statuses
	var remarks []string
	for i, now := range statuses {
		name, was := plain.Text(now.GetName()), s.before[i].GetCounters()
		switch {
		case s.absent[i]:
			remarks = append(remarks, name+" and the base station did not hear each other's beacons")
		case now.GetCounters().GetLocks() != was.GetLocks():
			remarks = append(remarks, name+" lost its lock during the point")
		case !slices.Contains(s.fullDuplex, i):
		case now.GetMode() != fdev1.ModeFullDuplex:
			remarks = append(remarks, fmt.Sprintf("%s stayed in half duplex: %s", name, plain.Text(now.GetModeReason())))
		case now.GetCounters().GetFallbacks() != was.GetFallbacks():
			remarks = append(remarks, name+" fell back to half duplex during the point")
		}
	}
	return remarks, nil
}
