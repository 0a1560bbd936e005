package servo

import (
	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/dsp"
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

// Progress says what the servo is doing.
type Progress struct {
	State    State
	Step     string  // while not running
	Fraction float64 // of calibration, 0 to 1
}

// differsFrom reports a change that is worth telling.
func (p Progress) differsFrom(old Progress) bool {
	return p.State != old.State || p.Step != old.Step || p.Fraction >= old.Fraction+0.02
}

// Counters only rise.
type Counters struct {
	Cycles, MissedCycles      uint64
	BoardWrites, UndoneWrites uint64 // by the loop and by hand; calibration is not counted
	Calibrations, Locks       uint64
	Backoffs, Fallbacks       uint64 // of power after an overload; to half duplex
	Trainings                 uint64 // of the digital canceller
	DisturbedMeasurements     uint64 // repeated because of another signal
}

// Spectra give the power in each bin, by stage.
type Spectra struct {
	OffsetsHz                                    []float64 // from the centre
	TxDBm, AfterRFDBm, AfterDigitalDBm, NoiseDBm []float64
}

// Figures are those of the last round. Slices in them are replaced, never changed.
type Figures struct {
	TxOn bool // the session has sent something

	IsolationDB, RFSICDB, DigitalSICDB, TotalSICDB, NoiseRiseDB float64
	MovingEchoDB, MovingEchoHz                                  float64

	Reason     string
	Limit      Limit
	Interferer *Interferer
	degraded   bool
	moving     movement

	TapGainDB []float64
	Optimal   bool

	// At each subcarrier, with the radio's own response taken out. Empty without a board.
	FreqsHz                      []float64
	Antenna, Canceller, Residual []complex128
	Spectra                      Spectra
}

func (f *Figures) forgetCancellation() {
	f.IsolationDB, f.RFSICDB, f.DigitalSICDB, f.TotalSICDB, f.NoiseRiseDB = 0, 0, 0, 0, 0
	f.MovingEchoDB, f.MovingEchoHz, f.Reason, f.Limit, f.Interferer = 0, 0, "", "", nil
}

// Report is all that the servo has to tell.
type Report struct {
	Progress
	Figures
	Counters Counters

	CenterHz      float64 // that the radio was last started at
	TxPowerDBm    float64
	NoiseFloorDBm float64 // 0 until measured
	DelaySamples  int
	FullDuplex    bool
	ModeReason    string // why not, if it is wanted
	Setting       canceller.Setting
	Tuner         *canceller.TunerSetting
	Model         board.Model // nil until there is one
}

// Report describes the servo now. While the radio is stopped, its state is Starting.
func (v *Servo) Report() Report {
	r := Report{
		Progress: Progress{State: Starting}, Figures: v.figures, Counters: v.counters,
		CenterHz: v.centerHz, Setting: v.kept.Setting, Tuner: v.kept.Tuner, Model: v.kept.Model,
	}
	var t *tracking
	if s := v.session; s != nil {
		r.Progress, r.TxPowerDBm, r.DelaySamples, t = s.stage.describe(s), s.sentDBm, s.delaySamples, trackingOf(s.stage)
		if s.digital.noise > 0 {
			r.NoiseFloorDBm = s.limits().rxDBm(s.digital.noise)
		}
		if s.setting != nil && (t == nil || s.stage == stage(t)) && (s.transmits || r.Setting == nil) {
			r.Setting = s.setting
		}
	}
	r.TxOn = r.TxOn && v.session != nil
	if !r.State.Running() {
		r.Reason = ""
	}
	switch {
	case !v.want.FullDuplex:
	case v.band == nil:
		r.ModeReason = "this node has no canceller"
	case t == nil || !t.acquired:
		r.ModeReason = "cancellation is not yet established"
	case t.duplex.fallenBack:
		r.ModeReason = t.duplex.reason
	default:
		r.FullDuplex = true
	}
	return r
}

// summarise turns the last sounding into figures.
func (t *tracking) summarise(s *session) {
	if t.solving == nil {
		return
	}
	f, view := &s.figures, t.solving.view
	f.FreqsHz, f.Antenna, f.Residual = canceller.Band(s.centerHz, float64(s.rate)), view.Antenna, view.Residual
	f.Canceller = cmplxs.SubTo(make([]complex128, len(f.Antenna)), f.Antenna, f.Residual)
	f.IsolationDB, f.RFSICDB, f.NoiseRiseDB = canceller.LossDB(f.Antenna), view.RFSICDB, s.noiseRiseDB()

	belowTxDB := func(power float64) float64 {
		if s.cfg.Radio.PowerReferenced {
			return t.powerDBm - s.limits().rxDBm(power)
		}
		// The two full scales differ by an unknown gain, which the board's model stands in for.
		return t.powerDBm - s.limits().rxDBm(power) + units.DB(view.RadioGain)
	}
	f.TotalSICDB = belowTxDB(s.leftPower())
	f.DigitalSICDB = f.TotalSICDB - f.RFSICDB
	toReceiver := units.Power(t.powerDBm - s.cfg.Radio.RxFullScaleDBm)
	f.moving = s.digital.motion.measure(s.digital.noise / toReceiver)
	if f.MovingEchoDB, f.MovingEchoHz = 0, f.moving.hertz; f.moving.coupling > 0 {
		f.MovingEchoDB = -belowTxDB(f.moving.coupling * toReceiver)
	}
}

// spectra come from a sounding's filler, as the preamble's lines would look like ripple.
func (s *session) spectra(m *measurement) Spectra {
	const bins = 64
	skip, radio := len(s.signals.short.Samples), s.cfg.Radio
	from, to := s.cfg.ContextSamples+skip, len(m.rx)-s.cfg.ContextSamples
	inDBm := func(x []complex64, fullScaleDBm float64) []float64 {
		powers := dsp.Spectrum(x, bins)
		for i, power := range powers {
			powers[i] = fullScaleDBm + units.DB(power)
		}
		return powers
	}
	p := Spectra{
		TxDBm:           inDBm(m.tx[from:to], radio.TxFullScaleDBm),
		AfterRFDBm:      inDBm(m.rx[from:to], radio.RxFullScaleDBm),
		AfterDigitalDBm: inDBm(s.digital.out[skip:], radio.RxFullScaleDBm),
	}
	for bin := range bins {
		p.OffsetsHz = append(p.OffsetsHz, float64(bin-bins/2)*float64(s.rate)/bins)
		p.NoiseDBm = append(p.NoiseDBm, s.limits().rxDBm(s.digital.noise/bins))
	}
	return p
}
