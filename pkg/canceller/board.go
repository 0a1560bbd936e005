package canceller

import "time"

// Board is a canceller that can be written. Nothing reads back. One goroutine
// uses a Board at a time.
type Board interface {
	// Profile gives the board's register ranges and nominal model.
	Profile() Profile
	// ID names this one board, such as by its adapter's serial number. Stored
	// calibration is keyed by it.
	ID() string
	// Apply writes the registers that differ from s, one at a time. The setting
	// is in effect once settle has passed after the return. A setting that the
	// profile refuses writes nothing. After any other error every register is
	// unknown: the next call reconnects if it must, and writes them all.
	Apply(s Setting) (settle time.Duration, err error)
	Close() error
}

// TunerSetting holds the codes of the antenna tuner's three capacitors.
type TunerSetting [3]int

// Tuner is a Board that may also have an antenna tuner.
type Tuner interface {
	// TunerCodes is the number of codes of each capacitor, or 0 without a tuner.
	TunerCodes() int
	// ApplyTuner writes the capacitors, under the same terms as Board.Apply.
	ApplyTuner(s TunerSetting) (settle time.Duration, err error)
}
