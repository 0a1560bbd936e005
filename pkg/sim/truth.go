package sim

import (
	"slices"
	"time"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
)

const defaultLimitDBm = -15

// inputMeter watches the receiver's input. Powers are in milliwatts.
type inputMeter struct {
	limit, peak float64
	over        int64 // samples
}

// Truth is what the simulator knows of a node and its daemon cannot, for
// scoring. A power of nothing reads -300 dBm.
type Truth struct {
	Time     time.Duration // on the node's clock, since New
	Ticks    sdr.Ticks     // the same moment, as the radio counts
	Running  bool          // whether the radio is started
	CenterHz float64

	Setting   canceller.Setting
	Tuner     canceller.TunerSetting
	Writes    int           // of single registers
	LastWrite time.Duration // the Time of the last

	FreqsHz     []float64    // the band
	Channel     []complex128 // self-interference
	Canceller   []complex128
	IsolationDB float64
	RFSICDB     float64

	LoopDelaySamples     float64
	CarrierPPM, ClockPPM float64
	NoiseDBm             float64 // with the converter's own
	TxPowerDBm           float64 // of the last burst sent, as asked for

	// Since ResetInput: the highest sample at the receiver's input, and the time
	// that it spent above the limit with the node's own transmitter on.
	PeakInputDBm float64
	OverLimit    time.Duration

	board trueBoard
	drift drifter
}

// Truth returns a snapshot of the node.
func (n *Node) Truth() Truth {
	n.world.mu.Lock()
	front := n.front
	t := Truth{
		Time: duration(n.now), Ticks: n.origin + sdr.Ticks(n.now), Running: n.running, CenterHz: n.centerHz,
		Writes: n.written, LastWrite: duration(n.lastWrite),
		TxPowerDBm:   decibels(n.txMilliwatts),
		PeakInputDBm: decibels(n.input.peak), OverLimit: duration(n.input.over),
	}
	n.world.mu.Unlock()

	t.Setting, t.Tuner = slices.Clone(front.setting), front.channel.tuner
	t.LoopDelaySamples, t.NoiseDBm = n.loopDelay, n.radio.rx.floorDBm()
	t.CarrierPPM, t.ClockPPM = n.carrierError*1e6, n.clockError*1e6
	t.board, t.drift = front.board, n.drift

	s := newSpectra(band(t.CenterHz))
	s.update(front, n.drift, t.Time.Seconds())
	t.FreqsHz, t.Channel, t.Canceller = s.freqsHz, s.antenna, s.canceller
	residual := slices.Clone(t.Channel)
	addScaled(residual, t.Canceller, -1)
	t.IsolationDB, t.RFSICDB = canceller.LossDB(t.Channel), canceller.LossDB(residual)
	return t
}

// Tables builds the board's true tables as of the snapshot, which takes
// milliseconds. They are nil without a board.
func (t Truth) Tables() *canceller.Tables {
	if len(t.board) == 0 {
		return nil
	}
	tables := &canceller.Tables{FreqsHz: t.FreqsHz}
	for i, tap := range t.board {
		table := canceller.TapTable{CQCodes: tap.model.CQCodes}
		for code := range tap.model.AttCodes {
			table.Att = append(table.Att, tap.attenuator(code)*t.drift.tap(i, t.Time.Seconds()))
		}
		for code := range tap.model.PhaseCodes {
			table.Phase = append(table.Phase, tap.shifter(code))
		}
		for code := range tap.model.CFCodes * table.CQCodes {
			table.Shapes = append(table.Shapes, tap.shape(code/table.CQCodes, code%table.CQCodes, t.FreqsHz))
		}
		tables.Taps = append(tables.Taps, table)
	}
	return tables
}

// ResetInput clears Truth's PeakInputDBm and OverLimit, and sets the limit, which starts at -15 dBm.
func (n *Node) ResetInput(limitDBm float64) {
	n.world.mu.Lock()
	defer n.world.mu.Unlock()
	n.input = inputMeter{limit: power(limitDBm)}
}
