//go:build network

package network

import (
	"slices"
	"sync"
	"testing"
	"time"
)

// clockLog converts the host's time to a radio's.
type clockLog struct {
	radioS func() float64

	mu       sync.Mutex
	readings []reading
}

type reading struct {
	host   time.Time
	radioS float64
}

// logClock reads the radio's clock every millisecond until the test ends.
func logClock(t *testing.T, radioS func() float64) *clockLog {
	c := &clockLog{radioS: radioS}
	var logging sync.WaitGroup
	c.read()
	logging.Go(func() {
		for ; t.Context().Err() == nil; time.Sleep(time.Millisecond) {
			c.read()
		}
	})
	t.Cleanup(logging.Wait)
	return c
}

func (c *clockLog) read() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.readings = append(c.readings, reading{time.Now(), c.radioS()})
}

// at gives the radio's time at a moment that has passed.
func (c *clockLog) at(host time.Time) float64 {
	c.read()
	c.mu.Lock()
	defer c.mu.Unlock()
	i, _ := slices.BinarySearchFunc(c.readings, host, func(r reading, t time.Time) int { return r.host.Compare(t) })
	before, after := c.readings[i-1], c.readings[i]
	return before.radioS + (after.radioS-before.radioS)*float64(host.Sub(before.host))/float64(after.host.Sub(before.host))
}

// sleep lets so much radio time pass.
func (c *clockLog) sleep(seconds float64) {
	for end := c.radioS() + seconds; c.radioS() < end; {
		time.Sleep(5 * time.Millisecond)
	}
}
