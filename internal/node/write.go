package node

import (
	"fmt"
	"slices"
	"time"

	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
)

// writing times a write so that it ends just before a quiet slot.
type writing struct {
	perRegister sdr.Ticks // as measured
	slot        sdr.Ticks // booked for the sounding that follows, or 0
}

// frameInFlight is allowed for the frame that is on the air when the link is held.
const frameInFlight = millisecond / 2

func (n *Node) echoTail() sdr.Ticks {
	if n.now.DelaySamples == 0 {
		return maxDelaySamples
	}
	return sdr.Ticks(n.now.DelaySamples) + contextSamples
}

// quietly runs a write with the transmitter silent, since the states between two settings can be loud.
func (n *Node) quietly(write func() (time.Duration, error)) (took sdr.Ticks, err error) {
	n.hold()
	if err := n.drain(); err != nil {
		return 0, err
	}
	start := n.path.time()
	settle, err := write()
	if err != nil {
		return 0, fmt.Errorf("board: %w", err)
	}
	err = n.wait(n.path.time()+ticks(settle), nil)
	return n.path.time() - start, err
}

// apply writes a setting now.
func (n *Node) apply(s canceller.Setting) error {
	registers := changedRegisters(n.now.Setting, s)
	took, err := n.quietly(func() (time.Duration, error) { return n.board.Apply(s) })
	if err != nil {
		return err
	}
	if w := &n.writing; registers > 0 {
		// Too short a guess costs a whole superframe, so it falls more slowly than it rises.
		each := took / sdr.Ticks(registers)
		w.perRegister = min(max(each, w.perRegister-(w.perRegister-each)/4), 20*millisecond)
	}
	n.now.Setting, n.now.BoardID = slices.Clone(s), n.board.ID()
	return nil
}

// rewrite moves a running node to a setting, and measures there. The link is held
// from the write until the digital canceller has been trained for the new residual.
func (n *Node) rewrite(s canceller.Setting) (probe.Estimate, error) {
	needed := 2*(n.path.lead+n.path.block+n.slack()) + frameInFlight +
		n.writing.perRegister*sdr.Ticks(changedRegisters(n.now.Setting, s))
	slot := n.link.ReserveQuiet(n.path.time()+needed, true)
	if err := n.wait(slot-needed, nil); err != nil {
		return probe.Estimate{}, err
	}
	held := n.path.time()
	if err := n.apply(s); err != nil {
		return probe.Estimate{}, err
	}
	n.now.Counters.BoardWrites++
	n.writing.slot = slot
	e, err := n.sound()
	n.now.RewriteS = seconds(n.path.time() - held)
	return e, err
}

func changedRegisters(from, to canceller.Setting) (count int) {
	if len(from) != len(to) {
		return 4 * len(to)
	}
	for i, a := range from {
		b := to[i]
		for _, differs := range [4]bool{a.Att != b.Att, a.Phase != b.Phase, a.CF != b.CF, a.CQ != b.CQ} {
			if differs {
				count++
			}
		}
	}
	return count
}

// checkBoard notices an unplugged adapter on a still channel, where nothing is written.
func (n *Node) checkBoard() error {
	if b, ok := n.board.(interface{ Check() error }); ok {
		if err := b.Check(); err != nil {
			return fmt.Errorf("board: %w", err)
		}
	}
	return nil
}
