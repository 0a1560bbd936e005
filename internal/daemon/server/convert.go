package server

import (
	"strings"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/version"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/canceller"
)

var daemonVersion = version.String()

// Text makes a string fit for a message. One stray byte from a peer or a driver
// would otherwise make the whole message impossible to encode.
func Text(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }

func statusProto(s *node.Status) *fdev1.Status {
	return &fdev1.Status{
		Name: Text(s.Name), State: string(s.State), Reason: Text(s.Reason), Step: Text(s.Step),
		Progress: s.Progress, RadioTimeS: s.RadioTimeS,
		Mode: string(s.Mode), WantedMode: string(s.WantedMode), ModeReason: Text(s.ModeReason),

		BandwidthHz: s.BandwidthHz, TxEnabled: s.TxEnabled, LeadS: s.LeadS, SaveError: Text(s.SaveError),
		CenterHz: s.CenterHz, TxOn: s.TxOn, TxPowerDbm: s.TxPowerDBm, WantedTxPowerDbm: s.WantedTxPowerDBm,
		PowerReferenced: s.PowerReferenced,
		Limits: &fdev1.Limits{
			TxAllowed: s.Limits.TxAllowed, LowHz: s.Limits.LowHz, HighHz: s.Limits.HighHz,
			MaxTxPowerDbm: s.Limits.MaxTxPowerDBm, RxPeakDbm: s.Limits.RxPeakDBm,
		},

		IsolationDb: s.IsolationDB, RfSicDb: s.RFSICDB, DigitalSicDb: s.DigitalSICDB, TotalSicDb: s.TotalSICDB,
		NoiseRiseDb: s.NoiseRiseDB, NoiseFloorDbm: s.NoiseFloorDBm, RxPeakDbm: s.RxPeakDBm,
		DelaySamples: int32(s.DelaySamples),
		MovingEchoDb: s.MovingEchoDB, MovingEchoHz: s.MovingEchoHz, LimitedBy: Text(string(s.Limit)), Interferer: interfererProto(s.Interferer),

		Taps: each(s.Setting, tapProto), Held: s.Held, Tuner: tunerProto(s.Tuner), TapGainDb: s.TapGainDB,
		SolveSeconds: s.SolveS, RewriteSeconds: s.RewriteS, Optimal: s.Optimal, Board: Text(s.Board), BoardId: Text(s.BoardID),
		Radio: Text(s.Radio), Sensors: s.Sensors, CpuLoad: s.CPULoad,

		Counters: countersProto(s.Counters), Link: linkProto(s.Link), Version: daemonVersion,
	}
}

func interfererProto(i *node.Interferer) *fdev1.Interferer {
	if i == nil {
		return nil
	}
	return &fdev1.Interferer{OffsetHz: i.OffsetHz, PowerDbm: i.PowerDBm, Share: i.Share, Hopping: i.Hopping}
}

func countersProto(c node.Counters) *fdev1.Counters {
	return &fdev1.Counters{
		Cycles: c.Cycles, MissedCycles: c.MissedCycles, BoardWrites: c.BoardWrites, UndoneWrites: c.UndoneWrites,
		Calibrations: c.Calibrations, Locks: c.Locks, Faults: c.Faults, Backoffs: c.Backoffs, Fallbacks: c.Fallbacks,
		Trainings: c.Trainings, ClippedSamples: c.ClippedSamples, DroppedBlocks: c.DroppedBlocks,
		NeighbourOverloads: c.NeighbourOverloads, StreamRestarts: c.StreamRestarts,
		Receiver: map[string]uint64{
			"detections": c.Receiver.Detections, "false_detections": c.Receiver.FalseDetections,
			"bad_fcs": c.Receiver.BadFCS, "frames": c.Receiver.Frames,
		},
		StreamEvents: c.StreamEvents, CancellerSkips: c.CancellerSkips,
	}
}

func measurementProto(m *node.Measurement) *fdev1.Measurement {
	if m == nil {
		return nil
	}
	return &fdev1.Measurement{
		FreqsHz: m.FreqsHz, Antenna: vectorProto(m.Antenna), Canceller: vectorProto(m.Canceller), Residual: vectorProto(m.Residual),
		Spectra: &fdev1.Spectra{
			OffsetsHz: m.Spectra.OffsetsHz, TxDbm: m.Spectra.TxDBm, AfterRfDbm: m.Spectra.AfterRFDBm,
			AfterDigitalDbm: m.Spectra.AfterDigitalDBm, NoiseDbm: m.Spectra.NoiseDBm,
		},
		Constellation: vectorProto(m.Constellation),
	}
}

func vectorProto[C complex64 | complex128](values []C) *fdev1.ComplexVector {
	return &fdev1.ComplexVector{
		Re: each(values, func(v C) float64 { return real(complex128(v)) }),
		Im: each(values, func(v C) float64 { return imag(complex128(v)) }),
	}
}

func tapProto(t canceller.Tap) *fdev1.Tap {
	return &fdev1.Tap{Att: int32(t.Att), Phase: int32(t.Phase), Cf: int32(t.CF), Cq: int32(t.CQ)}
}

func tunerProto(t *canceller.TunerSetting) []int32 {
	if t == nil {
		return nil
	}
	return each(t[:], func(code int) int32 { return int32(code) })
}

func each[From, To any](values []From, convert func(From) To) []To {
	converted := make([]To, len(values))
	for i, v := range values {
		converted[i] = convert(v)
	}
	return converted
}
