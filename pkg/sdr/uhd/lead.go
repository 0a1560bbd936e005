package uhd

import (
	"errors"
	"fmt"
	"math"
	"sort"
	"sync/atomic"
	"time"

	"github.com/fded-project/fded/pkg/sdr"
)

const (
	defaultLead = 10 * time.Millisecond
	maxLead     = 500 * time.Millisecond
	// An automatic lead stays between these. The second bounds how long an
	// overload can last, so only the user may go beyond it.
	firstAutoLead = time.Millisecond
	maxAutoLead   = 10 * time.Millisecond
	// calmSpell without an underflow earns a shorter lead.
	calmSpell    = 5 * time.Minute
	maxCalmSpell = 24 * time.Hour
)

// leadRange returns the shortest and the longest lead that can work, in samples.
func (c Config) leadRange() (shortest, longest int) {
	return 2 * c.BlockSamples, sort.Search(c.samples(maxLead)+1, func(lead int) bool { return !c.buffersFor(lead).holds(lead) }) - 1
}

// leadBounds returns the first lead and the most that it may grow to, in samples.
func (c Config) leadBounds() (first, most int) {
	if !c.AutoLead {
		return c.samples(c.Lead), c.samples(c.Lead)
	}
	shortest, longest := c.leadRange()
	most = min(c.samples(maxAutoLead), longest)
	// Samples that the device cannot take do not help it through a pause.
	most = max(min(most, c.buffersFor(most).tx), shortest)
	return min(max(c.samples(firstAutoLead), shortest), most), most
}

func (c Config) checkLead() error {
	shortest, longest := c.leadRange()
	// Rounded inwards, so that both ends of the printed range are accepted.
	fromMS, toMS := math.Ceil(1e5*float64(shortest)/c.SampleRateHz)/100, math.Floor(1e5*float64(longest)/c.SampleRateHz)/100
	switch lead := c.samples(c.Lead); {
	case c.AutoLead && c.Lead != 0:
		return errors.New("the lead is either automatic or given, not both")
	case longest < shortest:
		return fmt.Errorf("the buffers of %v cannot hold two blocks of %d samples: use smaller blocks, or leave the buffer sizes out of the device arguments",
			familyOf(c.Args), c.BlockSamples)
	case !c.AutoLead && (lead < shortest || lead > longest):
		return fmt.Errorf("the lead is %v, outside %g to %g ms: it must hold two blocks of %d samples, and be at most what the buffers of %v hold at %g MS/s",
			c.Lead, fromMS, toMS, c.BlockSamples, familyOf(c.Args), c.SampleRateHz/1e6)
	}
	return nil
}

// leadFinder keeps the lead as short as the host and the device allow. It
// outlives Start, as the host stays the same.
type leadFinder struct {
	lead               atomic.Int64
	first, most, block sdr.Ticks

	calm, calmNeeded, maxCalm sdr.Ticks
	lowered                   bool // since the last underflow
}

func newLeadFinder(c Config) *leadFinder {
	first, most := c.leadBounds()
	f := &leadFinder{
		first: sdr.Ticks(first), most: sdr.Ticks(most), block: sdr.Ticks(c.BlockSamples),
		calmNeeded: clock(c.SampleRateHz).span(calmSpell), maxCalm: clock(c.SampleRateHz).span(maxCalmSpell),
	}
	f.lead.Store(int64(first))
	return f
}

func (f *leadFinder) get() sdr.Ticks { return sdr.Ticks(f.lead.Load()) }

// fellShort raises the lead after TX ran dry with the host this far behind the device.
func (f *leadFinder) fellShort(behind sdr.Ticks) {
	needed := f.get()
	if behind <= f.most { // no lead would have covered a longer pause
		needed = max(needed, behind)
	}
	f.lead.Store(int64(min(needed*3/2+f.block, f.most)))
	if f.lowered { // that was a mistake, so wait longer before the next try
		f.calmNeeded = min(4*f.calmNeeded, f.maxCalm)
	}
	f.calm, f.lowered = 0, false
}

// held counts samples that were sent in time. Without it, one pause of the host
// would slow the reaction to an overload for good.
func (f *leadFinder) held(samples sdr.Ticks) {
	if f.calm += samples; f.calm >= f.calmNeeded && f.get() > f.first {
		f.lead.Store(int64(max(f.get()*3/4, f.first)))
		f.calm, f.lowered = 0, true
	}
}
