package config

import (
	"fmt"

	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/canceller"
)

// PowerUnit is the unit of the plan's powers.
func (p *Plan) PowerUnit() string {
	if p.Scene == nil && p.Radio.TxFullScaleDBm == nil {
		return "dBFS"
	}
	return "dBm"
}

// ReachableDBm is the most that node i's radio can send at its fixed gain.
func (p *Plan) ReachableDBm(i int) float64 {
	if p.Scene != nil {
		return p.simFullScaleDBm[i] - node.TxCrestDB
	}
	return valueOr(p.Radio.TxFullScaleDBm, 0) - node.TxCrestDB
}

// Warnings names what is allowed, and will not do what its author expects.
func (p *Plan) Warnings() (warnings []string) {
	for i, n := range p.Nodes {
		if most := p.ReachableDBm(i); n.Limits.TxAllowed && n.TxPowerDBm > most {
			remedy := "Lower tx_power_dbm"
			if p.Scene == nil {
				remedy += ", or raise radio.tx_gain_db and measure radio.tx_full_scale_dbm again"
			}
			warnings = append(warnings, fmt.Sprintf("node %q cannot reach %g %s: this full scale allows %g %[3]s, since the signal's peaks need %[5]d dB. %s",
				n.Name, n.TxPowerDBm, p.PowerUnit(), most, node.TxCrestDB, remedy))
		}
		if p.Scene != nil {
			warnings = append(warnings, p.Scene.Nodes[i].Antenna.Warnings(canceller.Band(n.CenterHz, p.Scene.BandwidthHz))...)
		}
	}
	if p.Keys != nil {
		warnings = append(warnings, p.Keys.Doubts()...)
	}
	return warnings
}
