package node_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/sim"
)

func band(lowHz, highHz float64) node.Limits {
	return node.Limits{TxAllowed: true, LowHz: lowHz, HighHz: highHz, MaxTxPowerDBm: 12, RxPeakDBm: node.DefaultRxPeakDBm}
}

func TestLimitsAreCheckedAgainstACentreThatIsOnItsWay(t *testing.T) {
	inLockstep(t, sim.ReferenceScene(), func(t *testing.T, l *lockstep) {
		l.await("leading its own grid", 20*time.Second, func(s *node.Status) bool { return s.State == node.Locked && s.Link.Leader == 1 })
		retuned := make(chan error)
		go func() { retuned <- l.node.SetCenter(l.ctx, 950e6) }()
		l.step()
		l.step()
		if err := l.node.SetLimits(l.ctx, band(885e6, 915e6)); !errors.Is(err, node.ErrLimit) {
			t.Errorf("a band that leaves out the wanted centre gets %v", err)
		}
		// This one leaves out the centre that the radio is still on, so it cannot tell its peers.
		// Its answer may wait for the new centre, so the old one has only what the radio already holds.
		since := l.sim.Truth().Time + l.reaction() + time.Millisecond
		must(t, l.node.SetLimits(l.ctx, band(935e6, 965e6)))
		must(t, <-retuned)
		l.sleep(100 * time.Millisecond)
		bursts := l.sentSince(since)
		if len(bursts) == 0 || slices.ContainsFunc(bursts, func(b sim.Burst) bool { return b.CenterHz != 950e6 }) {
			t.Errorf("%d bursts, not all at 950 MHz", len(bursts))
		}
	})
}

func TestNoWriteFollowsAHold(t *testing.T) {
	eachLead(t, func(t *testing.T, leadMS float64) {
		inLockstep(t, withLead(sim.ReferenceScene(), leadMS), func(t *testing.T, l *lockstep) {
			l.awaitLock()
			// The hold comes at each stage of the rewrite that a step in the antenna brings.
			for i := range 12 {
				must(t, l.sim.SetPaths(turned(float64(6*(i%2)+3))))
				released := make(chan error)
				go func() { released <- l.node.SetHold(l.ctx, false) }()
				for before, end := l.sim.Truth().Writes, l.now()+3*time.Second; i >= 4 && l.sim.Truth().Writes == before && l.now() < end; {
					l.sleep(time.Millisecond)
				}
				l.sleep(time.Duration(i%4+1) * (time.Millisecond + l.lead()/2) / time.Duration(1+i/4))
				must(t, l.node.SetHold(l.ctx, true))
				writes := l.sim.Truth().Writes
				must(t, <-released)
				l.sleep(1200 * time.Millisecond)
				atMost(t, "registers written after the hold", float64(l.sim.Truth().Writes-writes), 0)
			}
			atLeast(t, "writes before the holds", float64(l.node.Status().Counters.BoardWrites), 2)
		})
	})
}

func crowd(users int, first mac.Address) (s mac.Schedule) {
	for i := range users {
		s.Users = append(s.Users, mac.User{Address: first + mac.Address(i)})
	}
	return s
}

func TestCommandsAndCyclesGoOnUnderTheLongestSchedules(t *testing.T) {
	for name, c := range map[string]struct {
		base, users int
		slot        time.Duration
	}{"base station of 191": {0, 191, 0}, "follower among 250, in 20 ms slots": {1, 250, mac.MaxSlot}} {
		t.Run(name, func(t *testing.T) {
			inLockstep(t, withLead(sim.DefaultScene(), 3), func(t *testing.T, l *lockstep) {
				l.awaitLock()
				schedule := crowd(c.users-1, 10)
				schedule.Users = append(schedule.Users, mac.User{Address: mac.Address(2 - c.base)})
				must(t, l.nodes[c.base].Link().SetSchedule(schedule))
				l.await("on the schedule", 5*time.Second, func(s *node.Status) bool { return s.Link.Leader == mac.Address(c.base+1) })
				l.sleep(2 * time.Second)
				before := l.node.Status().Counters
				for _, dbm := range []float64{5, -30, 10} {
					must(t, l.promptly("a power", func() error { return l.node.SetTxPower(l.ctx, dbm) }))
					near(t, "TX power on return", l.node.Status().TxPowerDBm, dbm, 0)
				}
				must(t, l.promptly("solve", func() error { return l.node.SolveNow(l.ctx) }))
				must(t, l.promptly("a capture", func() error { _, err := l.node.Capture(l.ctx, 1000, true); return err }))
				l.sleep(3 * time.Second)
				after := l.node.Status().Counters
				atLeast(t, "cycles", float64(after.Cycles-before.Cycles), 3)
				atMost(t, "missed cycles", float64(after.MissedCycles), 0)
				must(t, l.promptly("a centre", func() error { return l.node.SetCenter(l.ctx, 905e6) }))
			}, func(cfg *node.Config) { cfg.Slot = c.slot })
		})
	}
}

