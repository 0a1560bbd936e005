package node

import (
	"errors"
	"fmt"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/phy"
)

// Errors that callers tell apart with errors.Is. Package mac has more.
var (
	ErrInvalid     = mac.ErrInvalid
	ErrLimit       = errors.New("beyond the configured limits")
	ErrNotReady    = errors.New("the node is not ready")
	ErrUnsupported = errors.New("this node cannot do that")
	ErrStopped     = errors.New("the node has stopped")
)

// State is where the RF loop stands.
type State string

// The states.
const (
	Starting    State = "starting"    // finding the noise floor and the delay
	Calibrating State = "calibrating" // measuring the board, or searching the tuner
	Acquiring   State = "acquiring"   // solving, checking, raising power
	Locked      State = "locked"      // at the wanted power and cancellation
	Degraded    State = "degraded"    // running below one of them
	Fault       State = "fault"       // a device is gone; TX is off
)

// Running reports whether the node has finished starting and has its devices.
func (s State) Running() bool { return s == Locked || s == Degraded }

// Mode says whether a node sends while it receives.
type Mode string

// The modes.
const (
	HalfDuplex Mode = "hd"
	FullDuplex Mode = "fd"
)

func (m Mode) check() error {
	if m != HalfDuplex && m != FullDuplex {
		return fmt.Errorf("%w: the mode is hd or fd, not %q", ErrInvalid, string(m))
	}
	return nil
}

// Status is a snapshot. Nothing in it changes once it is handed out, and every
// number is finite. Figures that have not been measured yet are 0.
type Status struct {
	Name       string
	RadioTimeS float64 // since the node started
	State      State
	Reason     string  // why it is degraded or at fault
	Step       string  // what it is doing while starting, calibrating or acquiring
	Progress   float64 // of calibration, 0 to 1

	Mode       Mode // in force
	WantedMode Mode
	ModeReason string // why the two differ

	CenterHz         float64
	TxOn             bool
	TxPowerDBm       float64 // of the last transmission, when TxOn is false
	WantedTxPowerDBm float64
	PowerReferenced  bool // otherwise every dBm figure is in dBFS
	Limits           Limits

	IsolationDB, RFSICDB, DigitalSICDB, TotalSICDB float64
	NoiseRiseDB, NoiseFloorDBm                     float64
	RxPeakDBm                                      float64 // highest in the last cycle
	DelaySamples                                   int

	Radio       string          // the radio's own description
	Sensors     map[string]bool // its lock sensors, if it has any
	Board       string          // profile name; empty without a canceller
	BoardID     string
	Setting     canceller.Setting
	Held        bool                    // the loop measures but does not write
	Tuner       *canceller.TunerSetting // nil without one
	TapGainDB   []float64               // each tap's measured gain over its model
	SolveS      float64                 // host time of the last solve
	RewriteS    float64                 // radio time for which the last rewrite held the link
	Optimal     bool                    // the last solve was proved
	CPULoad     float64                 // share of real time that the busiest sample-path stage works; 0 on a virtual radio
	Counters    Counters
	Link        mac.Stats
	Measurement *Measurement // nil until there is one
}

// Counters only rise.
type Counters struct {
	Cycles, MissedCycles         uint64
	BoardWrites, UndoneWrites    uint64 // by the loop and by hand; calibration is not counted
	Calibrations, Locks, Faults  uint64
	Backoffs, Fallbacks          uint64 // of power after an overload; to half duplex
	Trainings                    uint64 // of the digital canceller
	ClippedSamples               uint64
	DroppedBlocks                uint64 // the decoder was too slow
	Receiver                     phy.Counters
	StreamEvents, CancellerSkips map[string]uint64 // by cause
}

// Measurement is the last look at the self-interference.
type Measurement struct {
	// At each subcarrier, with the radio's own response taken out:
	// Residual = Antenna - Canceller. Empty without a canceller.
	FreqsHz                      []float64
	Antenna, Canceller, Residual []complex128

	Spectra       Spectra
	Constellation []complex64 // of a recent frame from a peer
}

// Spectra give the power in each bin, by stage.
type Spectra struct {
	OffsetsHz                                    []float64 // from the centre
	TxDBm, AfterRFDBm, AfterDigitalDBm, NoiseDBm []float64
}

// MaxCaptureSamples bounds a capture: about 0.1 s, in 48 MiB.
const MaxCaptureSamples = 1 << 21

// Capture holds aligned samples of equal length: TX[n]'s main echo is RX[n].
type Capture struct {
	TX, RX, Residual               []complex64
	SampleRateHz, CenterHz         float64
	TxFullScaleDBm, RxFullScaleDBm float64
	Status                         *Status
}

// TunerResult is the outcome of a search of the antenna tuner.
type TunerResult struct {
	Before, After                       canceller.TunerSetting
	RFSICBeforeDB, RFSICAfterDB         float64
	IsolationBeforeDB, IsolationAfterDB float64
	Measurements                        int
}
