package phy

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/measured"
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

func TestRecordedFramesAreAllFound(t *testing.T) {
	byFile := map[string][]measured.Row{}
	for _, row := range measured.Rows(t, "expected/frames.csv") {
		byFile[row["file"]] = append(byFile[row["file"]], row)
	}
	for name, rows := range byFile {
		frames, counters := receive(readRecording(t, name))
		t.Logf("%s: %d expected, %+v, SNR %.1f dB, EVM %.1f dB", name, len(rows), counters, mean(frames, snrOf), mean(frames, evmOf))
	rows:
		for _, row := range rows {
			for _, f := range frames {
				if math.Abs(float64(f.StartSample)-row.Float(t, "start_sample")) <= 4 &&
					f.MCS.RateMbps() == row.Float(t, "rate_mbps") &&
					float64(len(f.Payload)+FCSLength) == row.Float(t, "length") &&
					hex.EncodeToString(f.FCS[:]) == row["fcs"] {
					continue rows
				}
			}
			t.Errorf("missed %v", row)
		}
	}
}
