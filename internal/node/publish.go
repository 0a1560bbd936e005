package node

import (
	"time"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/pkg/sdr"
)

// teller derives the status, and tells the log and Config.OnStatus of news.
type teller struct {
	name     string
	onStatus func(*Status)
	log      *zap.Logger

	state  State
	fault  string
	mode   Mode
	cycles uint64

	rxPeak      float64
	measurement *Measurement
	load        float64
	loadSince   loadSample
}

// tell publishes news. Without any, it renews the snapshot only if asked.
func (t *teller) tell(l *eventLoop, renew bool) {
	state, fault := l.state()
	changed := state != t.state || fault != t.fault
	if news := l.servo.News() && state != Fault; !news && !changed {
		if renew {
			t.snapshot(l)
		}
		return
	}
	if r := l.servo.Report(); state.Running() {
		t.rxPeak = max(t.rxPeak, l.now.Peak)
		if !t.state.Running() || r.Counters.Cycles != t.cycles || !l.desk.want.Transmit {
			t.rxPeak, t.cycles = l.stream.ResetPeak(), r.Counters.Cycles
		}
		if r.Spectra.OffsetsHz != nil {
			t.measurement = &Measurement{
				FreqsHz: r.FreqsHz, Antenna: r.Antenna, Canceller: r.Canceller, Residual: r.Residual,
				Spectra: r.Spectra, Constellation: l.stream.Constellation(),
			}
		}
	}
	t.state, t.fault = state, fault
	if s := t.snapshot(l); changed {
		log := t.log.Info
		if state == Fault || state == Degraded {
			log = t.log.Warn
		}
		log(string(state), zap.String("reason", s.Reason), zap.Float64("radio_time_s", l.stream.Rate().Seconds(l.now.Now)))
	}
	if t.onStatus != nil {
		t.onStatus(l.node.Status())
	}
}

func (t *teller) snapshot(l *eventLoop) *Status {
	r, want, devices, rate := l.servo.Report(), &l.desk.want, l.node.devices, l.stream.Rate()
	s := &Status{
		Name: t.name, State: r.State, Reason: r.Reason, Limit: r.Limit, Interferer: r.Interferer, Step: r.Step, Progress: r.Fraction,
		Mode: HalfDuplex, WantedMode: want.Mode, ModeReason: r.ModeReason,

		CenterHz: r.CenterHz, MixerShiftHz: l.now.Echo.ShiftHz, BandwidthHz: float64(rate), LeadS: rate.Seconds(l.now.Lead), Limits: want.Limits,
		TxEnabled: !want.TxOff, TxOn: r.TxOn, TxPowerDBm: r.TxPowerDBm, WantedTxPowerDBm: want.TxPowerDBm,
		PowerReferenced: devices.info.PowerReferenced,

		IsolationDB: r.IsolationDB, RFSICDB: r.RFSICDB, DigitalSICDB: r.DigitalSICDB, TotalSICDB: r.TotalSICDB,
		NoiseRiseDB: r.NoiseRiseDB, NoiseFloorDBm: r.NoiseFloorDBm, MovingEchoDB: r.MovingEchoDB, MovingEchoHz: r.MovingEchoHz,
		DelaySamples: r.DelaySamples,

		Radio: devices.info.Name, BoardID: l.boardID, Setting: r.Setting, Held: want.Held, Tuner: r.Tuner, TapGainDB: r.TapGainDB,
		SolveS: l.solve.Seconds(), RewriteS: rate.Seconds(l.rewrite), Optimal: r.Optimal, SaveError: l.saver.lastFailure(),
		Measurement: t.measurement,
	}
	switch {
	case l.outage.fault != nil:
		s.State, s.Reason, s.Step, s.Progress = Fault, l.outage.fault.Error(), "", 0
	case !s.State.Running() || want.Transmit:
	case !want.Limits.TxAllowed:
		s.Reason = "only listening: the config does not allow this node to transmit"
	default:
		s.Reason = "only listening: the transmitter has been turned off"
	}
	if r.FullDuplex {
		s.Mode = FullDuplex
	}
	if s.Mode != t.mode && t.mode != "" {
		t.log.Info("mode", zap.String("mode", string(s.Mode)), zap.String("reason", s.ModeReason))
	}
	if t.mode = s.Mode; t.rxPeak > 0 {
		s.RxPeakDBm = devices.info.RxFullScaleDBm + units.DB(t.rxPeak)
	}
	if devices.profile != nil {
		s.Board = devices.profile.Name
	}
	if inspector, ok := devices.radio.(sdr.Inspector); ok {
		s.Sensors = inspector.Sensors()
	}
	t.count(l, s, r.Counters)
	l.node.model.Store(&r.Model)
	l.node.status.Store(s)
	return s
}

func (t *teller) count(l *eventLoop, s *Status, c servo.Counters) {
	r, decoding := &l.now, l.stream.Decoding()
	s.Counters = Counters{
		Cycles: c.Cycles, MissedCycles: c.MissedCycles, BoardWrites: c.BoardWrites, UndoneWrites: c.UndoneWrites,
		Calibrations: c.Calibrations, Locks: c.Locks, Faults: l.outage.faults, Backoffs: c.Backoffs, Fallbacks: c.Fallbacks,
		Trainings: c.Trainings, DisturbedMeasurements: c.DisturbedMeasurements,
		ClippedSamples: r.ClippedSamples, NeighbourOverloads: r.NeighbourOverloads, StreamRestarts: r.Cuts.Restarts,
		DroppedBlocks: decoding.DroppedBlocks, Receiver: decoding.Counters, StreamEvents: map[string]uint64{},
		CancellerSkips: map[string]uint64{
			"silence": r.Skips.Silences, "clipping": r.Skips.Clips, "nan": r.Skips.NonFinite, "gap": r.Skips.Gaps,
		},
	}
	for _, e := range sdr.AllEvents() {
		s.Counters.StreamEvents[e.String()] = r.Events[e]
	}

	now, since := loadSample{r.Now, r.Busy, decoding.Busy}, t.loadSince
	if spanS := l.stream.Rate().Seconds(now.at - since.at); spanS >= 0.5 && !l.stream.Virtual() {
		t.load, t.loadSince = max(now.path-since.path, now.decoder-since.decoder).Seconds()/spanS, now
	}
	s.CPULoad = t.load
}

// loadSample is the time that each stage had worked by some radio time.
type loadSample struct {
	at            sdr.Ticks
	path, decoder time.Duration
}
