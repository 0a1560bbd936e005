package sim

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	writeSeconds    = 1e-3
	registersPerTap = 4
)

var (
	errNoBoard   = errors.New("the node has no board")
	errBoardGone = errors.New("the simulated board is gone")
	errMidWrite  = errors.New("the simulated board failed in the middle of a write")
)

// write sets one register. They are numbered att, phase, cf and cq for each tap
// in turn, then the tuner's capacitors.
type write struct {
	at             int64
	register, code int
}

// board is a node's canceller.Board and canceller.Tuner. The world's lock guards it.
type board struct {
	node                      *Node
	closed                    bool
	tapsUnknown, tunerUnknown bool // since a failed write
}

func (b *board) Profile() canceller.Profile { return *b.node.profile }

func (b *board) ID() string { return "sim-" + b.node.spec.Name }

func (b *board) TunerCodes() int {
	if b.node.spec.Tuner {
		return tunerCodes
	}
	return 0
}

func (b *board) Apply(s canceller.Setting) (time.Duration, error) {
	writes, err := b.node.tapWrites(s)
	if err != nil {
		return 0, err
	}
	return b.queue(writes, &b.tapsUnknown)
}

func (b *board) ApplyTuner(s canceller.TunerSetting) (time.Duration, error) {
	writes, err := b.node.tunerWrites(s)
	if err != nil {
		return 0, err
	}
	return b.queue(writes, &b.tunerUnknown)
}

// Close leaves the registers as they are.
func (b *board) Close() error {
	b.node.world.mu.Lock()
	defer b.node.world.mu.Unlock()
	b.closed = true
	return nil
}

// queue schedules the writes that change something, behind any still on their way.
func (b *board) queue(writes []write, unknown *bool) (time.Duration, error) {
	n := b.node
	n.world.mu.Lock()
	defer n.world.mu.Unlock()
	if b.closed || n.world.closed {
		return 0, errClosed
	}
	if !*unknown {
		writes = slices.DeleteFunc(writes, func(w write) bool { return n.finalCode(w.register) == w.code })
	}
	var err error
	switch f := &n.faults; {
	case n.now < f.boardBack:
		writes, err = nil, errBoardGone
	case f.midWrite && len(writes) > 0:
		writes, err = writes[:len(writes)/2], errMidWrite
		f.midWrite, f.boardBack = false, n.now+f.midWriteGone
	}

	at := n.now
	if len(n.writes) > 0 {
		at = n.writes[len(n.writes)-1].at
	}
	for _, w := range writes {
		at += n.rate.samplesIn(writeSeconds)
		w.at = at
		n.writes = append(n.writes, w)
	}
	if err != nil {
		b.tapsUnknown, b.tunerUnknown = true, true
		return 0, err
	}
	*unknown = false
	return n.rate.duration(at - n.now), nil
}

// SetRegisters puts a whole setting into effect at once, as the far side of a
// device emulator needs. Injected faults do not hinder it.
func (n *Node) SetRegisters(s canceller.Setting) error { return n.writeNow(n.tapWrites(s)) }

// SetTuner is SetRegisters for the tuner's capacitors.
func (n *Node) SetTuner(s canceller.TunerSetting) error { return n.writeNow(n.tunerWrites(s)) }

func (n *Node) writeNow(writes []write, err error) error {
	n.world.mu.Lock()
	defer n.world.mu.Unlock()
	for _, w := range writes {
		n.writes = slices.DeleteFunc(n.writes, func(queued write) bool { return queued.register == w.register })
		if n.finalCode(w.register) != w.code {
			w.at = n.now
			n.land(w)
		}
	}
	return err
}

func (n *Node) tapWrites(s canceller.Setting) ([]write, error) {
	if n.profile == nil {
		return nil, errNoBoard
	}
	if err := n.profile.Check(s); err != nil {
		return nil, err
	}
	writes := make([]write, registersPerTap*len(s))
	for r := range writes {
		writes[r] = write{register: r, code: *tapRegister(s, r)}
	}
	return writes, nil
}

func (n *Node) tunerWrites(s canceller.TunerSetting) ([]write, error) {
	if !n.spec.Tuner {
		return nil, errors.New("the node has no antenna tuner")
	}
	writes := make([]write, len(s))
	for i, code := range s {
		if code < 0 || code >= tunerCodes {
			return nil, fmt.Errorf("tuner capacitor %d is %d, outside 0-%d", i, code, tunerCodes-1)
		}
		writes[i] = write{register: registersPerTap*n.profile.Taps + i, code: code}
	}
	return writes, nil
}

func tapRegister(s canceller.Setting, register int) *int {
	t := &s[register/registersPerTap]
	return [registersPerTap]*int{&t.Att, &t.Phase, &t.CF, &t.CQ}[register%registersPerTap]
}

// finalCode is what a register will hold once every queued write has landed.
func (n *Node) finalCode(register int) int {
	for _, w := range slices.Backward(n.writes) {
		if w.register == register {
			return w.code
		}
	}
	if capacitor := register - registersPerTap*n.profile.Taps; capacitor >= 0 {
		return n.front.channel.tuner[capacitor]
	}
	return *tapRegister(n.front.setting, register)
}

func (n *Node) land(w write) {
	front := *n.front
	if capacitor := w.register - registersPerTap*n.profile.Taps; capacitor >= 0 {
		front.channel = new(*front.channel)
		front.channel.tuner[capacitor] = w.code
	} else {
		front.setting = slices.Clone(front.setting)
		*tapRegister(front.setting, w.register) = w.code
	}
	n.front = &front
	n.written++
	n.lastWrite = w.at
}
