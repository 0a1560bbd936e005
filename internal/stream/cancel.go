package stream

import (
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/dsp"
)

// Digital is what the digital canceller is given to work with.
type Digital struct {
	Model      *dsp.Model // nil passes the samples through
	NoisePower float64    // the receiver's floor, as a share of full scale
}

// Echo is what the digital canceller has learned of the node's own echo. Powers are shares of the receiver's full scale.
type Echo struct {
	// LeftPower is the self-interference that frames meet while the node sends, without the noise. It holds only if LeftKnown.
	LeftPower float64
	LeftKnown bool
	// MovingPower and MovingHz describe the part that moves. Both are 0 in a still room.
	MovingPower, MovingHz float64
}

// canceller fits pkg/dsp's Canceller into the sample path.
type canceller struct {
	*dsp.Canceller
	history, lookahead int
	installed          Digital
}

func newCanceller(_ units.SampleRate) (*canceller, error) {
	cfg := dsp.DefaultConfig()
	inner, err := dsp.NewCanceller(cfg)
	c := &canceller{Canceller: inner}
	c.history, c.lookahead = cfg.Window()
	return c, err
}

// restart prepares for a radio that has just been started.
func (c *canceller) restart(_ float64) { c.follow(Digital{}) }

// follow takes the orders before each step.
func (c *canceller) follow(d Digital) {
	if d.Model != c.installed.Model {
		c.Install(d.Model)
	}
	c.installed = d
}

// echo is asked for after each step.
func (c *canceller) echo() Echo { return Echo{} }
