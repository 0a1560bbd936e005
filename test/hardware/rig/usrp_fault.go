//go:build linux

package rig

import "slices"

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

// Inject queues a fault. Faults strike in order, one a call.
func (u *USRP) Inject(f Fault) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.faults = append(u.faults, f)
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
		if f == OverflowOffGrid {
			u.offGrid = 0.3
		}
		return codeOverflow, u.idle(u.ticksIn(5e-3))
	case Underflow:
		u.backlog += max(u.txEnd-u.now(), 0) + u.ticksIn(1e-3)
	case LateStart:
		u.lateStart = true
	case Gap:
		return 0, u.pass(packetSamples)
	case RxTimeout:
		u.streaming = false
	case BrokenChain:
		u.streaming = false
		return codeBrokenChain, nil
	case Alignment:
		return codeAlignment, u.pass(packetSamples)
	case BadPacket:
		return codeBadPacket, u.pass(packetSamples)
	case CutLink:
		u.linkCut = true
	}
	return 0, nil
}

// strikeTx says what becomes of a send of n samples.
func (u *USRP) strikeTx(n int64) (slip, kept int64, unplug bool) {
	switch u.nextFault(true) {
	case UnderflowInPacket:
		u.report(eventUnderflowInPacket)
		return slipSamples, n, false
	case SequenceError:
		u.report(eventSequence)
		return 0, 0, false
	case SequenceInBurst:
		u.report(eventSequenceInBurst)
		return 0, n / 2, false
	case TxLate:
		u.report(eventTimeError)
		return slipSamples, 0, false
	case UnplugMidSend:
		return 0, n / 2, true
	}
	return 0, n, false
}
