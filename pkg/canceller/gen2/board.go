// Package gen2 drives the FlexICoN Gen-2 canceller board through a SUB-20
// adapter. Reaching a device needs the hardware build tag and libusb.
package gen2

import (
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/canceller/sub20"
	"github.com/fded-project/fded/pkg/internal/usb"
)

// settleTime is what the path switch needs, the only part with a known figure.
const settleTime = time.Millisecond

// Config says which board to drive.
type Config struct {
	// Serial is the adapter's serial number, or "" if there is only one adapter.
	Serial string
	// Profile may narrow the register ranges or change the model. The zero
	// value stands for the built-in gen2.
	Profile canceller.Profile
	// Tuner says that an antenna tuner is fitted.
	Tuner bool
}

// Board is a canceller.Board and a canceller.Tuner. One goroutine uses it at a time.
type Board struct {
	cfg    Config
	closed bool
	link   *link            // nil until needed, and after a failure
	wanted map[register]int // every code asked for so far, to restore after a failure
}

var (
	_ canceller.Board = (*Board)(nil)
	_ canceller.Tuner = (*Board)(nil)
)

// Open checks cfg and touches no device. The board connects when first used, and
// to the same adapter again after any failure.
func Open(cfg Config) (*Board, error) {
	if err := usb.Available(); err != nil {
		return nil, err
	}
	return newBoard(cfg)
}

func newBoard(cfg Config) (*Board, error) {
	if cfg.Profile == (canceller.Profile{}) {
		var err error
		if cfg.Profile, err = canceller.Builtin("gen2"); err != nil {
			return nil, err
		}
	}
	if err := checkProfile(cfg.Profile); err != nil {
		return nil, fmt.Errorf("the profile %q does not fit a Gen-2 board: %w", cfg.Profile.Name, err)
	}
	return &Board{cfg: cfg, wanted: map[register]int{}}, nil
}

func checkProfile(p canceller.Profile) error {
	if err := p.Validate(); err != nil {
		return err
	}
	if p.Taps != taps {
		return fmt.Errorf("taps is %d, and the board has %d", p.Taps, taps)
	}
	for kind, codes := range [...]int{att: p.AttCodes, phase: p.PhaseCodes, cf: p.CFCodes, cq: p.CQCodes} {
		if part := parts[kind]; codes > part.codes {
			return fmt.Errorf("%s_codes is %d, and the board has %d", part.name, codes, part.codes)
		}
	}
	return nil
}

// Profile gives the board's register ranges and nominal model.
func (b *Board) Profile() canceller.Profile { return b.cfg.Profile }

// ID is the adapter's serial number; before the first connection, the configured one.
func (b *Board) ID() string { return b.cfg.Serial }

// Apply writes the registers that differ from s, in the order that by the
// profile's model strays least from the response of s.
func (b *Board) Apply(s canceller.Setting) (settle time.Duration, err error) {
	if err := b.cfg.Profile.Check(s); err != nil {
		return 0, err
	}
	for i, t := range s {
		maps.Copy(b.wanted, map[register]int{{att, i}: t.Att, {phase, i}: t.Phase, {cf, i}: t.CF, {cq, i}: t.CQ})
	}
	return b.sync()
}

// TunerCodes is the number of codes of each capacitor, or 0 without a tuner.
func (b *Board) TunerCodes() int {
	if !b.cfg.Tuner {
		return 0
	}
	return parts[tuner].codes
}

// ApplyTuner writes the capacitors that differ from s. After a failure, it and
// Apply each also restore what the other was last given.
func (b *Board) ApplyTuner(s canceller.TunerSetting) (settle time.Duration, err error) {
	if !b.cfg.Tuner {
		return 0, errors.New("the board is not configured with an antenna tuner")
	}
	for i, code := range s {
		if code < 0 || code >= b.TunerCodes() {
			return 0, fmt.Errorf("tuner capacitor %d is %d, outside 0-%d", i, code, b.TunerCodes()-1)
		}
	}
	for i, code := range s {
		b.wanted[register{tuner, i}] = code
	}
	return b.sync()
}

// Check makes one harmless exchange, and fails if the adapter has been unplugged,
// even if it is back. Without a connection it makes one, but writes no register:
// after any error, only Apply brings the setting back.
func (b *Board) Check() error {
	if b.link == nil {
		return b.connect()
	}
	err := b.link.adapter.Ping()
	if err != nil {
		b.disconnect()
	}
	return err
}

// Close releases the adapter. The board keeps its setting.
func (b *Board) Close() error {
	b.disconnect()
	b.closed = true
	return nil
}

// sync makes the board hold what is wanted.
func (b *Board) sync() (settle time.Duration, err error) {
	if b.link == nil {
		if err := b.connect(); err != nil {
			return 0, err
		}
	}
	for _, w := range plan(b.cfg.Profile, b.link.held, b.wanted) {
		if err := b.link.write(w); err != nil {
			b.disconnect()
			return 0, fmt.Errorf("setting %v: %w", w.register, err)
		}
		settle = settleTime
	}
	return settle, nil
}

func (b *Board) connect() error {
	if b.closed {
		return errors.New("the Gen-2 board is closed")
	}
	adapter, err := sub20.Open(b.cfg.Serial)
	if err != nil {
		return err
	}
	// Calibration belongs to one board, so another adapter must never take its place.
	b.cfg.Serial = adapter.Serial()
	if b.link, err = newLink(adapter); err != nil {
		adapter.Close()
	}
	return err
}

func (b *Board) disconnect() {
	if b.link != nil {
		b.link.adapter.Close()
		b.link = nil
	}
}
