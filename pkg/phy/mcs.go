package phy

import (
	"fmt"
	"strings"

	"github.com/fded-project/fded/pkg/phy/internal/fec"
)

// MCS is a modulation and coding scheme. Values are ordered by modulation and
// then by code rate, so a higher value is never slower.
type MCS uint8

// The twelve schemes, named by modulation and code rate.
const (
	BPSK12 MCS = iota
	BPSK23
	BPSK34
	QPSK12
	QPSK23
	QPSK34
	QAM16R12
	QAM16R23
	QAM16R34
	QAM64R12
	QAM64R23
	QAM64R34

	Slowest = BPSK12
	Fastest = QAM64R34
)

type scheme struct {
	name          string
	modulation    *modulation
	code          *fec.Code
	rateField     uint32 // R1 to R4 of SIGNAL, R1 in bit 0; the standard's rates all have R4 set
	requiredSNRDB float64
}

var schemes = [...]scheme{
	BPSK12:   {"bpsk-1/2", bpsk, fec.Half, 0b1011, 1},
	BPSK23:   {"bpsk-2/3", bpsk, fec.TwoThirds, 0b0011, 2.5},
	BPSK34:   {"bpsk-3/4", bpsk, fec.ThreeQuarters, 0b1111, 3.5},
	QPSK12:   {"qpsk-1/2", qpsk, fec.Half, 0b1010, 4},
	QPSK23:   {"qpsk-2/3", qpsk, fec.TwoThirds, 0b0010, 5.5},
	QPSK34:   {"qpsk-3/4", qpsk, fec.ThreeQuarters, 0b1110, 6.5},
	QAM16R12: {"16qam-1/2", qam16, fec.Half, 0b1001, 10},
	QAM16R23: {"16qam-2/3", qam16, fec.TwoThirds, 0b0001, 11.5},
	QAM16R34: {"16qam-3/4", qam16, fec.ThreeQuarters, 0b1101, 13},
	QAM64R12: {"64qam-1/2", qam64, fec.Half, 0b0100, 14.5},
	QAM64R23: {"64qam-2/3", qam64, fec.TwoThirds, 0b1000, 17.5},
	QAM64R34: {"64qam-3/4", qam64, fec.ThreeQuarters, 0b1100, 18.5},
}

// AllMCS returns every scheme, from Slowest to Fastest.
func AllMCS() []MCS {
	all := make([]MCS, len(schemes))
	for i := range all {
		all[i] = MCS(i)
	}
	return all
}

// ParseMCS accepts a name as String gives it, in any case, and with or without
// its hyphens: "64qam-3/4", "64-QAM-3/4", "64QAM 3/4".
func ParseMCS(text string) (MCS, error) {
	bare := strings.NewReplacer("-", "", "_", "", " ", "").Replace
	var names []string
	for m, s := range schemes {
		if strings.EqualFold(bare(text), bare(s.name)) {
			return MCS(m), nil
		}
		names = append(names, s.name)
	}
	return 0, fmt.Errorf("unknown MCS %q: want one of %s", text, strings.Join(names, ", "))
}

// String returns a name such as "64qam-3/4".
func (m MCS) String() string {
	if !m.valid() {
		return fmt.Sprintf("MCS(%d)", uint8(m))
	}
	return schemes[m].name
}

// RateMbps is RateMbpsAt 20 MS/s.
func (m MCS) RateMbps() float64 { return m.RateMbpsAt(SampleRateHz) }

// RateMbpsAt is the bit rate during a frame's data symbols at that sample rate,
// or 0 if m is not a scheme.
func (m MCS) RateMbpsAt(sampleRateHz float64) float64 {
	if !m.valid() {
		return 0
	}
	return float64(m.dataBits()) * (sampleRateHz / 1e6) / symbolSamples
}

// RequiredSNRDB is the SNR, as Frame.SNRDB defines it, at which the Receiver
// delivers 99% of 800-byte frames in simulated white noise, or 0 if m is not a
// scheme. Multipath and the sender's distortion need more.
func (m MCS) RequiredSNRDB() float64 {
	if !m.valid() {
		return 0
	}
	return schemes[m].requiredSNRDB
}

func (m MCS) valid() bool { return m <= Fastest }

// codedBits is what one OFDM symbol carries after coding.
func (m MCS) codedBits() int { return dataCarriers * schemes[m].modulation.bits }

// dataBits is what one OFDM symbol carries before coding.
func (m MCS) dataBits() int { return schemes[m].code.DataBits(m.codedBits()) }
