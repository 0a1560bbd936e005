package node

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/internal/stream"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// tick is the longest that the loop goes without looking.
	tick = 10 * time.Millisecond
	// linksGap is how often the servo is told how the links are.
	linksGap = 100 * time.Millisecond
	// A device that has not answered for this long stops the heartbeat.
	stuckAfter = 20 * time.Second

	firstRetry, lastRetry = 100 * time.Millisecond, time.Second
)

var errRestart = errors.New("a restart of the radio")

// eventLoop is the one goroutine that owns the servo and the wanted state. It waits in one place.
type eventLoop struct {
	node    *Node
	log     *zap.Logger
	stream  *stream.Stream
	servo   *servo.Servo
	desk    desk
	workers workers
	saver   *saver
	teller  teller
	jitter  sdr.Ticks

	session *session // nil while the radio is stopped
	outage  outage
	now     stream.Reading
	idleAt  sdr.Ticks // when no worker was last running
	boardID string
	solve   time.Duration
	rewrite sdr.Ticks
}

// outage is what the loop knows while the radio is stopped, and until it works again.
type outage struct {
	fault    error
	faults   uint64
	tunedHz  float64 // of the last start that worked
	wasHeld  bool    // at that centre
	tried    wanted
	retryAt  sdr.Ticks
	retryGap time.Duration
}

func newEventLoop(n *Node, cfg Config) (*eventLoop, error) {
	l := &eventLoop{
		node: n, log: cfg.Log, stream: n.stream, desk: desk{want: cfg.wanted()}, saver: newSaver(cfg.Store, cfg.Log),
		workers: workers{inline: n.stream.Virtual(), log: cfg.Log, finished: make(chan func())},
		teller:  teller{name: cfg.Name, onStatus: cfg.OnStatus, log: cfg.Log},
		jitter:  sdr.Ticks(cfg.Address) * 997 % 3001, now: n.stream.Read(),
		outage: outage{tunedHz: cfg.CenterHz, retryGap: firstRetry},
	}
	var err error
	l.servo, err = servo.New(servo.Config{
		Radio: n.devices.info, Profile: n.devices.profile, TunerCodes: n.devices.tunerCodes, Seed: uint64(cfg.Address),
		QuietSamples: mac.QuietSamples, ContextSamples: stream.ContextSamples, MaxDelaySamples: stream.MaxDelaySamples,
		Setting: cfg.Codes, Tuner: cfg.Tuner, Log: cfg.Log,
	}, l.desk.want.Wanted)
	if err == nil {
		l.teller.snapshot(l)
	}
	return l, err
}

func (l *eventLoop) run(ctx context.Context) {
	l.saver.start()
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for ctx.Err() == nil {
		l.react()
		if l.stream.Virtual() {
			l.stepVirtual()
		} else {
			l.awaitReal(ctx, ticker.C)
		}
	}
}

// awaitReal returns when anything may have changed.
func (l *eventLoop) awaitReal(ctx context.Context, ticks <-chan time.Time) {
	if l.session != nil {
		ticks = nil
	}
	select {
	case c := <-l.node.commands:
		l.accept(c)
	case answer := <-l.workers.finished:
		l.observe()
		answer()
	case <-l.stream.Signal():
	case <-ticks:
		l.stream.Pass(tick) // a stopped radio has no clock, so the host's stands in
	case <-ctx.Done():
	}
}

// stepVirtual moves the clock until anything may have changed. It takes at least
// one step for each command, so that a flood of them cannot stop the clock.
func (l *eventLoop) stepVirtual() {
	for {
		if l.session == nil {
			l.stream.Pass(tick)
			l.stream.Notify()
		} else if err := l.stream.Step(); err != nil {
			l.endSession(radioError(err))
			return
		}
		select {
		case c := <-l.node.commands:
			l.accept(c)
			return
		default:
		}
		select {
		case <-l.stream.Signal():
			return
		default:
		}
	}
}

func (l *eventLoop) shutDown() {
	if l.session != nil {
		l.stream.Stop(l.log)
	}
	l.workers.wait()
	l.stream.Stop(l.log) // a start may have been under way
	l.saver.stop()
}

func (l *eventLoop) accept(c *command) {
	if state, reason := l.state(); l.desk.accept(c, state, reason) {
		l.servo.Want(l.desk.want.Wanted)
		l.observe()
		if l.session != nil {
			l.session.order(l)
		}
		// A step under way may still follow the old orders.
		r := l.stream.Read()
		c.drainedAt, c.deadline = r.Now+r.Lead+3*l.stream.Block(), r.Now+l.stream.Rate().Ticks(longestWait)
	}
}

// state is the servo's, unless a device has failed.
func (l *eventLoop) state() (State, string) {
	if l.outage.fault != nil {
		return Fault, l.outage.fault.Error()
	}
	return l.servo.State(), ""
}

