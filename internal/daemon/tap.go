package daemon

import (
	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/link/tap"
)

// openTaps gives each node the network interface that its plan names, if any.
func (d *Daemon) openTaps() error {
	for i, n := range d.nodes {
		name := d.plan.Nodes[i].Tap
		if name == "" {
			continue
		}
		device, err := tap.Open(name, n.Transport())
		if err != nil {
			return err
		}
		log := d.logs.always.With(zap.String("node", n.name), zap.String("interface", name))
		log.Info("network interface ready; the air is not encrypted")
		d.helpers.Go(func() {
			// Deleting its network namespace ends an interface. The radio has other users.
			if err := device.Run(d.ctx); err != nil {
				log.Error("the network interface is gone until fded restarts", zap.Error(err))
			}
		})
	}
	return nil
}
