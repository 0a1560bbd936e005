package sim

import (
	"cmp"
	"slices"

	"github.com/fded-project/fded/pkg/sdr"
)

// appointment is an event and the next time it is due.
type appointment struct {
	at    int64
	event Event
}

// faults holds what has been injected and is not over yet.
type faults struct {
	radioBack, boardBack int64 // when each device returns
	radioLost            bool  // since the last Start
	midWrite             bool
	midWriteGone         int64 // for how long the board then stays away
	events               sdr.Events
	rxLoss, txLoss       int64 // samples yet to lose
}

func streamEvent(name string) (sdr.Event, bool) {
	for _, e := range sdr.AllEvents() {
		if e.String() == name {
			return e, true
		}
	}
	return 0, false
}

func faultNames() []string {
	names := []string{RadioGone, BoardGone, BoardMidWrite}
	for _, e := range sdr.AllEvents() {
		names = append(names, e.String())
	}
	return names
}

// MarkLocked starts the clock of the node's scene events. Only the first call counts.
func (n *Node) MarkLocked() {
	n.world.mu.Lock()
	defer n.world.mu.Unlock()
	if n.locked {
		return
	}
	n.locked = true
	for _, e := range n.world.scene.Events {
		if e.Node == n.spec.Name {
			n.schedule(e)
		}
	}
	n.runDue(n.now)
}

// Inject makes an event happen to this node, whatever e.Node says. AtS counts
// from now, so at 0 the event has happened on return.
func (n *Node) Inject(e Event) error {
	if err := e.check(n.spec, n.profile); err != nil {
		return err
	}
	n.world.mu.Lock()
	defer n.world.mu.Unlock()
	n.schedule(e)
	n.runDue(n.now)
	return nil
}

// SetPaths replaces the node's paths now.
func (n *Node) SetPaths(paths []Path) error {
	return n.Inject(Event{Paths: append([]Path{}, paths...)})
}

// SetTones replaces the node's tones now.
func (n *Node) SetTones(tones []Tone) error {
	return n.Inject(Event{Tones: append([]Tone{}, tones...)})
}

func (n *Node) schedule(e Event) {
	e.Paths, e.Reflection = slices.Clone(e.Paths), slices.Clone(e.Reflection)
	e.TapErrors, e.PositionM = slices.Clone(e.TapErrors), slices.Clone(e.PositionM)
	e.Tones = slices.Clone(e.Tones)
	n.book(appointment{n.now + n.rate.samplesIn(e.AtS), e})
}

// book keeps the agenda in time order, and events of one time in the order booked.
func (n *Node) book(a appointment) {
	i, _ := slices.BinarySearchFunc(n.agenda, a.at+1, func(b appointment, t int64) int { return cmp.Compare(b.at, t) })
	n.agenda = slices.Insert(n.agenda, i, a)
}

// nextDue is the time of the next register write or event.
func (n *Node) nextDue() int64 {
	t := int64(never)
	if len(n.writes) > 0 {
		t = n.writes[0].at
	}
	if len(n.agenda) > 0 {
		t = min(t, n.agenda[0].at)
	}
	return t
}

// runDue does the writes and events up to and including t. Neither touches what the other does.
func (n *Node) runDue(t int64) {
	for len(n.writes) > 0 && n.writes[0].at <= t {
		n.land(n.writes[0])
		n.writes = n.writes[1:]
	}
	for len(n.agenda) > 0 && n.agenda[0].at <= t {
		a := n.agenda[0]
		n.agenda = slices.Delete(n.agenda, 0, 1)
		n.change(a.event)
		n.fail(a.event, a.at)
		if a.event.EveryS > 0 {
			a.at += n.rate.samplesIn(a.event.EveryS)
			n.book(a)
		}
	}
}

func (n *Node) change(e Event) {
	if e.PositionM != nil {
		n.positionM = e.PositionM
		n.world.couple()
	}
	if e.Paths == nil && e.Reflection == nil && e.TapErrors == nil && e.Tones == nil {
		return
	}
	front, c := *n.front, *n.front.channel
	if e.Paths != nil {
		c.paths = e.Paths
	}
	if e.Reflection != nil {
		c.reflection = e.Reflection
	}
	if e.TapErrors != nil {
		front.board = newTrueBoard(n.profile, e.TapErrors)
	}
	if e.Tones != nil {
		front.tones = e.Tones
	}
	front.channel = &c
	n.front = &front
}

func (n *Node) fail(e Event, at int64) {
	f := &n.faults
	back := at + n.rate.samplesIn(cmp.Or(e.ForS, 1))
	switch e.Fault {
	case "":
	case RadioGone:
		f.radioBack, f.radioLost = max(f.radioBack, back), true
		n.stop()
	case BoardGone:
		f.boardBack = max(f.boardBack, back)
	case BoardMidWrite:
		f.midWrite, f.midWriteGone = true, n.rate.samplesIn(e.ForS)
	default:
		event, _ := streamEvent(e.Fault)
		f.events = f.events.With(event)
		loss, restarts := &f.rxLoss, &n.rxRestarts
		if event == sdr.TxUnderflow || event == sdr.TxSequence || event == sdr.TxLate {
			loss, restarts = &f.txLoss, &n.txRestarts
		}
		*restarts++
		*loss = max(*loss, n.rate.samplesIn(cmp.Or(e.ForS, 1e-3)))
	}
}
