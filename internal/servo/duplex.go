package servo

import (
	"fmt"
	"math"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// With no peer to judge by, a node leaves full duplex beyond fallbackDB of either noise rise
	// or missing power. It is always in full duplex with both under harmlessDB.
	fallbackDB, harmlessDB = 6, 3
	// To come back, full duplex must promise this much more than half duplex, and for longer
	// than a walker's stride. Each change of mode costs frames, while the rates settle.
	returnMargin, returnWait = 1.1, 1500 * time.Millisecond
	// Once each trimGap, the power may be lowered by some steps, if that multiplies the throughput by trimMargin.
	trimStepDB, maxTrimDB, trimMargin = 3, 21, 1.1
	trimGap                           = time.Second
	// rateMarginDB is what a link needs beyond an MCS's threshold, for a channel that is not flat.
	rateMarginDB = 1.5
)

// duplex chooses full or half duplex, and the power, by the throughput that each would give.
type duplex struct {
	fallenBack bool
	reason     string
	poorAt     time.Duration // when half duplex last promised more, in radio time
	trimDB     float64       // below the wanted power
	trimAt     sdr.Ticks
}

// throughput is the bit rate that an SNR allows, in Mbit/s at 20 MS/s. It runs
// straight from one MCS's threshold to the next, so that choices do not flap at the steps.
func throughput(snrDB float64) float64 {
	snrDB -= rateMarginDB
	lowDB, low := phy.Slowest.RequiredSNRDB()-3, 0.0
	for m := phy.Slowest; m <= phy.Fastest; m++ {
		highDB, high := m.RequiredSNRDB(), m.RateMbps()
		if highDB <= lowDB || high <= low {
			continue
		}
		if snrDB < highDB {
			return low + (high-low)*max(snrDB-lowDB, 0)/(highDB-lowDB)
		}
		lowDB, low = highDB, high
	}
	return low
}

// forecast sums over the peers what each direction would carry in full duplex, if the power changed by stepDB.
func forecast(peers []Peer, riseDB, stepDB float64) (in, out float64) {
	// What is left of the echo follows the power.
	echo := max(math.Pow(10, riseDB/10)-1, 0) * math.Pow(10, stepDB/10)
	for _, p := range peers {
		in, out = in+throughput(p.InSNRDB-10*math.Log10(1+echo)), out+throughput(p.OutSNRDB+stepDB)
	}
	return in, out
}

// snrLossDB is what the noise rise takes from a peer's SNR. A spur has lowered that already,
// by about half its decibels, since it hits only some subcarriers.
func (s *session) snrLossDB() float64 {
	d := s.digital
	return units.DB(1 + (s.leftPower()-d.noise)/math.Sqrt(d.noise*d.background()))
}

// reconsider reports whether the mode has changed.
func (d *duplex) reconsider(s *session, t *tracking) bool {
	riseDB, missingDB, was := s.snrLossDB(), t.aimDBm(s)-t.powerDBm, d.fallenBack
	if t.solving == nil {
		return false
	}
	d.choose(s.rate.Duration(s.Now), s.Links.Peers, riseDB, missingDB, t.powerDBm, s.want.TxPowerDBm)
	if d.fallenBack && !was && s.want.FullDuplex {
		s.counters.Fallbacks++
	}
	if !s.want.FullDuplex || s.Links.Measuring || len(s.Links.Peers) == 0 {
		d.trimDB = 0
	} else if s.Now >= d.trimAt && missingDB <= 0 {
		d.trimDB, d.trimAt = trim(s.Links.Peers, riseDB, d.trimDB, s.Now < t.busyAt+s.rate.Ticks(standby)), s.Now+s.rate.Ticks(trimGap)
	}
	return d.fallenBack != was
}

func (d *duplex) choose(now time.Duration, peers []Peer, riseDB, missingDB, powerDBm, wantedDBm float64) {
	noisy := fmt.Sprintf("cancellation is too poor for full duplex: the noise rises by %.1f dB", riseDB)
	weak := fmt.Sprintf("cancellation is too poor for full duplex at %.1f dBm; it would do at %.0f dBm", wantedDBm, math.Floor(powerDBm))
	switch {
	case max(riseDB, missingDB) < harmlessDB:
		d.fallenBack = false
	case len(peers) == 0:
		d.fallenBack = d.fallenBack || max(riseDB, missingDB) > fallbackDB
		if d.reason = noisy; riseDB < harmlessDB {
			d.reason = weak
		}
	default:
		// In half duplex each direction has half the air, free of the echo. Full duplex
		// must do no worse for either, or one end's traffic would starve the other's.
		full, out := forecast(peers, riseDB, 0)
		clean, _ := forecast(peers, 0, 0)
		half := clean / 2
		if d.fallenBack {
			half *= returnMargin
		}
		switch {
		case full < half:
			d.fallenBack, d.poorAt, d.reason = true, now, noisy+", so half duplex carries more"
		case out == 0 && missingDB > fallbackDB:
			d.fallenBack, d.reason = true, weak
		case now >= d.poorAt+returnWait:
			d.fallenBack = false
		}
	}
}

// trim gives how far below the wanted power the links carry most. A lower power
// leaves less echo for what comes in, and a weaker signal for what goes out.
func trim(peers []Peer, riseDB, trimDB float64, busy bool) float64 {
	if !busy {
		return 0
	}
	total := func(toDB float64) float64 {
		in, out := forecast(peers, riseDB, trimDB-toDB)
		// Neither direction may fall below what half duplex would give it.
		if _, outAtFull := forecast(peers, riseDB, trimDB); out < outAtFull/2 {
			return 0
		}
		return in + out
	}
	bestDB, best := 0.0, total(0)
	for db := float64(trimStepDB); db <= maxTrimDB; db += trimStepDB {
		margin := trimMargin
		if db <= trimDB {
			margin = 1.01
		}
		if total(db) > margin*best {
			bestDB, best = db, total(db)
		}
	}
	return bestDB
}
