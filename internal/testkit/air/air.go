// Package air joins MACs by whole frames, with no samples, so that minutes of a
// network take a moment to test.
package air

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	blockSamples = 4096
	// longestFrame is how long a frame is kept for others to collide with.
	longestFrame = 120_000
)

// Config describes a network. The zero value has a lead of 0.3 ms, at 20 MS/s.
type Config struct {
	Lead, DecodeLag time.Duration
	SampleRate      units.SampleRate
	Slot            time.Duration
	Seed            uint64
}

// Network gives each station a clock with its own origin and rate. A frame is
// lost if another signal overlaps it at a receiver that hears both, or if a
// half-duplex receiver is sending.
type Network struct {
	Config
	Stations []*Station // station i has address i+1
	Random   *rand.Rand

	Hears func(from, to int) bool
	SNRDB float64                 // as receivers report it
	Loses func(f *phy.Frame) bool // asked for each frame that would arrive
	Step  func()                  // called before each block, if set

	// Collisions counts frames other than hellos that their receiver lost to an overlap.
	Collisions int
	// Disturbed counts soundings that overlapped another signal.
	Disturbed int

	now float64
	air []*signal
}

// Station is one node.
type Station struct {
	*mac.Link
	Off bool // it neither sends nor receives
	// SoundEvery makes it measure in quiet slots, as a node does.
	SoundEvery time.Duration

	fullDuplex     bool
	origin, rate   float64
	free           sdr.Ticks
	soundAt, dueAt sdr.Ticks
}

type signal struct {
	from       int
	start, end float64
	frame      phy.Frame // without a payload for a sounding
	fullDuplex bool      // its sender could receive meanwhile
	done       bool
}

// New returns a network of stations in full duplex that have yet to hear each other.
func New(stations int, cfg Config) *Network {
	cfg.SampleRate, cfg.Lead = cmp.Or(cfg.SampleRate, units.DefaultSampleRate), cmp.Or(cfg.Lead, 300*time.Microsecond)
	n := &Network{
		Config: cfg, Stations: make([]*Station, stations), Random: rand.New(rand.NewPCG(cfg.Seed, 1)), SNRDB: 30,
		Hears: func(int, int) bool { return true }, Loses: func(*phy.Frame) bool { return false },
	}
	for i := range n.Stations {
		n.Restart(i)
	}
	return n
}

// Restart replaces a station by a new one with the same address, whose clock starts again.
func (n *Network) Restart(i int) *Station {
	s := &Station{rate: 1 + 20e-6*float64(1-2*(i%2))}
	s.origin = float64(i/2)*1234567 - n.now*s.rate // so some start in step
	s.Link = mac.New(mac.Config{Address: mac.Address(i + 1), Name: fmt.Sprint("n", i), SampleRate: n.SampleRate, Slot: n.Slot})
	s.SetFullDuplex(true)
	s.SetLead(n.SampleRate.Ticks(n.Lead))
	s.AllowData(mac.Never)
	s.Advance(s.local(n.now))
	n.Stations[i] = s
	return s
}

// SetFullDuplex changes what the station can do, from the next frame that it commits.
func (s *Station) SetFullDuplex(on bool) {
	s.fullDuplex = on
	s.SetAbility(true, on)
}

func (s *Station) local(t float64) sdr.Ticks  { return sdr.Ticks(s.origin + t*s.rate) }
func (s *Station) global(t sdr.Ticks) float64 { return (float64(t) - s.origin) / s.rate }

// Now is a station's time.
func (n *Network) Now(station int) sdr.Ticks { return n.Stations[station].local(n.now) }

// Seconds is the time since the network was made.
func (n *Network) Seconds() float64 { return n.now / float64(n.SampleRate) }

// Run advances the network.
func (n *Network) Run(seconds float64) { n.Until(seconds, func() bool { return false }) }

// Until advances the network until done, and reports whether that came within the time.
func (n *Network) Until(seconds float64, done func() bool) bool {
	lag := float64(n.SampleRate.Ticks(n.DecodeLag))
	for end := n.now + seconds*float64(n.SampleRate); n.now < end; n.now += blockSamples {
		if done() {
			return true
		}
		if n.Step != nil {
			n.Step()
		}
		for _, t := range n.air {
			if !t.done && t.end <= n.now-lag {
				n.deliver(t)
			}
		}
		for i, s := range n.Stations {
			s.Advance(s.local(n.now))
			s.Decoded(s.local(n.now - lag))
			if !s.Off {
				n.transmit(i, s)
			}
		}
		n.air = slices.DeleteFunc(n.air, func(t *signal) bool { return t.done && t.end < n.now-lag-longestFrame })
	}
	return false
}

func (n *Network) transmit(i int, s *Station) {
	from := s.local(n.now) + n.SampleRate.Ticks(n.Lead)
	until := from + blockSamples + 1
	if s.SoundEvery > 0 && s.soundAt == 0 && from >= s.dueAt {
		s.soundAt = s.ReserveQuiet(until, false)
	}
	if s.soundAt != 0 && s.soundAt < until {
		n.air = append(n.air, &signal{from: i, start: s.global(s.soundAt), end: s.global(s.soundAt + mac.QuietSamples)})
		s.soundAt, s.dueAt = 0, s.soundAt+n.SampleRate.Ticks(s.SoundEvery)
	}
	for {
		b, ok := s.Next(max(from, s.free), until)
		if !ok {
			return
		}
		s.free = b.At + sdr.Ticks(phy.FrameSamples(b.MCS, len(b.Frame)))
		frame := phy.Frame{MCS: b.MCS, Payload: slices.Clone(b.Frame), SNRDB: n.SNRDB, EVMDB: -n.SNRDB}
		n.air = append(n.air, &signal{from: i, start: s.global(b.At), end: s.global(s.free), frame: frame, fullDuplex: s.fullDuplex})
	}
}

func (n *Network) overlapped(t *signal, at int) bool {
	return slices.ContainsFunc(n.air, func(o *signal) bool {
		return o.from != t.from && o.start < t.end && t.start < o.end && (o.from == at && !o.fullDuplex || o.from != at && n.Hears(o.from, at))
	})
}

func (n *Network) deliver(t *signal) {
	t.done = true
	if t.frame.Payload == nil {
		if n.overlapped(t, t.from) {
			n.Disturbed++
		}
		return
	}
	receiver := int(t.frame.Payload[8])<<8 | int(t.frame.Payload[9])
	for to, s := range n.Stations {
		switch {
		case s.Off || to != t.from && !n.Hears(t.from, to):
		case n.overlapped(t, to):
			if receiver == to+1 {
				n.Collisions++
			}
		case to == t.from || !n.Loses(&t.frame):
			s.Deliver(&t.frame, s.local(t.start))
		}
	}
}

// Noise returns a Loses for white noise: 1% of 800-byte frames are lost at the
// SNR that the PHY requires, half 1.7 dB below it, and longer frames more often.
func (n *Network) Noise(snrDB float64) func(*phy.Frame) bool {
	return func(f *phy.Frame) bool {
		errors := 0.01 * math.Exp(2.5*(f.MCS.RequiredSNRDB()-snrDB)) * float64(len(f.Payload)) / 800
		return n.Random.Float64() > math.Exp(-errors)
	}
}
