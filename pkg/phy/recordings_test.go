package phy

import (
	"encoding/binary"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/testkit/measured"
)

func readRecording(t *testing.T, name string) []complex64 {
	t.Helper()
	raw, err := os.ReadFile(measured.Path(t, "wifi/"+name))
	if err != nil {
		t.Fatal(err)
	}
	if strings.HasSuffix(name, ".cf32") {
		return samplesOfFloats(raw)
	}
	return samplesOfIntegers(raw)
}

func samplesOfFloats(raw []byte) []complex64 {
	samples := make([]complex64, len(raw)/8)
	_, _ = binary.Decode(raw, binary.LittleEndian, samples)
	return samples
}

func samplesOfIntegers(raw []byte) (samples []complex64) {
	for ; len(raw) >= 4; raw = raw[4:] {
		re, im := binary.LittleEndian.Uint16(raw), binary.LittleEndian.Uint16(raw[2:])
		samples = append(samples, complex(float32(int16(re)), float32(int16(im))))
	}
	return samples
}

// The list of expected frames is checked through the decode command.
func TestAccessPointIsReceivedCleanly(t *testing.T) {
	for _, name := range []string{"ap-6mbps.ci16", "ap-12mbps.ci16", "ap-24mbps.ci16", "ap-48mbps.ci16"} {
		frames, counters := receive(readRecording(t, name))
		snr, evm := mean(frames, snrOf), mean(frames, evmOf)
		t.Logf("%s: %+v, SNR %.1f dB, EVM %.1f dB", name, counters, snr, evm)
		if counters.BadFCS > 0 || snr < 33 || evm > -32 {
			t.Errorf("%s: want no bad frame, 33 dB of SNR and -32 dB of EVM", name)
		}
	}
}

// Another implementation made this file, with no channel in between.
func TestTransmitterReproducesARecording(t *testing.T) {
	recording := readRecording(t, "back-to-back-54mbps.cf32")
	frames, _ := receive(recording)
	if len(frames) != 95 {
		t.Fatalf("%d frames, want 95", len(frames))
	}
	f, tx, least := frames[1], NewTransmitter(), math.Inf(1)
	for range scramblerPeriod {
		ours := encode(t, tx, f.MCS, f.Payload)
		theirs := recording[f.StartSample:][:len(ours)]
		theirs = scaled(theirs, math.Sqrt(meanPower(ours[1:65])/meanPower(theirs[1:65])))
		for i := range ours {
			ours[i] -= theirs[i]
			if i%symbolSamples == 0 {
				ours[i] = 0 // they blend each symbol's first sample with the one before
			}
		}
		least = min(least, 10*math.Log10(meanPower(ours)))
	}
	if least > -100 {
		t.Errorf("with the best seed, the samples differ by %.1f dB", least)
	}
}
