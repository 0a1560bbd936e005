//go:build linux

package rig

import (
	"sync"
	"time"
)

// patience bounds, on the wall clock, each side's wait for the other. It is under the driver's USB timeout.
const patience = 300 * time.Millisecond

// pace makes each USB exchange take a set time on the USRP's clock: the request
// waits for that clock, and the clock then waits until the reply has been read.
type pace struct {
	perExchange int64 // samples

	mu        sync.Mutex
	now, due  int64
	streaming bool
	reached   chan struct{} // closed at due; nil unless a request waits
	answered  chan struct{} // closed with the reply; nil between exchanges
}

// request returns when an exchange has taken its time. A stopped USRP has no time to take.
func (p *pace) request() {
	p.mu.Lock()
	if !p.streaming || p.perExchange == 0 {
		p.mu.Unlock()
		return
	}
	// Time moves in blocks. Exchanges that follow one another do not each pay for the rounding.
	if p.now < p.due || p.now > p.due+p.perExchange/2 {
		p.due = p.now
	}
	p.due += p.perExchange
	reached := make(chan struct{})
	p.reached, p.answered = reached, make(chan struct{})
	p.mu.Unlock()
	await(reached)
}

func (p *pace) replied() {
	p.mu.Lock()
	defer p.mu.Unlock()
	signal(&p.answered)
}

// tick gives the USRP's time, before it moves on. It reports whether the bus is in use.
func (p *pace) tick(now int64, streaming bool) (busy bool) {
	p.mu.Lock()
	p.now, p.streaming = now, streaming
	var answered chan struct{}
	if p.reached != nil && (now >= p.due || !streaming) {
		signal(&p.reached)
		answered = p.answered
	}
	busy = now < p.due+2*p.perExchange
	p.mu.Unlock()
	if answered != nil {
		await(answered)
	}
	return busy
}

func signal(c *chan struct{}) {
	if *c != nil {
		close(*c)
		*c = nil
	}
}

func await(c chan struct{}) {
	select {
	case <-c:
	case <-time.After(patience):
	}
}
