package servo

import (
	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
)

// Action is something for the node to do. Of Hush, Write and Measure, one is under way at a time.
type Action interface{ isAction() }

// Hush asks for a silent transmitter, whose last echo has arrived, and for Servo.Hushed
// once that is so. The node calls Servo.Hushing when the link's frames must stop.
type Hush struct {
	// Registers, unless 0, is how many will be written before a sounding. The node
	// lets frames run for as long as that still leaves time before a quiet slot.
	Registers int
}

// Write asks for the board's codes or, with Tuner, the tuner's. Call Servo.Written when
// that is done, and make no measurement until they have settled.
type Write struct {
	Setting   canceller.Setting
	Tuner     *canceller.TunerSetting
	Registers int // that will change
}

// Timing says when a measurement is made.
type Timing int

// The timings.
const (
	AtOnce Timing = iota
	InQuietSlot
	// InSweep is at once, and says that the same signal will be wanted again after
	// each of many writes, and is safe during them. So it may be kept in flight.
	InSweep
)

// Measure asks to send a signal, record what comes back, and call Servo.Measured.
type Measure struct {
	Signal []complex64 // of unit power; nil only listens
	Gain   float32
	RX     []complex64
	Timing Timing
	Urgent bool // worth a hello's quiet slot
}

// Compute asks to call Work, which may be slow, away from the event loop, and then Done on it.
type Compute struct {
	Work, Done func()
	Solve      bool // it is the search for a setting, whose time is reported
}

// Recall asks for what is stored for this board and band, through Servo.Recalled.
type Recall struct{}

// Stored is what is kept across restarts. Any part may be nil.
type Stored struct {
	Model   board.Model
	Setting canceller.Setting
	Tuner   *canceller.TunerSetting
}

// Save asks to store the Model if there is one, and otherwise the codes.
type Save struct{ Stored }

// SetAside asks to move a stored calibration that no longer fits out of the way.
type SetAside struct{}

// CheckBoard asks to make sure that the board's adapter is still there.
type CheckBoard struct{}

// Stop ends the session. Without an error, the radio is to be started again at once.
type Stop struct{ Err error }

func (Hush) isAction()       {}
func (Write) isAction()      {}
func (Measure) isAction()    {}
func (Compute) isAction()    {}
func (Recall) isAction()     {}
func (Save) isAction()       {}
func (SetAside) isAction()   {}
func (CheckBoard) isAction() {}
func (Stop) isAction()       {}

// Permit is what the transmitter and the link may do now. It follows from the servo's state.
type Permit struct {
	MaxGain   float32 // of anything at all
	FrameGain float32 // 0 holds the link's frames
	// DataUntil is the lease on data: it stops by itself unless a sounding renews it.
	DataUntil         sdr.Ticks
	Ready, FullDuplex bool // what peers are told

	PeakLimit    float64 // of |rx|^2
	DelaySamples int
	DelayKnown   bool
	Listening    bool
	Digital      Digital
}

// Conditions are what the node knows at the moment that it asks for an action.
type Conditions struct {
	Now, Lead, Superframe sdr.Ticks
	Busy                  bool // the link has data to send
	Echo                  Echo
	Neighbours            Neighbours
	Links                 Links
}

// Neighbours are the sample path's running totals of other people's signals.
type Neighbours struct {
	Ticks         sdr.Ticks
	Offset, Power float64 // of the last one, as shares of the sample rate and of full scale
	Hops          uint64
}

// Links describes the peers that are heard.
type Links struct {
	Peers []Peer
	// Measuring says that the rate is fixed or a test is running, so the power must be the one asked for.
	Measuring bool
}

// Peer gives a link's SNR each way.
type Peer struct {
	InSNRDB  float64 // while this node is silent
	OutSNRDB float64 // as the peer reports it
}
