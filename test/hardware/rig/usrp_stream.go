//go:build linux

package rig

import (
	"math"

	"github.com/fded-project/fded/pkg/sdr"
)

// UHD's codes, written out apart from the driver's.
const (
	codeTimeout     = 0x1
	codeLateCommand = 0x2
	codeBrokenChain = 0x4
	codeOverflow    = 0x8
	codeAlignment   = 0xc
	codeBadPacket   = 0xf
	codeAbort       = -1 // ours: the module ends the process

	eventBurstAck          = 0x1
	eventUnderflow         = 0x2
	eventSequence          = 0x4
	eventTimeError         = 0x8
	eventUnderflowInPacket = 0x10
	eventSequenceInBurst   = 0x20
)

// stream is the state of the sample path. Times are the device's, in samples.
type stream struct {
	origin  sdr.Ticks // the air's time at the device's 0
	cursor  int64     // how far the air has been simulated
	scratch []complex64
	reports []frame

	receiver
	transmitter
	trouble
}

// now is ahead of the cursor by the notice that the air needs.
func (u *USRP) now() int64 { return u.cursor + int64(u.info.LeadSamples) }

func (u *USRP) ticksIn(seconds float64) int64 {
	return int64(math.Round(seconds * u.info.SampleRateHz))
}

func (u *USRP) ticksOf(f frame) int64 {
	return f.seconds*int64(u.info.SampleRateHz) + u.ticksIn(f.fraction)
}

func (u *USRP) stamp(ticks int64) frame {
	rate := int64(u.info.SampleRateHz)
	return frame{flags: flagTimed, seconds: ticks / rate, fraction: float64(ticks%rate) / u.info.SampleRateHz}
}

func (u *USRP) report(event int64) {
	f := u.stamp(u.now())
	f.op, f.code = opReport, event
	u.reports = append(u.reports, f)
}

// advance passes time, in which the RX buffer fills and the TX buffer empties.
func (u *USRP) advance(n int64) (err error) {
	for end := u.cursor + n; u.cursor < end && err == nil; {
		switch {
		case !u.streaming || u.overflowed || u.lateStart:
			err = u.discard(end)
		case u.cursor < u.startAt:
			err = u.discard(min(end, u.startAt))
		default:
			err = u.fill(end - u.cursor)
		}
	}
	if u.inBurst && !u.starved && u.txEnd < u.now() {
		u.starved = true
		u.spoilBurst(eventUnderflow)
	}
	return err
}

// discard lets samples go by unheard.
func (u *USRP) discard(until int64) error {
	at, err := u.air.(sdr.Virtual).Skip(u.origin + sdr.Ticks(until))
	if err != nil {
		return err
	}
	u.cursor = int64(at - u.origin)
	return u.listenToAir(u.scratch[:min(until-u.cursor, int64(len(u.scratch)))])
}

func (u *USRP) listenToAir(buf []complex64) error {
	for len(buf) > 0 {
		block, err := u.air.Receive(buf)
		if err != nil {
			return err
		}
		u.cursor, buf = int64(block.At-u.origin)+int64(block.N), buf[block.N:]
	}
	return nil
}