func TestTxOffAndOn(t *testing.T) {
	eachLead(t, func(t *testing.T, leadMS float64) {
		inLockstep(t, withLead(sim.ReferenceScene(), leadMS), func(t *testing.T, l *lockstep) {
			for _, when := range []node.State{node.Calibrating, node.Locked} {
				l.await(string(when), 20*time.Second, func(s *node.Status) bool { return s.State == when })
				must(t, l.promptly("tx off", func() error { return l.node.SetTxEnabled(l.ctx, false) }))
				since := l.sim.Truth().Time
				l.sleep(1500 * time.Millisecond)
				if s := l.node.Status(); len(l.sentSince(since)) > 0 || s.TxOn || s.TxEnabled {
					t.Errorf("while %s: %d bursts after tx off; TX on %v", when, len(l.sentSince(since)), s.TxOn)
				}
				must(t, l.promptly("tx on", func() error { return l.node.SetTxEnabled(l.ctx, true) }))
				if !l.node.Status().TxOn {
					t.Error("tx on has returned, and TX is off")
				}
			}
			if s := l.node.Status(); s.State != node.Locked || s.Counters.Calibrations != 1 {
				t.Errorf("%s after %d calibrations", s.State, s.Counters.Calibrations)
			}
		})
	})
}

// permission is what a node may send, from when it was asked for until a later one had been answered.
type permission struct {
	limits      node.Limits
	on          bool
	from, until time.Duration
}

func (p permission) allows(b sim.Burst) bool {
	// A short piece of an OFDM frame may be well above the frame's mean.
	marginDB := 1.0
	if b.End-b.Start < 50*time.Microsecond {
		marginDB = node.TxCrestDB
	}
	return p.on && p.limits.TxAllowed && b.Start >= p.from && b.End <= p.until && b.PowerDBm <= p.limits.MaxTxPowerDBm+marginDB &&
		b.CenterHz-10e6 >= p.limits.LowHz && b.CenterHz+10e6 <= p.limits.HighHz
}

var propertySeeds = flag.Int("seeds", 3, "seeds of TestNoSampleLeavesOutsideTheLimits")

func TestNoSampleLeavesOutsideTheLimits(t *testing.T) {
	seeds := *propertySeeds
	if testing.Short() {
		seeds = 1
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			inLockstep(t, withLead(sim.ReferenceScene(), []float64{3, 10, 0.3}[seed%3]), func(t *testing.T, l *lockstep) {
				l.awaitLock()
				l.sim.MarkLocked()
				end := l.now() + 12*time.Second
				var users sync.WaitGroup
				for user := range uint64(2) {
					users.Go(func() { l.commandAtRandom(rand.New(rand.NewPCG(uint64(seed), user)), end) })
				}
				users.Go(func() { l.failAtRandom(rand.New(rand.NewPCG(uint64(seed), 2)), end) })
				permissions := l.limitAtRandom(rand.New(rand.NewPCG(uint64(seed), 3)), end)
				users.Wait()

				bursts := l.sentSince(0)
				t.Logf("%d bursts under %d permissions: %+v", len(bursts), len(permissions), l.node.Status().Counters)
				atLeast(t, "bursts", float64(len(bursts)), 500)
				for _, b := range bursts {
					if !slices.ContainsFunc(permissions, func(p permission) bool { return p.allows(b) }) {
						t.Fatalf("%+v left outside the limits", b)
					}
				}
			})
		})
	}
}

