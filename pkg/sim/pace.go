package sim

import "time"

const (
	// paceSlack is the most lateness that is made up. Sleeps overshoot and work
	// comes in bursts, so some must be; the rest is written off.
	paceSlack  = 50 * time.Millisecond
	paceWindow = time.Second
	// pacedSkip is the longest Skip in a paced world, so that a node sees its commands.
	pacedSkip = 10 * time.Millisecond
)

// pacer ties simulated time to the wall clock, and measures how the two compare.
type pacer struct {
	paced    bool
	slowdown time.Duration // wall time for each unit of simulated time
	hurrying int           // nodes
	zero     time.Time     // when simulated time 0 was due; unset until the clock next moves
	front    time.Duration // the furthest that any node has got

	windowStart time.Time
	windowFront time.Duration
	writtenOff  time.Duration // in this window
	measured    bool
	ratio       float64
	behind      bool
}

func newPacer(paced bool) pacer { return pacer{paced: paced, slowdown: 1, windowStart: time.Now()} }

// early returns how long a node must wait before moving to a simulated time.
func (p *pacer) early(to time.Duration, now time.Time) time.Duration {
	p.measure(now)
	if p.paced && p.hurrying == 0 {
		if p.zero.IsZero() {
			p.zero = now.Add(-p.front * p.slowdown)
		}
		wait := p.zero.Add(to * p.slowdown).Sub(now)
		if wait > 0 {
			return wait
		}
		if debt := -wait - paceSlack; debt > 0 {
			p.zero = p.zero.Add(debt)
			p.writtenOff += debt
		}
	}
	p.front = max(p.front, to)
	return 0
}

func (p *pacer) measure(now time.Time) {
	elapsed := now.Sub(p.windowStart)
	if elapsed <= 0 || p.measured && elapsed < paceWindow {
		return
	}
	p.ratio = float64(p.front-p.windowFront) / float64(elapsed)
	if elapsed >= paceWindow {
		p.behind = p.writtenOff > elapsed/20 && p.ratio < 0.95
		p.windowStart, p.windowFront, p.writtenOff, p.measured = now, p.front, 0, true
	}
}

// Pace returns simulated time over wall time in about the last second, and
// whether a paced world ran slow in it because the host could not keep up.
func (w *World) Pace() (ratio float64, behind bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.pacer.measure(time.Now())
	return w.pacer.ratio, w.pacer.behind
}

// SetSlowdown makes a paced world take so many times as long as real time, at least once.
// The delays of programs that talk to it then count for less in simulated time.
func (w *World) SetSlowdown(times int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.pacer.slowdown, w.pacer.zero = time.Duration(max(times, 1)), time.Time{}
}

// SetHurry lets a paced world run as fast as it can for as long as any node
// hurries. The time gained is not waited out afterwards.
func (n *Node) SetHurry(hurry bool) {
	n.world.mu.Lock()
	defer n.world.mu.Unlock()
	n.setHurry(hurry && !n.closed)
}

func (n *Node) setHurry(hurry bool) {
	p := &n.world.pacer
	switch {
	case hurry && !n.hurrying:
		p.hurrying++
		p.zero = time.Time{}
	case !hurry && n.hurrying:
		p.hurrying--
	}
	n.hurrying = hurry
}

// pace sleeps, without the lock, until the node may move to t.
func (n *Node) pace(t int64) error {
	w := n.world
	to := n.rate.duration(t - int64(float64(t)*n.clockError/(1+n.clockError)))
	for !w.closed {
		wait := w.pacer.early(to, time.Now())
		if wait == 0 {
			return nil
		}
		w.mu.Unlock()
		time.Sleep(min(wait, pacedSkip))
		w.mu.Lock()
	}
	return errClosed
}
