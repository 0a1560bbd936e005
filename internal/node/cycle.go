package node

import (
	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	cyclePeriod = second
	// maxRounds bounds the steps of power and setting in one cycle.
	maxRounds = 8
	// A sounding this much louder than the last cycle's brings the next cycle forward.
	collapseDB = 6
	// minCycleGap keeps a fast-moving antenna from taking all the air for writes.
	minCycleGap = 100 * millisecond
	// The noise floor is read every so many cycles.
	listenCycles = 5
)

// cycling is the timetable of the RF loop.
type cycling struct {
	due, last   sdr.Ticks
	early       bool // something has happened that should not wait for the next cycle
	recalibrate bool // the next session must not reuse the tables
	fallenBack  bool
}

// goal says how hard a round of the loop tries.
type goal int

const (
	keepSetting goal = iota // only the power may change
	worthwhile              // write when the gain is worth disturbing the link
	bestThereIs
)

func (n *Node) unlessHeld(g goal) goal {
	if n.now.Held {
		return keepSetting
	}
	return g
}

// track is the rest of a session: acquire, then a cycle a second.
func (n *Node) track() error {
	n.begin(Acquiring, "solving, and raising the power")
	c := &n.cycling
	for {
		now := n.path.time()
		// A stream event may have turned the radio's phase.
		c.early = c.early || n.troubled()
		var err error
		switch {
		case !n.now.State.Running():
			err = n.converge(n.unlessHeld(bestThereIs))
			c.due = n.path.time() + cyclePeriod
		case n.path.read().overload:
			err = n.handleOverload()
		case now >= c.due:
			missed := (now - c.due) / cyclePeriod
			n.now.Counters.MissedCycles += uint64(missed)
			c.due += (missed + 1) * cyclePeriod
			err = n.cycle()
		case c.early && now >= c.last+minCycleGap:
			err = n.converge(n.unlessHeld(worthwhile))
		default:
			err = n.idle()
		}
		if err != nil {
			return err
		}
	}
}

// troubled reports a stream event since the loop last converged.
func (n *Node) troubled() bool { return n.path.read().calmAt > n.cycling.last }

// idle serves one command, or keeps the digital canceller fresh while the link has data to send.
func (n *Node) idle() error {
	c := &n.cycling
	until := c.due
	if c.early {
		until = min(until, c.last+minCycleGap)
	}
	sounds := func() bool { return n.board != nil && n.link.Busy() }
	var command *command
	select {
	case command = <-n.work:
	default:
		early := c.early
		var err error
		command, err = n.waitFor(until, func() bool { return n.path.read().overload || (c.early || n.troubled()) != early || sounds() }, n.work)
		if err != nil {
			return err
		}
	}
	if command != nil {
		if err := n.perform(command); err != nil {
			return err
		}
	}
	if !sounds() || !n.now.State.Running() {
		return nil
	}
	e, err := n.sound()
	if err == nil && units.DB(e.Power()/n.seen.Raw.Power()) > collapseDB && e.Power() > 10*e.Variance {
		c.early = true
	}
	return err
}

func (n *Node) cycle() error {
	if err := n.checkBoard(); err != nil {
		return err
	}
	n.now.Counters.Cycles++
	if n.now.Counters.Cycles%listenCycles == 0 || n.now.NoiseRiseDB > 1 || n.digital.noiseJumps > 0 {
		if err := n.listen(); err != nil {
			return err
		}
	}
	n.now.RxPeakDBm = n.rxDBm(n.path.takePeak())
	if err := n.converge(n.unlessHeld(worthwhile)); err != nil {
		return err
	}
	return n.checkTables()
}

// converge measures, then moves the power and the setting until neither should move, and reports.
func (n *Node) converge(g goal) error {
	if n.now.TxPowerDBm > n.wantedDBm() {
		n.setPower(n.wantedDBm())
	}
	if err := n.observe(); err != nil {
		return err
	}
	solved := false
	for range maxRounds {
		// The power comes first: down for safety, and up for a cleaner measurement.
		if dbm := n.nextPowerDBm(n.seen.Raw); dbm != n.now.TxPowerDBm {
			n.setPower(dbm)
			if err := n.observe(); err != nil {
				return err
			}
			solved = solved && g == worthwhile
			continue
		}
		if solved || g == keepSetting || n.loop == nil {
			break
		}
		moved, err := n.improve(g == bestThereIs)
		if err != nil {
			return err
		}
		solved = !moved || g == worthwhile
	}
	// A model is judged on a sounding that it has not seen.
	for try := 0; try < maxSoundings && !n.digital.fresh; try++ {
		if err := n.observe(); err != nil {
			return err
		}
	}
	n.cycling.early, n.cycling.last = n.now.TxPowerDBm > n.wantedDBm(), n.path.time()
	n.judge()
	return nil
}

func (n *Node) observe() error {
	e, err := n.sound()
	if err == nil {
		n.seen = n.interpret(e)
	}
	return err
}

func (n *Node) interpret(e probe.Estimate) servo.Observation {
	if n.loop == nil {
		return servo.Observation{Raw: e, Power: e.Power()}
	}
	return n.loop.Observe(n.now.Setting, e)
}

func (n *Node) improve(eager bool) (moved bool, err error) {
	before := n.seen
	outcome, err := n.loop.Improve(before, eager, n.rewrite)
	if err != nil {
		return false, err
	}
	n.seen = outcome.Observation
	if outcome.Undone {
		n.now.Counters.UndoneWrites++
	}
	if outcome.Moved {
		n.log.Debug("new setting", zap.Stringer("taps", n.seen.Setting),
			zap.Float64("from_db", before.RFSICDB()), zap.Float64("to_db", n.seen.RFSICDB()))
	}
	return outcome.Moved, nil
}
