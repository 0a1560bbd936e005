//go:build linux

package rig

import (
	"strconv"
	"strings"
)

// Personality is what sets one model of USRP apart. The figures are read from
// UHD 4.3's source, apart from the latencies and the SBX's step, which are assumed.
type Personality struct {
	Name string
	// DocumentedArgs are what docs/drivers.md gives for the real device.
	DocumentedArgs string

	masterClockHz         float64
	lowHz, highHz         float64
	synthesiserStepHz     float64
	mixerBits             int
	txGain, rxGain        gainSteps
	latencyS              float64 // from the antenna to the host, and back
	txSamples, rxSamples  int64   // held beside any USB frames
	usb                   bool
	restartsAfterOverflow bool // or else the kernel drops packets, and the stream runs on
	knowsUnderflowPolicy  bool
}

type gainSteps struct{ maxDB, stepDB float64 }

// The personalities. The first two have an SBX daughterboard and 1 GbE.
var (
	X310 = &Personality{
		Name: "X310", DocumentedArgs: "type=x300,addr=192.168.40.2",
		masterClockHz: 200e6, lowHz: 400e6, highHz: 4400e6, synthesiserStepHz: 6104, mixerBits: 24,
		txGain: gainSteps{31.5, 0.5}, rxGain: gainSteps{31.5, 0.5},
		latencyS: 0.3e-3, txSamples: 131_072, rxSamples: 600_000, restartsAfterOverflow: true,
	}
	N210 = &Personality{
		Name: "N210", DocumentedArgs: "type=usrp2,addr=192.168.10.2",
		masterClockHz: 100e6, lowHz: 400e6, highHz: 4400e6, synthesiserStepHz: 6104, mixerBits: 32,
		txGain: gainSteps{31.5, 0.5}, rxGain: gainSteps{31.5, 0.5},
		latencyS: 0.5e-3, txSamples: 262_144, rxSamples: 12_500_000, knowsUnderflowPolicy: true,
	}
	B210 = &Personality{
		Name: "B210", DocumentedArgs: "type=b200,master_clock_rate=40e6",
		masterClockHz: 40e6, lowHz: 50e6, highHz: 6000e6, synthesiserStepHz: 1.197, mixerBits: 32,
		txGain: gainSteps{89.75, 0.25}, rxGain: gainSteps{76, 1},
		latencyS: 0.9e-3, txSamples: 33_000, rxSamples: 33_000, usb: true, restartsAfterOverflow: true, knowsUnderflowPolicy: true,
	}
	Personalities = []*Personality{X310, N210, B210}
)

// Args are DocumentedArgs with the rig's own type. The real one would make UHD
// search the network.
func (p *Personality) Args() string {
	_, rest, _ := strings.Cut(p.DocumentedArgs, ",")
	return DeviceArgs + ",product=" + p.Name + "," + rest
}

const (
	usbFrameSamples  = (8176 - 16) / 4
	defaultUSBFrames = 16
)

// numberIn reads one of UHD's device arguments.
func numberIn(args, key string, fallback float64) float64 {
	if value, err := strconv.ParseFloat(textIn(args, key), 64); err == nil {
		return value
	}
	return fallback
}

func textIn(args, key string) string {
	_, rest, _ := strings.Cut(","+args, ","+key+"=")
	value, _, _ := strings.Cut(rest, ",")
	return value
}
