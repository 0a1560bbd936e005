package node

import (
	"errors"
	"fmt"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/servo"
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

// These come from the servo.
type (
	State       = servo.State
	Limit       = servo.Limit
	Interferer  = servo.Interferer
	Spectra     = servo.Spectra
	TunerResult = servo.TunerResult
)

// The states.
const (
	Starting    = servo.Starting
	Calibrating = servo.Calibrating
	Acquiring   = servo.Acquiring
	Locked      = servo.Locked
	Degraded    = servo.Degraded
	Fault       = servo.Fault
)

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

// Status is a snapshot, which nothing reads in order to decide. Nothing in it changes once it is handed out, and every
// number is finite. Figures that have not been measured yet are 0.
type Status struct {
	Name       string
	RadioTimeS float64 // since the node started
	State      State
	Reason     string      // why it is degraded or at fault, and who else is on the air
	Limit      Limit       // what holds it back most, if anything does
	Interferer *Interferer // nil without one
	Step       string      // what it is doing while starting, calibrating or acquiring
	Progress   float64     // of calibration, 0 to 1

	Mode       Mode // in force
	WantedMode Mode
	ModeReason string // why the two differ

	CenterHz         float64
	MixerShiftHz     float64 // see sdr.Mixer
	BandwidthHz      float64
	LeadS            float64 // how far sending runs ahead of receiving
	TxEnabled        bool    // the operator has not turned the transmitter off
	TxOn             bool
	TxPowerDBm       float64 // of the last transmission, when TxOn is false
	WantedTxPowerDBm float64
	PowerReferenced  bool // otherwise every dBm figure is in dBFS
	Limits           Limits

	IsolationDB, RFSICDB, DigitalSICDB, TotalSICDB float64
	NoiseRiseDB, NoiseFloorDBm                     float64
	MovingEchoDB, MovingEchoHz                     float64 // against the transmitter; both 0 in a still room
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
	SaveError   string                  // why the last save failed, if it did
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
	NeighbourOverloads           uint64 // bursts of other transmitters that overloaded the receiver
	DisturbedMeasurements        uint64 // repeated because of another signal
	StreamRestarts               uint64 // recoveries, each of one or more events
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
