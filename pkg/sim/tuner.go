package sim

import (
	"math"

	"github.com/fded-project/fded/pkg/canceller"
)

// The tuner is a pi network of assumed parts. Capacitor 0 is across the
// circulator's side and capacitor 2 across the antenna's, each beside an
// inductor; capacitor 1 and an inductor are in series between them.
const (
	tunerCodes    = 32
	tunerMinPF    = 1.5
	tunerStepPF   = 0.3
	tunerShuntNH  = 5
	tunerSeriesNH = 8
	inductorQ     = 60
	capacitorQ    = 80
	systemOhm     = 50
)

// tunerThrough resonates all three arms near 900 MHz, where the tuner then does next to nothing.
var tunerThrough = canceller.TunerSetting{16, 8, 16}

// tuned is the reflection that the circulator sees of an antenna behind the tuner.
func tuned(reflection complex128, codes canceller.TunerSetting, hz float64) complex128 {
	w := 2 * math.Pi * hz
	capacitorY := func(code int) complex128 {
		return complex(w*(tunerMinPF+tunerStepPF*float64(code))*1e-12, 0) * complex(1.0/capacitorQ, 1)
	}
	inductorZ := func(nh float64) complex128 { return complex(w*nh*1e-9, 0) * complex(1.0/inductorQ, 1) }

	// Volts and amps, unlike an impedance, stay finite for an open or a short.
	volts, amps := 1+reflection, (1-reflection)/systemOhm
	amps += volts * (capacitorY(codes[2]) + 1/inductorZ(tunerShuntNH))
	volts += amps * (1/capacitorY(codes[1]) + inductorZ(tunerSeriesNH))
	amps += volts * (capacitorY(codes[0]) + 1/inductorZ(tunerShuntNH))
	return (volts - systemOhm*amps) / (volts + systemOhm*amps)
}
