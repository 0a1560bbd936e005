package node

import (
	"fmt"
	"math"
	"time"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/canceller"
)

// MinTxPowerDBm is the lowest power that a node can be asked for.
const MinTxPowerDBm = units.MinTxPowerDBm

// DefaultRxPeakDBm is Ettus's input limit for the most sensitive USRPs.
const DefaultRxPeakDBm = -15

const defaultBandwidthHz = float64(units.DefaultSampleRate)

// Config is what a node starts with.
type Config struct {
	Name       string
	Address    mac.Address
	CenterHz   float64
	TxPowerDBm float64 // wanted; the node runs lower while that is unsafe
	Mode       Mode
	Rate       mac.Rate
	Slot       time.Duration           // 0 means mac.DefaultSlot; followers take the leader's
	Tuner      *canceller.TunerSetting // nil takes the stored codes, or mid-range
	Limits     Limits
	// BandwidthHz is for Validate, where 0 means 20 MHz. A running node has its radio's sample rate.
	BandwidthHz float64

	TxOff    bool              // start with the transmitter off
	Held     bool              // start with the loop's writes held
	Codes    canceller.Setting // to start on; nil takes the stored ones
	Schedule mac.Schedule

	Store Store       // nil stores nothing
	Log   *zap.Logger // nil logs nothing
	// OnStatus is called on the node's own goroutine after each cycle, change of
	// state and step of progress. It must not block, or wait for a command.
	OnStatus func(*Status)
}

// Limits bound every command.
type Limits struct {
	TxAllowed bool // otherwise the node only listens
	// The whole channel must lie between these.
	LowHz, HighHz float64
	MaxTxPowerDBm float64
	RxPeakDBm     float64
}

// Validate names the first value that a node cannot start with.
func (c Config) Validate() error {
	if !c.Address.Valid() {
		return fmt.Errorf("address %d is outside 1-65534", c.Address)
	}
	if c.Slot != 0 && (c.Slot < mac.MinSlot || c.Slot > mac.MaxSlot) {
		return fmt.Errorf("a slot of %v is outside %v to %v", c.Slot, mac.MinSlot, mac.MaxSlot)
	}
	return c.wanted().check()
}

func (l Limits) checkCenter(hz, bandwidthHz float64) error {
	halfHz, megahertz := bandwidthHz/2, bandwidthHz/1e6
	switch {
	case !finite(hz) || hz <= halfHz:
		return fmt.Errorf("%w: a centre frequency of %v is too low for a %g MHz channel", ErrInvalid, units.Hertz(hz), megahertz)
	case l.TxAllowed && !(hz-halfHz >= l.LowHz && hz+halfHz <= l.HighHz):
		return fmt.Errorf("%w: a %g MHz channel at %v does not fit in the allowed band, %v to %v",
			ErrLimit, megahertz, units.Hertz(hz), units.Hertz(l.LowHz), units.Hertz(l.HighHz))
	}
	return nil
}

func (l Limits) checkPower(dbm float64) error {
	switch {
	case !finite(dbm) || dbm < MinTxPowerDBm:
		return fmt.Errorf("%w: a TX power of %g dBm is not a number from %d dBm up", ErrInvalid, dbm, MinTxPowerDBm)
	case l.TxAllowed && !(dbm <= l.MaxTxPowerDBm):
		return fmt.Errorf("%w: a TX power of %g dBm is above the ceiling of %g dBm", ErrLimit, dbm, l.MaxTxPowerDBm)
	}
	return nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
