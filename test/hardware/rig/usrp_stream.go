//go:build linux

package rig

import (
	"errors"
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
	cursor  int64     // of the next sample that the host will read
	backlog int64     // samples that wait for a host which has stalled
	scratch []complex64

	streaming bool
	startAt   int64
	offGrid   float64 // added to each RX timestamp
	lateStart bool

	inBurst, starved bool
	txEnd            int64 // of what is queued
	reports          []frame

	faults []Fault
}

// now is ahead of the cursor by the way to the host, which is the notice that the air needs.
func (u *USRP) now() int64 { return u.cursor + u.backlog + int64(u.info.LeadSamples) }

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

// pass lets samples go by unread.
func (u *USRP) pass(n int64) error {
	for end := u.cursor + n; u.cursor < end; {
		at, err := u.air.(sdr.Virtual).Skip(u.origin + sdr.Ticks(end))
		if err != nil {
			return err
		}
		u.cursor = int64(at - u.origin)
		if err := u.read(u.scratch[:min(end-u.cursor, int64(len(u.scratch)))]); err != nil {
			return err
		}
	}
	return nil
}

// idle passes time in which the host reads nothing.
func (u *USRP) idle(n int64) error {
	n, u.backlog = n+u.backlog, 0
	err := u.pass(n)
	u.noteUnderflow()
	return err
}

func (u *USRP) read(buf []complex64) error {
	for len(buf) > 0 {
		block, err := u.air.Receive(buf)
		if err != nil {
			return err
		}
		u.cursor, buf = int64(block.At-u.origin)+int64(block.N), buf[block.N:]
	}
	return nil
}

func (u *USRP) noteUnderflow() {
	if u.inBurst && !u.starved && u.txEnd < u.now() {
		u.starved = true
		u.report(eventUnderflow)
	}
}

func (u *USRP) startRx(command frame) error {
	if err := u.settleTuning(); err != nil {
		return err
	}
	if !u.running || u.number("rx_rate") != u.info.SampleRateHz || u.number("tx_rate") != u.info.SampleRateHz {
		return errors.New("the emulator streams only when tuned, and at the simulator's rate")
	}
	u.streaming, u.offGrid, u.startAt = true, 0, u.now()
	if command.flags&flagTimed != 0 {
		u.startAt = u.ticksOf(command)
	}
	u.lateStart = u.startAt < u.now()
	return nil
}

func (u *USRP) recv(buf []complex64, timeoutS float64) (frame, error) {
	if u.streaming && !u.linkCut {
		if code, err := u.strikeRx(); code != 0 || err != nil {
			return frame{code: code}, err
		}
	}
	if u.streaming && u.lateStart {
		u.streaming = false
		return frame{code: codeLateCommand}, nil
	}
	if patience := u.ticksIn(timeoutS); !u.streaming || u.linkCut || u.startAt-u.now() > patience {
		return frame{code: codeTimeout}, u.idle(patience)
	}
	if err := u.pass(u.startAt - u.cursor); err != nil {
		return frame{}, err
	}

	if limit := u.quirks.MaxRecv; limit > 0 {
		buf = buf[:min(limit, int64(len(buf)))]
	}
	reply := u.stamp(u.cursor)
	reply.fraction += u.offGrid / u.info.SampleRateHz
	reply.samples = int64(len(buf))
	err := u.read(buf)
	u.backlog = max(u.backlog-reply.samples/2, 0) // a host catches up at twice real time
	u.noteUnderflow()
	return reply, err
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

// send queues a packet; samples is empty if they are all zero. As on a real
// device, a packet without a time plays as soon as it can, in step or not.
func (u *USRP) send(f frame, samples []complex64) error {
	if f.flags&flagStartOfBurst != 0 {
		if u.inBurst {
			u.t.Error("emulated USRP: a start of burst inside a burst")
		}
		u.state.Bursts++
	} else if !u.inBurst && f.samples > 0 {
		u.t.Error("emulated USRP: samples outside a burst")
	}
	at := max(u.txEnd, u.now())
	if f.flags&flagTimed != 0 {
		if u.ticksOf(f) < at {
			u.report(eventTimeError)
			f.samples = 0
		}
		at = max(at, u.ticksOf(f))
	}
	u.inBurst, u.starved = f.flags&flagEndOfBurst == 0, false
	if !u.inBurst {
		u.report(eventBurstAck)
	}
	if f.samples == 0 {
		return nil
	}

	slip, kept, unplug := u.strikeTx(f.samples)
	at += slip
	u.txEnd = at + kept
	err := u.radiate(at, samples[:min(kept, int64(len(samples)))])
	if unplug && err == nil {
		u.unplug()
		return errHangUp
	}
	return err
}

func (u *USRP) radiate(at int64, samples []complex64) error {
	if len(samples) == 0 {
		return nil
	}
	var energy float32
	for _, x := range samples {
		energy += real(x)*real(x) + imag(x)*imag(x)
	}
	u.state.SentSamples += int64(len(samples))
	u.state.PeakTxDBm = max(u.state.PeakTxDBm, u.info.TxFullScaleDBm+10*math.Log10(float64(energy)/float64(len(samples))))
	return u.air.Send(u.origin+sdr.Ticks(at), samples)
}
