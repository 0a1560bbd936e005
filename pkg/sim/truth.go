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

	// The same without the paths that move: what a board can be set for.
	StillChannel []complex128
	StillRFSICDB float64
	// MovingDB is the summed power of the moving paths, against the transmitter's.
	MovingDB float64
	Paths    []Path
	Tones    []Tone

	LoopDelaySamples     float64
	CarrierPPM, ClockPPM float64
	NoiseDBm             float64 // with the converter's own
	TxPowerDBm           float64 // of the last burst sent, as asked for

	// Since ResetInput: the highest sample at the receiver's input, and the time
	// that it spent above the limit with the node's own transmitter on. Tones do not count.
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
		Time: n.rate.duration(n.now), Ticks: n.origin + sdr.Ticks(n.now), Running: n.running, CenterHz: n.centerHz,
		Writes: n.written, LastWrite: n.rate.duration(n.lastWrite),
		TxPowerDBm:   decibels(n.txMilliwatts),
		PeakInputDBm: decibels(n.input.peak), OverLimit: n.rate.duration(n.input.over),
	}
	n.world.mu.Unlock()

	t.Setting, t.Tuner = slices.Clone(front.setting), front.channel.tuner
	t.LoopDelaySamples, t.NoiseDBm = n.loopDelay, n.radio.rx.floorDBm()
	t.CarrierPPM, t.ClockPPM = n.carrierError*1e6, n.clockError*1e6
	t.board, t.drift = front.board, n.drift

	t.Paths, t.Tones = slices.Clone(front.channel.paths), slices.Clone(front.tones)

	s, seconds := newSpectra(n.rate.band(t.CenterHz)), t.Time.Seconds()
	s.update(front, n.drift, seconds)
	t.FreqsHz, t.StillChannel, t.Channel, t.Canceller = s.freqsHz, s.still, slices.Clone(s.still), s.canceller
	moving := 0.0
	for i, p := range t.Paths {
		if p.Moves() {
			addScaled(t.Channel, s.parts[i+1], p.turn(seconds)*n.drift.path(i+1, seconds))
			moving += power(p.GainDB)
		}
	}
	t.MovingDB, t.IsolationDB = decibels(moving), canceller.LossDB(t.Channel)
	t.RFSICDB, t.StillRFSICDB = cancelledDB(t.Channel, t.Canceller), cancelledDB(t.StillChannel, t.Canceller)
	return t
}

func cancelledDB(channel, board []complex128) float64 {
	residual := slices.Clone(channel)
	addScaled(residual, board, -1)
	return canceller.LossDB(residual)
}

// Response is the board's true response at any setting, loading included. The
// setting must be one that the board accepts.
func (t Truth) Response(s canceller.Setting) []complex128 {
	h := make([]complex128, len(t.FreqsHz))
	for i, codes := range s {
		tap := &t.board[i]
		tap.add(h, tap.filter(codes.CF, codes.CQ, t.FreqsHz), codes, t.drift.tap(i, t.Time.Seconds()))
	}
	return h
}

// StillRFSICAt is what StillRFSICDB would be at another setting.
func (t Truth) StillRFSICAt(s canceller.Setting) float64 {
	return cancelledDB(t.StillChannel, t.Response(s))
}

// Loading is what keeps a tap from being the product in its table, which is to be divided by
//
//	Inner[att][phase] - Outer[att][phase] * Reflections[cf*CQCodes+cq][k]
type Loading struct{ Inner, Outer, Reflections [][]complex128 }

// Loading builds that of one tap, for searches that Response is too slow for.
func (t Truth) Loading(tap int) Loading {
	var l Loading
	b := &t.board[tap]
	for att := range b.model.AttCodes {
		inner, outer := make([]complex128, b.model.PhaseCodes), make([]complex128, b.model.PhaseCodes)
		for phase := range inner {
			inner[phase], outer[phase] = b.loading(att, phase)
		}
		l.Inner, l.Outer = append(l.Inner, inner), append(l.Outer, outer)
	}
	for code := range b.model.CFCodes * b.model.CQCodes {
		l.Reflections = append(l.Reflections, b.filter(code/b.model.CQCodes, code%b.model.CQCodes, t.FreqsHz).reflection)
	}
	return l
}

// Tables builds the board's true tables as of the snapshot, which takes
// milliseconds. They are nil without a board, and leave out its Loading.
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
			table.Shapes = append(table.Shapes, tap.filter(code/table.CQCodes, code%table.CQCodes, t.FreqsHz).shape)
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
