package node

import (
	"cmp"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/link"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/servo"
)

// network is the node's side of the air that it shares.
type network struct {
	mac       *mac.Link
	transport *link.Link
}

// newNetwork takes the function to call, without waiting, when there is newly something to send.
func newNetwork(cfg Config, rate units.SampleRate, wake func()) (*network, error) {
	m := mac.New(mac.Config{Address: cfg.Address, Name: cfg.Name, Rate: cfg.Rate, Slot: cfg.Slot, SampleRate: rate, Wake: wake})
	if len(cfg.Schedule.Users)+len(cfg.Schedule.Pairs) > 0 {
		if err := m.SetSchedule(cfg.Schedule); err != nil {
			return nil, err
		}
	}
	return &network{mac: m, transport: link.New(m)}, nil
}

// Link gives the node's side of the slot grid.
func (n *Node) Link() *mac.Link { return n.network.mac }

// Transport gives the acknowledged delivery of packets over the grid.
func (n *Node) Transport() *link.Link { return n.network.transport }

// describe adds the statistics of this moment to a status.
func (w *network) describe(s *Status) { s.Link = w.mac.Stats() }

// links gives the servo what it needs to weigh full duplex against half.
func (w *network) links() servo.Links {
	stats := w.mac.Stats()
	links := servo.Links{Measuring: stats.Rate.Fixed || stats.TrafficRun != 0}
	for _, p := range stats.Peers {
		if p.Heard {
			links.Peers = append(links.Peers, servo.Peer{InSNRDB: cmp.Or(p.QuietSNRDB, p.SNRDB), OutSNRDB: p.RemoteSNRDB})
		}
	}
	return links
}
