//go:build linux

package rig

import (
	"math/rand/v2"
	"slices"
	"time"
)

// Fault is a failure of the USRP that strikes once.
type Fault string

// These strike at the next recv.
const (
	Overflow        Fault = "overflow"         // 5 ms are lost
	OverflowOffGrid Fault = "overflow_between" // and RX resumes between two samples
	Underflow       Fault = "underflow"        // the host stalls until TX has been dry for 1 ms
	LateStart       Fault = "late_start"       // RX reports a late command, and stands still
	Gap             Fault = "gap"              // one packet vanishes without a word
	RxTimeout       Fault = "rx_timeout"       // RX stands still without a word
	BrokenChain     Fault = "broken_chain"
	Alignment       Fault = "alignment"
	BadPacket       Fault = "bad_packet"
	Abort           Fault = "abort"    // libuhd throws from a destructor, which ends the process
	CutLink         Fault = "cut_link" // as a pulled network cable: all times out, until Replug
)

// These strike at the next send. Each but the last leaves the rest of the burst out of step.
const (
	UnderflowInPacket Fault = "underflow_in_packet"
	SequenceError     Fault = "sequence_error"
	SequenceInBurst   Fault = "sequence_in_burst"
	TxLate            Fault = "tx_late"
	UnplugMidSend     Fault = "unplug_mid_send" // until Replug
)

const (
	packetSamples = 1996
	slipSamples   = 37
)

// Stalls are pauses of the host, on the USRP's clock: one at a random time in each
// period. Every fourth is the longest, and the others are random.
type Stalls struct{ Period, Longest time.Duration }

// trouble is what is yet to go wrong.
type trouble struct {
	faults []Fault
	random *rand.Rand

	repeated              []Fault // in turn
	repeatEvery, repeatAt int64

	stalls       Stalls
	stallAt      int64
	stallFor     time.Duration // 0 if none is planned
	stallsInSend bool
}

// SetStalls starts or, with the zero value, ends the host's regular pauses.
func (u *USRP) SetStalls(s Stalls) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.stalls = s
	u.planStall(u.now())
}

// Stall makes the host pause once, in its next recv.
func (u *USRP) Stall(d time.Duration) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.stallAt, u.stallFor, u.stallsInSend = 0, d, false
}

func (u *USRP) planStall(periodStart int64) {
	u.stallAt = periodStart + u.ticksIn(u.random.Float64()*u.stalls.Period.Seconds())
	u.stallFor, u.stallsInSend = u.stalls.Longest, u.random.IntN(2) == 0
	if u.state.Stalls%4 != 0 {
		u.stallFor -= time.Duration(u.random.Float64() * float64(u.stallFor))
	}
}

// stallIfDue pauses the host before a send or after a recv. Before a send is
// worse, as the driver has already looked for faults.
func (u *USRP) stallIfDue(sending bool) error {
	if u.stallFor == 0 || u.now() < u.stallAt || u.inBurst && sending != u.stallsInSend {
		return nil
	}
	pause, period := u.ticksIn(u.stallFor.Seconds()), max(u.ticksIn(u.stalls.Period.Seconds()), 1)
	u.state.Stalls++
	u.planStall((u.now()/period + 1) * period)
	return u.advance(pause)
}

// Inject queues a fault. Faults strike in order, one a call.
func (u *USRP) Inject(f Fault) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.faults = append(u.faults, f)
}

// InjectEvery queues one of the faults, in turn, at each period of the USRP's clock. With none, it stops.
func (u *USRP) InjectEvery(period time.Duration, faults ...Fault) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.repeated, u.repeatEvery = faults, u.ticksIn(period.Seconds())
	u.repeatAt = u.now() + u.repeatEvery
}

// AfterSending calls f once the host has sent so many more samples that are not
// silence. The device's time stands still meanwhile, so what f does happens at
// the same point of a transmission on any machine.
func (u *USRP) AfterSending(samples int64, f func()) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.cue, u.cueAt = f, u.state.SentSamples+samples
}

// takeCue returns the function given to AfterSending, if it is due.
func (u *USRP) takeCue() (f func()) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.state.SentSamples >= u.cueAt {
		f, u.cue = u.cue, nil
	}
	return f
}

// nextFault takes the first fault if it belongs to this direction.
func (u *USRP) nextFault(sending bool) Fault {
	if len(u.repeated) > 0 && u.now() >= u.repeatAt {
		u.faults, u.repeatAt = append(u.faults, u.repeated[0]), u.repeatAt+u.repeatEvery
		u.repeated = slices.Concat(u.repeated[1:], u.repeated[:1])
	}
	onSend := []Fault{UnderflowInPacket, SequenceError, SequenceInBurst, TxLate, UnplugMidSend}
	if len(u.faults) == 0 || slices.Contains(onSend, u.faults[0]) != sending {
		return ""
	}
	f := u.faults[0]
	u.faults = u.faults[1:]
	return f
}

// strikeRx returns the code that recv must report, or 0.
func (u *USRP) strikeRx() (code int64, err error) {
	switch f := u.nextFault(false); f {
	case Overflow, OverflowOffGrid:
		err := u.advance(u.ticksIn(5e-3))
		if u.resume(u.offGrid); f == OverflowOffGrid {
			u.offGrid = 0.3
		}
		return codeOverflow, err
	case Underflow:
		return 0, u.advance(max(u.txEnd-u.now(), 0) + u.ticksIn(1e-3))
	case Abort:
		return codeAbort, nil
	case LateStart:
		u.lateStart = true
	case Gap:
		return 0, u.dropPacket()
	case RxTimeout:
		u.streaming = false
	case BrokenChain:
		u.streaming = false
		return codeBrokenChain, nil
	case Alignment:
		return codeAlignment, u.dropPacket()
	case BadPacket:
		return codeBadPacket, u.dropPacket()
	case CutLink:
		u.linkCut = true
	}
	return 0, nil
}

// strikeTx says what becomes of a send of n samples.
func (u *USRP) strikeTx(n int64) (slip, kept int64, unplug bool) {
	switch u.nextFault(true) {
	case UnderflowInPacket:
		u.spoilBurst(eventUnderflowInPacket)
		return slipSamples, n, false
	case SequenceError:
		u.report(eventSequence)
		return 0, 0, false
	case SequenceInBurst:
		u.report(eventSequenceInBurst)
		return 0, n / 2, false
	case TxLate:
		u.spoilBurst(eventTimeError)
		return slipSamples, 0, false
	case UnplugMidSend:
		return 0, n / 2, true
	}
	return 0, n, false
}
