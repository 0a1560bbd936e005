package node

import (
	"errors"

	"github.com/fded-project/fded/internal/servo"
)

// wanted is all that the config and the commands have asked for.
type wanted struct {
	// Its Transmit, FullDuplex and RxPeakDBm follow from the fields below.
	servo.Wanted
	Mode        Mode
	TxOff       bool
	Limits      Limits
	BandwidthHz float64
}

func (c Config) wanted() wanted {
	w := wanted{Mode: c.Mode, TxOff: c.TxOff, Limits: c.Limits, BandwidthHz: c.BandwidthHz}
	w.CenterHz, w.TxPowerDBm, w.Held = c.CenterHz, c.TxPowerDBm, c.Held
	if w.BandwidthHz == 0 {
		w.BandwidthHz = defaultBandwidthHz
	}
	return w.derive()
}

func (w wanted) derive() wanted {
	w.Transmit, w.FullDuplex, w.RxPeakDBm = w.Limits.TxAllowed && !w.TxOff, w.Mode == FullDuplex, w.Limits.RxPeakDBm
	return w
}

// check judges the state as a whole, so no order of commands can get round a limit.
func (w wanted) check() error {
	if !finite(w.Limits.RxPeakDBm) {
		return errors.New("the receiver's input limit is not a number")
	}
	return errors.Join(w.Mode.check(), w.checkCenter(w.CenterHz), w.Limits.checkPower(w.TxPowerDBm))
}

func (w wanted) checkCenter(hz float64) error { return w.Limits.checkCenter(hz, w.BandwidthHz) }
