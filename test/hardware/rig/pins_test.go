//go:build linux

package rig

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	outputs = "05 68 03 06 cf 80, 04 21 02 00 02, 0a 60 08 ff ff 00 00 ff ff 00 00, 0a 62 08 00 c0 00 00 00 80 00 00, "
	ready   = outputs + "0a 62 08 00 3f 00 00 00 15 00 00, "
)

// play executes requests, up to the first mistake.
func play(firmware Firmware, requests string) (*pins, error) {
	p := &pins{firmware: firmware}
	for request := range strings.SplitSeq(strings.ReplaceAll(requests, " ", ""), ",") {
		packet, err := hex.DecodeString(request)
		if err == nil {
			_, err = p.execute(packet)
		}
		if err != nil {
			return p, err
		}
	}
	return p, nil
}

// The bytes were recorded from the vendor's library.
func TestRecordedBytesDecode(t *testing.T) {
	p, err := play(OldFirmware, ready+
		"03 40 01 00, 03 40 01 e0, 06 42 04 05 02 25 01,"+
		"03 40 01 c4, 0a 62 08 00 01 00 00 00 00 00 00, 06 42 04 00 02 0a 50, 0a 62 08 00 01 00 00 00 01 00 00,"+
		"03 40 01 c0, 05 42 03 19 01 0e, 05 42 03 49 01 15,"+
		"0a 62 08 00 08 00 00 00 08 00 00, 05 42 03 00 01 06, 0a 62 08 00 08 00 00 00 00 00 00")
	want := [2]canceller.Tap{{Phase: 165, CF: 14}, {Att: 37, CQ: 21}}
	if err != nil || p.taps != want || p.tuner != (canceller.TunerSetting{0, 6, 0}) {
		t.Errorf("got %v and %v, %v", p.taps, p.tuner, err)
	}
}

func TestMistakesAreCaught(t *testing.T) {
	for name, requests := range map[string]string{
		"the other firmware's request": "0c 46 0a e0 00 00 00 00 00 00 00 00 00",
		"wrong size":                   "04 40 01 e0",
		"SPI off":                      ready + "05 42 03 19 01 0e",
		"floating selects":             "03 40 01 c0, 05 42 03 19 01 0e",
		"selects not idle":             outputs + "03 40 01 c0, 05 42 03 19 01 0e",
		"nothing selected":             ready + "03 40 01 c4, 06 42 04 00 02 0a 50",
		"attenuator highest bit first": ready + "03 40 01 c0, 06 42 04 05 02 25 01",
		"attenuator not from off":      ready + "03 40 01 c0, 03 40 01 e0, 06 42 04 05 02 25 01",
		"capacitor lowest bit first":   ready + "03 40 01 e0, 05 42 03 19 01 0e",
		"DAC on the leading edge":      ready + "03 40 01 c0, 0a 62 08 00 01 00 00 00 00 00 00, 06 42 04 00 02 0a 50",
	} {
		if p, err := play(OldFirmware, requests); err == nil || p.writes != 0 {
			t.Errorf("%s: passed", name)
		}
	}
}
