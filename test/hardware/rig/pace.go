//go:build linux

package rig

import (
	"sync"
	"time"
)

// pace holds the USRP's time back while USB traffic is in flight. An emulated
// exchange is slow, and the samples meanwhile would only burn the processor.
type pace struct {
	perExchange int64 // samples that each exchange lets pass
	// The host does not say when a write is over. This much silence on the bus does.
	quiet time.Duration

	mu       sync.Mutex
	lastUsed time.Time
	credit   int64
}

func newPace(exchange time.Duration, sampleRateHz float64) *pace {
	if exchange == 0 {
		return &pace{quiet: 3 * time.Millisecond}
	}
	return &pace{perExchange: int64(exchange.Seconds() * sampleRateHz), quiet: 100 * time.Millisecond}
}

func (p *pace) used() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.lastUsed = time.Now()
}

func (p *pace) exchanged() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.credit += p.perExchange
}

// await returns when a recv may go ahead. A bus that is never quiet slows time, and does not stop it.
func (p *pace) await(samples int64) {
	for deadline := time.Now().Add(10 * p.quiet); !p.take(samples) && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond / 2)
	}
}

func (p *pace) take(samples int64) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.credit > 0 {
		p.credit -= samples
		return true
	}
	return time.Since(p.lastUsed) >= p.quiet
}
