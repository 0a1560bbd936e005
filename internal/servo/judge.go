package servo

import (
	"fmt"
	"math"
	"strings"

	"github.com/fded-project/fded/internal/common/diagnosis"
	"github.com/fded-project/fded/internal/common/units"
)

const (
	// Beyond these the node is degraded.
	degradedRiseDB, shortfallDB = 3, 0.01
	// A tap this far below its model counts as dead.
	deadTapDB = -30
	// A radio is at fault if it would raise the noise even behind this much RF cancellation.
	soundBoardDB = 50
)

// Limit names what holds a node back most. It is empty when nothing does.
type Limit string

// The limits.
const (
	LimitMoving     Limit = "moving"
	LimitNeighbour  Limit = "neighbour"
	LimitSpur       Limit = "spur"
	LimitPhaseNoise Limit = "phase_noise"
	LimitAmplifier  Limit = "amplifier"
	LimitBoard      Limit = "board"
)

// judge names the state that the last measurements allow, and the reason.
func (t *tracking) judge(s *session) {
	t.summarise(s)
	f, l := &s.figures, s.limits()
	s.trust.provenDB = max(s.trust.provenDB, f.RFSICDB)

	var reasons []string
	missingDB := t.aimDBm(s) - t.powerDBm
	if missingDB > shortfallDB {
		reasons = append(reasons, fmt.Sprintf("power is %.1f dB below the wanted %.1f dBm, to protect the receiver", missingDB+t.duplex.trimDB, s.want.TxPowerDBm))
	} else if t.duplex.trimDB > 0 {
		reasons = append(reasons, fmt.Sprintf("power is %.0f dB below the wanted %.1f dBm, where the link carries more", t.duplex.trimDB, s.want.TxPowerDBm))
	}
	if f.NoiseRiseDB > degradedRiseDB {
		reasons = append(reasons, fmt.Sprintf("self-interference raises the noise by %.1f dB", f.NoiseRiseDB))
	}
	if f.Limit = ""; len(reasons) > 0 {
		limit, cause := t.cause(s)
		f.Limit, reasons = limit, append(reasons, cause)
	}
	if s.want.TxPowerDBm > l.wantedDBm() {
		reasons = append(reasons, fmt.Sprintf("the radio gives at most %.1f dBm at this TX gain", l.wantedDBm()))
	}
	// Other people's signals are named, but are no fault of the cancellation.
	if f.degraded = len(reasons) > 0; f.Interferer != nil {
		limit, text := f.Interferer.describe(s.centerHz)
		if reasons = append(reasons, text); f.Limit == "" {
			f.Limit = limit
		}
	}
	f.Reason, s.news = strings.Join(reasons, "; "), true
}

func (i *Interferer) describe(centerHz float64) (Limit, string) {
	where := fmt.Sprintf("%.2f MHz (%+.2f MHz from the centre)", (centerHz+i.OffsetHz)/1e6, i.OffsetHz/1e6)
	switch {
	case i.Share > 0.95 && !i.Hopping:
		return LimitSpur, fmt.Sprintf("a spur of %.0f dBm at %s is on all the time", i.PowerDBm, where)
	case i.Hopping:
		return LimitNeighbour, fmt.Sprintf("a hopping neighbour of %.0f dBm, last at %s, is on %.1f%% of the time", i.PowerDBm, where, 100*i.Share)
	}
	return LimitNeighbour, fmt.Sprintf("a neighbour of %.0f dBm at %s is on %.1f%% of the time", i.PowerDBm, where, 100*i.Share)
}

// cause says what limits the cancellation.
func (t *tracking) cause(s *session) (Limit, string) {
	f := &s.figures
	if t.solving == nil {
		return LimitBoard, "this node has no canceller"
	}
	// The moving part is to blame if it is a good part of the echo, as the rest follows from that.
	left := s.leftPower() - s.digital.noise
	outrun := f.moving.coupling > 0 && f.NoiseRiseDB > degradedRiseDB && s.Echo.TrackingError > left/2
	limit, text := radioCause(s)
	// But a faint one is no excuse for phase noise, which is measured.
	if outrun || f.moving.coupling > t.coupling/4 && (limit != LimitPhaseNoise || f.MovingEchoDB > -soundBoardDB) {
		return LimitMoving, fmt.Sprintf("something is moving near the antenna: its echo is %.0f dB below the transmitter, and turns at %.1f Hz",
			-f.MovingEchoDB, f.MovingEchoHz)
	}
	if limit != "" {
		return limit, text
	}
	if s.want.Held {
		return LimitBoard, fmt.Sprintf("the setting is held, and gives %.1f dB", f.RFSICDB)
	}
	for tap, db := range f.TapGainDB {
		if db < deadTapDB {
			return LimitBoard, fmt.Sprintf("tap %d of the board does not respond", tap)
		}
	}
	return LimitBoard, diagnosis.Explain(s.kept.Model.Tables(), f.Antenna, t.setting)
}

// radioCause names the flaw of the radio that no digital model can follow, if the radio is to blame.
func radioCause(s *session) (Limit, string) {
	d := s.digital
	if d.model == nil || s.figures.NoiseRiseDB <= degradedRiseDB {
		return "", ""
	}
	echo, modelLeft := d.model.Powers()
	// What is left follows the echo, which a better board would make weaker.
	left := d.residual() - d.noise
	if left*units.Power(min(s.figures.RFSICDB-soundBoardDB, 0)) < d.noise {
		return "", ""
	}
	if share := min(d.model.PhaseNoise()/(modelLeft-d.noise), 1); share > 0.5 {
		return LimitPhaseNoise, fmt.Sprintf("the radio's phase noise, of %.1f degrees rms, limits digital cancellation to %.0f dB",
			math.Sqrt(share*left/echo)*180/math.Pi, units.DB(echo/left))
	}
	return LimitAmplifier, fmt.Sprintf("the transmit amplifier's distortion or noise limits digital cancellation to %.0f dB; try a lower power",
		units.DB(echo/left))
}
