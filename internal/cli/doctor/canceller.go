package doctor

import (
	"fmt"
	"math"
	"slices"

	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/diagnosis"
	"github.com/fded-project/fded/pkg/canceller"
)

const (
	deadTapDB, oddTapDB = -20, 6
	// An open or shorted port returns everything but the circulator's and the cable's loss.
	missingAntennaDB = 3
	// Below goodMatchDB a PCB board's taps begin to lack gain.
	goodMatchDB            = 18
	edgeTiltDB             = 1.5
	warnRiseDB, failRiseDB = 3, 10
)

func taps(f Facts) (checks []Check) {
	for i, gainDB := range f.Status.GetTapGainDb() {
		level, value := grade(gainDB < deadTapDB, math.Abs(gainDB) > oddTapDB), fmt.Sprintf("%+.1f dB against its model", gainDB)
		remedy := "check the cables to the board, the radio's power reference and the board profile; `fdecli validate` shows more"
		if level == Fail {
			value, remedy = "dead: "+value, "check the board's supply, its RF cables and the SPI ribbon, then `fdecli recalibrate`"
		}
		checks = slices.Concat(checks, judge(fmt.Sprintf("tap_%d", i), level, value, fmt.Sprintf("within %d dB", oddTapDB), remedy))
	}
	return checks
}

func antenna(f Facts) []Check {
	isolationDB := f.Status.GetIsolationDb()
	value := fmt.Sprintf("%.1f dB of isolation", isolationDB)
	tune := ""
	if len(f.Status.GetTuner()) > 0 {
		tune = "run `fdecli tune-antenna`, or "
	}
	present := judge("antenna", grade(isolationDB < missingAntennaDB, false), value, fmt.Sprintf("%d dB or more", missingAntennaDB),
		"nearly all the power comes back: "+tune+"connect the antenna, check its cable and the circulator's direction, and that it is made for this band")
	if present[0].Level == Fail {
		return present
	}
	remedy := "the board lacks gain for so strong an echo: " + tune + "use a better matched antenna, away from metal" +
		betterSide(client.Complex(f.Measurement.GetAntenna()))
	return append(present, judge("match", grade(false, isolationDB < goodMatchDB), value, fmt.Sprintf("%d dB or more", goodMatchDB), remedy)...)
}

func betterSide(response []complex128) string {
	quarter := len(response) / 4
	switch tiltDB := canceller.LossDB(response[len(response)-quarter:]) - canceller.LossDB(response[:quarter]); {
	case tiltDB > edgeTiltDB:
		return fmt.Sprintf("; it is %.0f dB better at the top of the channel, so try a higher centre frequency", tiltDB)
	case tiltDB < -edgeTiltDB:
		return fmt.Sprintf("; it is %.0f dB better at the bottom of the channel, so try a lower centre frequency", -tiltDB)
	}
	return ""
}

func cancellation(f Facts) []Check {
	s := f.Status
	remedy := "mend the taps or the match first; otherwise shorten the antenna's cable, move reflectors away, or `fdecli recalibrate`"
	if s.GetHeld() {
		remedy = "the setting is held: `fdecli release` returns it to the loop"
	}
	return slices.Concat(
		judge("rf_cancellation", grade(false, s.GetRfSicDb() < diagnosis.PoorDB), fmt.Sprintf("%.1f dB", s.GetRfSicDb()),
			fmt.Sprintf("%d dB or more", diagnosis.PoorDB), remedy),
		judge("noise_rise", grade(s.GetNoiseRiseDb() > failRiseDB, s.GetNoiseRiseDb() > warnRiseDB), fmt.Sprintf("%.1f dB", s.GetNoiseRiseDb()),
			fmt.Sprintf("%d dB or less", warnRiseDB), "full duplex loses this much SNR: improve RF cancellation, or lower the power"))
}
