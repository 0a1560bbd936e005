//go:build linux

package rig

import (
	"math"

	"github.com/fded-project/fded/pkg/sdr"
)

// keepOn is added to every sample. It is far below the noise, and keeps the
// simulator's transmitter on through zeros, with its carrier leak and its noise.
const keepOn = 1e-8

// transmitter is the TX side: the buffers from the host, and the device's bursts.
type transmitter struct {
	inBurst, starved bool
	dropping         bool  // the rest of this burst
	txEnd            int64 // of what is queued
	txMixer          mixer
	image            *offsetImage

	usbFrames  int
	packetEnds []int64 // of the packets that wait in USB frames
}

func (u *USRP) sendLimit() int64 {
	switch {
	case u.linkCut:
		return 0
	case u.quirks.MaxSend > 0:
		return u.quirks.MaxSend
	}
	return math.MaxInt64
}

// spoilBurst reports a fault. By default the rest of the burst then plays out of step.
func (u *USRP) spoilBurst(event int64) {
	u.report(event)
	u.dropping = u.model.knowsUnderflowPolicy && u.settings["underflow_policy"] == "next_burst"
	if event == eventUnderflow {
		u.state.Underflows++
	}
}

// send queues samples, which it overwrites, and passes time until they fit. As
// on a real device, a packet without a time plays as soon as it can, in step or not.
func (u *USRP) send(f frame, samples []complex64) error {
	if err := u.stallIfDue(true); err != nil {
		return err
	}
	if f.flags&flagStartOfBurst != 0 {
		if u.inBurst {
			u.t.Error("emulated USRP: a start of burst inside a burst")
		}
		u.state.Bursts++
		u.dropping = false
	} else if !u.inBurst && f.samples > 0 {
		u.t.Error("emulated USRP: samples outside a burst")
	}
	at := max(u.txEnd, u.now())
	if f.flags&flagTimed != 0 {
		if u.ticksOf(f) < at {
			u.spoilBurst(eventTimeError)
			f.samples = 0
		}
		at = max(at, u.ticksOf(f))
	}
	if f.flags&flagStartOfBurst != 0 {
		u.txMixer.startedAt = at
	}
	u.inBurst, u.starved = f.flags&flagEndOfBurst == 0, u.dropping
	if !u.inBurst {
		u.report(eventBurstAck)
	}
	if f.samples == 0 || u.dropping {
		return nil
	}

	slip, kept, unplug := u.strikeTx(f.samples)
	at += slip
	u.txEnd = at + kept
	if err := u.radiate(at, samples[:kept]); err != nil {
		return err
	}
	if unplug {
		u.unplug()
		return errHangUp
	}
	return u.awaitRoom(at)
}

// awaitRoom blocks the host until the buffers have taken all from at to txEnd.
// Each packet fills a USB frame, however short it is, until the device has room for it.
func (u *USRP) awaitRoom(at int64) error {
	for at < u.txEnd {
		at = min(at+usbFrameSamples, u.txEnd)
		u.packetEnds = append(u.packetEnds, at)
	}
	excess := len(u.packetEnds) - u.usbFrames
	if excess <= 0 {
		return nil
	}
	wait := u.packetEnds[excess-1] - u.model.txSamples - u.now()
	u.packetEnds = u.packetEnds[:copy(u.packetEnds, u.packetEnds[excess:])]
	return u.advance(wait)
}

func (u *USRP) radiate(at int64, samples []complex64) error {
	if len(samples) == 0 {
		return nil
	}
	var energy float32
	for _, x := range samples {
		energy += square(x)
	}
	if energy > 0 {
		u.state.SentSamples += int64(len(samples))
		u.state.PeakTxDBm = max(u.state.PeakTxDBm, u.info.TxFullScaleDBm+10*math.Log10(float64(energy)/float64(len(samples))))
		u.txMixer.mix(samples, at, keepOn)
	} else {
		for i := range samples {
			samples[i] = keepOn
		}
	}
	if u.image != nil {
		u.image.add(samples, at)
	}
	return u.air.Send(u.origin+sdr.Ticks(at), samples)
}