// observe reads the sample path, and passes on its cuts before anything else can be decided.
func (l *eventLoop) observe() {
	before := l.now.Cuts
	l.now = l.stream.Read()
	if l.session == nil {
		return
	}
	if l.now.Cuts.Restarts != before.Restarts {
		l.servo.StreamRestarted()
	}
	if l.now.Cuts.Overloads != before.Overloads {
		l.servo.Overloaded()
	}
}

// react does all that can be done now.
func (l *eventLoop) react() {
	if err := l.stream.Err(); err != nil {
		l.endSession(radioError(err))
	}
	wakeAt, rate := mac.Never, l.stream.Rate()
	for again := true; again; {
		if l.session == nil {
			l.observe()
			l.startRadio()
		}
		if again = l.session != nil; again {
			again, wakeAt = l.session.turn(l)
		}
	}
	wakeAt = min(wakeAt, l.settleCommands(), l.now.Now+rate.Ticks(tick))
	l.stream.WakeAt(wakeAt)

	if l.workers.running == 0 {
		l.idleAt = l.now.Now
	}
	if l.now.Now < l.idleAt+rate.Ticks(stuckAfter) {
		l.node.heartbeat.Add(1)
	}
	l.teller.tell(l, len(l.desk.answers) > 0)
	l.desk.sendAnswers()
}

// settleCommands answers those whose wait is over, and says when to look again.
func (l *eventLoop) settleCommands() (wakeAt sdr.Ticks) {
	wakeAt = mac.Never
	state, _ := l.state()
	l.desk.settle(func(c *command) (bool, error) {
		switch {
		case c.until == searched && c.ctx.Err() != nil:
			l.desk.want.Requests.Search = 0
			l.servo.Want(l.desk.want.Wanted)
			return true, c.ctx.Err()
		case c.until == searched:
			c.searched = l.servo.Searched()
			return c.searched.Request == c.made.Version, nil
		case c.until != reached:
			return false, nil
		case l.now.Now < c.drainedAt:
			wakeAt = min(wakeAt, c.drainedAt)
			return false, nil
		}
		return l.servo.Reached() >= c.made.Version || l.now.Now >= c.deadline || state == Calibrating || state == Fault, nil
	})
	return wakeAt
}

// startRadio begins a session when one is due, and the last one's work has ended.
func (l *eventLoop) startRadio() {
	o, want := &l.outage, l.desk.want
	changed := want.Requests.Restart != o.tried.Requests.Restart || want.Transmit != o.tried.Transmit
	if l.workers.running > 0 || l.now.Now < o.retryAt && !changed {
		return
	}
	o.tried = want
	var first sdr.Ticks
	l.workers.start(func() (err error) {
		first, err = l.node.devices.radio.Start(want.CenterHz)
		return err
	}, func(err error) {
		if err == nil {
			err = l.servo.Started(want.Wanted)
		}
		asked := l.desk.started(want, err)
		if err != nil {
			l.refused(want, err)
			return
		}
		// A board that is still missing would only take the state back to fault.
		if o.tunedHz = want.CenterHz; asked || l.node.devices.profile == nil {
			o.fault = nil
		}
		l.session = newSession(l, want)
		l.stream.Start(first, want.Transmit, l.log)
	})
}

// refused goes back to the old centre if it was a new one that the radio refused.
func (l *eventLoop) refused(tried wanted, err error) {
	o, want := &l.outage, &l.desk.want
	if tried.CenterHz == o.tunedHz || want.CenterHz != tried.CenterHz || want.checkCenter(o.tunedHz) != nil {
		l.endSession(radioError(err))
		return
	}
	want.CenterHz, want.Held, o.retryAt = o.tunedHz, o.wasHeld, 0
	l.servo.Want(want.Wanted)
	l.stream.Stop(l.log)
}

// endSession turns the transmitter off. With no cause, the radio is started again at once.
func (l *eventLoop) endSession(cause error) {
	l.stream.Stop(l.log)
	l.workers.disown()
	l.servo.Stopped()
	m := l.node.network.mac
	m.AllowData(0)
	m.SetAbility(false, false)
	l.session = nil
	l.observe()

	o := &l.outage
	if o.retryAt = 0; cause == nil {
		cause = errRestart
	} else {
		if o.fault == nil {
			o.faults++
		}
		o.fault, o.retryAt, o.retryGap = cause, l.now.Now+l.stream.Rate().Ticks(o.retryGap), min(2*o.retryGap, lastRetry)
		if errors.Is(cause, sdr.ErrPermanent) {
			o.retryAt = mac.Never // only a command can help
		}
	}
	l.desk.interrupt(cause)
	l.servo.Want(l.desk.want.Wanted)
}
