package node

import (
	"time"

	"go.uber.org/zap"
	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	spectrumBins = 64
	// progressStep is how much progress is worth a new snapshot.
	progressStep = 0.02
)

// Status returns the last snapshot, with the time and the link statistics of this moment.
func (n *Node) Status() *Status {
	s := *n.status.Load()
	s.RadioTimeS, s.Link = seconds(n.path.time()), n.link.Stats()
	return &s
}

// begin reports a step of the work before a lock.
func (n *Node) begin(state State, step string) {
	if state != Acquiring {
		n.now.IsolationDB, n.now.RFSICDB, n.now.DigitalSICDB, n.now.TotalSICDB, n.now.NoiseRiseDB = 0, 0, 0, 0, 0
	}
	n.now.Step, n.now.Progress = step, 0
	n.enter(state, "")
}

func (n *Node) progress(step string, fraction float64) {
	if step != n.now.Step || fraction >= n.now.Progress+progressStep {
		n.now.Step, n.now.Progress = step, fraction
		n.publish()
	}
}

func (n *Node) enter(state State, reason string) {
	s := &n.now
	if state != s.State || state == Fault && reason != s.Reason {
		log := n.log.Info
		if state == Fault || state == Degraded {
			log = n.log.Warn
		}
		log(string(state), zap.String("reason", reason), zap.Float64("radio_time_s", seconds(n.path.time())))
	}
	if state.Running() || state == Fault {
		s.Step, s.Progress = "", 0
	}
	if state == Fault {
		s.RFSICDB, s.DigitalSICDB, s.TotalSICDB, s.NoiseRiseDB = 0, 0, 0, 0
	}
	s.State, s.Reason = state, reason
	n.decideMode()
	n.publish()
}

func (n *Node) publish() {
	n.snapshot()
	if n.cfg.OnStatus != nil {
		n.cfg.OnStatus(n.Status())
	}
}

func (n *Node) snapshot() {
	s, r, decoded := &n.now, n.path.read(), n.path.decoder.read()
	s.WantedMode, s.CenterHz, s.WantedTxPowerDBm, s.Limits = n.cfg.Mode, n.cfg.CenterHz, n.cfg.TxPowerDBm, n.cfg.Limits
	if n.digital.noise > 0 {
		s.NoiseFloorDBm = n.rxDBm(n.digital.noise)
	}
	if n.loop != nil {
		s.SolveS, s.Optimal = n.loop.SolveTime.Seconds(), n.loop.Optimal
	}
	if inspector, ok := n.radio.(sdr.Inspector); ok {
		s.Sensors = inspector.Sensors()
	}
	if load := (loadSample{r.now, r.busy, decoded.busy}); n.path.virtual == nil && load.at >= n.previous.at+second/2 {
		s.CPULoad, n.previous = load.since(n.previous), load
	}

	c := &s.Counters
	c.ClippedSamples, c.DroppedBlocks, c.Receiver = r.clipped, decoded.dropped, decoded.counters
	c.StreamEvents = map[string]uint64{}
	for _, e := range sdr.AllEvents() {
		c.StreamEvents[e.String()] = r.events[e]
	}
	c.CancellerSkips = map[string]uint64{
		"silence": r.skips.Silences, "clipping": r.skips.Clips, "nan": r.skips.NonFinite, "gap": r.skips.Gaps,
	}
	published := *s
	n.status.Store(&published)
}

// loadSample is the time that each stage had worked by some radio time.
type loadSample struct {
	at            sdr.Ticks
	path, decoder time.Duration
}

func (l loadSample) since(earlier loadSample) float64 {
	return max(l.path-earlier.path, l.decoder-earlier.decoder).Seconds() / seconds(l.at-earlier.at)
}

// summarise turns the last sounding into the figures of the status.
func (n *Node) summarise() {
	s, residual := &n.now, n.digital.residual()
	s.RxPeakDBm = max(s.RxPeakDBm, n.rxDBm(n.path.read().peak))
	if !s.State.Running() {
		s.RxPeakDBm = n.rxDBm(n.path.takePeak())
	}
	m := &Measurement{Spectra: n.spectra(), Constellation: n.path.decoder.read().points}
	s.Measurement = m
	if n.loop == nil {
		return
	}
	m.FreqsHz, m.Antenna, m.Residual = n.loop.Calibration.Tables.FreqsHz, n.seen.Antenna, n.seen.Residual
	m.Canceller = cmplxs.SubTo(make([]complex128, len(m.Antenna)), m.Antenna, m.Residual)
	s.IsolationDB, s.RFSICDB = canceller.LossDB(m.Antenna), n.seen.RFSICDB()
	s.TotalSICDB, s.NoiseRiseDB = s.TxPowerDBm-n.rxDBm(residual), units.DB(residual/n.digital.noise)
	if !n.info.PowerReferenced {
		// The two full scales differ by an unknown gain, which the board's model stands in for.
		s.TotalSICDB += units.DB(n.seen.Raw.Power() / (n.seen.Power + n.seen.Variance))
	}
	s.DigitalSICDB = s.TotalSICDB - s.RFSICDB
}

// spectra come from the filler of the last sounding, as the preamble's lines would look like ripple.
func (n *Node) spectra() Spectra {
	skip := len(n.sounder.short.Samples)
	from, to := contextSamples+skip, soundingSamples-contextSamples
	inDBm := func(x []complex64, fullScaleDBm float64) []float64 {
		bins := dsp.Spectrum(x, spectrumBins)
		for i, power := range bins {
			bins[i] = fullScaleDBm + units.DB(power)
		}
		return bins
	}
	s := Spectra{
		TxDBm:           inDBm(n.sounder.tx[from:to], n.info.TxFullScaleDBm),
		AfterRFDBm:      inDBm(n.sounder.rx[from:to], n.info.RxFullScaleDBm),
		AfterDigitalDBm: inDBm(n.digital.out[skip:], n.info.RxFullScaleDBm),
	}
	for bin := range spectrumBins {
		s.OffsetsHz = append(s.OffsetsHz, float64(bin-spectrumBins/2)*phy.SampleRateHz/spectrumBins)
		s.NoiseDBm = append(s.NoiseDBm, n.rxDBm(n.digital.noise/spectrumBins))
	}
	return s
}
