package node

import (
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/servo"
)

// network is the node's side of the air that it shares.
type network struct {
	mac *mac.Link
}

// newNetwork takes the function to call, without waiting, when there is newly something to send.
func newNetwork(cfg Config, rate units.SampleRate, wake func()) (*network, error) {
	m := mac.New(mac.Config{Address: cfg.Address, Name: cfg.Name, Rate: cfg.Rate, Slot: cfg.Slot, SampleRate: rate, Wake: wake})
	if len(cfg.Schedule.Users)+len(cfg.Schedule.Pairs) > 0 {
		if err := m.SetSchedule(cfg.Schedule); err != nil {
			return nil, err
		}
	}
	return &network{mac: m}, nil
}

// Link gives the node's side of the slot grid.
func (n *Node) Link() *mac.Link { return n.network.mac }

// describe adds the statistics of this moment to a status.
func (w *network) describe(s *Status) { s.Link = w.mac.Stats() }

// links gives the servo what it needs to weigh full duplex against half.
func (w *network) links() servo.Links {
	stats := w.mac.Stats()
	links := servo.Links{Measuring: stats.Rate.Fixed || stats.TrafficRun != 0}
	for _, p := range stats.Peers {
		if p.Heard {
			links.Peers = append(links.Peers, servo.Peer{InSNRDB: p.SNRDB, OutSNRDB: p.RemoteSNRDB})
		}
	}
	return links
}