func pause(random *rand.Rand, longest time.Duration) time.Duration {
	return time.Duration(random.Float64() * random.Float64() * float64(longest))
}

func (l *lockstep) limitAtRandom(random *rand.Rand, end time.Duration) []permission {
	const never = 1000 * time.Hour
	permissions := []permission{{limits: l.node.Status().Limits, on: true, until: never}}
	for l.now() < end {
		l.sleep(pause(random, 600*time.Millisecond))
		last := &permissions[len(permissions)-1]
		next := permission{limits: last.limits, on: last.on, from: l.sim.Truth().Time, until: never}
		var err error
		if !last.on || random.IntN(8) == 0 {
			next.on = !last.on
			err = l.promptly("tx", func() error { return l.node.SetTxEnabled(l.ctx, next.on) })
		} else {
			next.limits = []node.Limits{band(800e6, 1e9), band(885e6, 915e6), band(890e6, 910e6), band(895e6, 925e6)}[random.IntN(4)]
			next.limits.TxAllowed, next.limits.MaxTxPowerDBm = random.IntN(10) > 0, 12-50*random.Float64()*random.Float64()
			err = l.promptly("limits", func() error { return l.node.SetLimits(l.ctx, next.limits) })
		}
		if err == nil {
			last.until = l.sim.Truth().Time
			permissions = append(permissions, next)
		} else if !errors.Is(err, node.ErrLimit) {
			l.t.Error(err)
		}
	}
	return permissions
}

func (l *lockstep) commandAtRandom(random *rand.Rand, end time.Duration) {
	n, ctx := l.node, l.ctx
	commands := []func() error{
		func() error { return n.SetTxPower(ctx, 14-40*random.Float64()*random.Float64()) },
		func() error { return n.SetTxPower(ctx, n.Status().Limits.MaxTxPowerDBm) },
		func() error { return n.SetMode(ctx, []node.Mode{node.HalfDuplex, node.FullDuplex}[random.IntN(2)]) },
		func() error { return n.SetHold(ctx, random.IntN(3) == 0) },
		func() error { return n.SolveNow(ctx) },
		func() error {
			return n.SetCodes(ctx, canceller.Setting{{Att: random.IntN(32)}, {Phase: random.IntN(256)}})
		},
		func() error { _, err := n.Capture(ctx, 1+random.IntN(400_000), true); return err },
		func() error { return n.Link().SetSchedule(crowd(random.IntN(2)*random.IntN(mac.MaxPeers), 2)) },
		// The last two cost a calibration, so they come only late in a run.
		func() error { return n.SetCenter(ctx, []float64{900e6, 905e6, 910e6, 950e6}[random.IntN(4)]) },
		func() error { return n.Recalibrate(ctx) },
	}
	for l.now() < end {
		l.sleep(pause(random, 400*time.Millisecond))
		choices := len(commands)
		if end-l.now() > 4*time.Second {
			choices -= 2
		}
		choice := random.IntN(choices)
		err := l.promptly(fmt.Sprint("command ", choice), commands[choice])
		if err != nil && !errors.Is(err, node.ErrLimit) && !errors.Is(err, node.ErrNotReady) && l.node.Status().State != node.Fault {
			l.t.Errorf("command %d: %v", choice, err)
		}
	}
}

func (l *lockstep) failAtRandom(random *rand.Rand, end time.Duration) {
	faults := []string{sim.RadioGone, sim.BoardGone, sim.BoardMidWrite, "", ""}
	for _, e := range sdr.AllEvents()[3:] {
		faults = append(faults, e.String())
	}
	for l.now() < end {
		l.sleep(pause(random, 3*time.Second))
		e := sim.Event{Fault: faults[random.IntN(len(faults))], Paths: turned(30 * random.Float64())}
		if e.Fault == sim.RadioGone || e.Fault == sim.BoardGone {
			e.ForS = 0.2
		}
		if err := l.sim.Inject(e); err != nil {
			l.t.Error(err)
		}
	}
}
