//go:build linux

package rig

import (
	"errors"
	"math"
	"slices"
)

// receiver is the RX side: the device's stream, and the buffers up to the host.
type receiver struct {
	streaming, lateStart bool
	startAt              int64
	offGrid              float64 // added to each timestamp
	rxMixer              mixer

	rxCapacity int64
	rxBuffer   []complex64 // from rxHead on, it is unread
	rxHead     int
	rxAt       int64 // of the first unread sample
	overflowed bool
}

func (r *receiver) unread() int64 { return int64(len(r.rxBuffer) - r.rxHead) }

// beginAt empties the buffer, for a stream whose next sample has the given time.
func (r *receiver) beginAt(at int64) {
	r.rxBuffer, r.rxHead, r.rxAt, r.startAt, r.overflowed = r.rxBuffer[:0], 0, at, at, false
}

func (u *USRP) startRx(command frame) error {
	if err := u.settleTuning(); err != nil {
		return err
	}
	if !u.running || u.number("rx_rate") != u.info.SampleRateHz || u.number("tx_rate") != u.info.SampleRateHz {
		return errors.New("the emulator streams only when tuned, and at the simulator's rate")
	}
	at := u.now()
	if command.flags&flagTimed != 0 {
		at = u.ticksOf(command)
	}
	u.beginAt(at)
	u.streaming, u.offGrid, u.lateStart, u.rxMixer.startedAt = true, 0, at < u.now(), at
	return nil
}

// fill receives up to n samples into the buffer.
func (u *USRP) fill(n int64) error {
	if n = min(n, u.rxCapacity-u.unread()); n <= 0 {
		u.overflowed = true
		u.state.Overflows++
		return nil
	}
	if int64(u.rxHead) > 8*u.unread() {
		u.rxBuffer, u.rxHead = u.rxBuffer[:copy(u.rxBuffer, u.rxBuffer[u.rxHead:])], 0
	}
	at, filled := u.cursor, len(u.rxBuffer)
	u.rxBuffer = slices.Grow(u.rxBuffer, int(n))[:filled+int(n)]
	fresh := u.rxBuffer[filled:]
	err := u.listenToAir(fresh)
	if u.settings["rx_iq_tracking"] == "true" {
		u.wander(fresh, at)
	}
	u.rxMixer.mix(fresh, at, 0)
	return err
}

// wander adds the changing image of a receiver that keeps correcting its IQ balance.
// Its level and rate are assumed.
func (u *USRP) wander(x []complex64, at int64) {
	const level, hz = 0.02, 130
	gain := level * phasor(hz*float64(at)/u.info.SampleRateHz)
	for i, v := range x {
		x[i] += times(gain, complex(real(v), -imag(v)))
	}
}

// recv returns samples that stay valid until the next call on the device.
func (u *USRP) recv(n int64, timeoutS float64) (frame, []complex64, error) {
	if u.streaming && !u.linkCut {
		if code, err := u.strikeRx(); code != 0 || err != nil {
			return frame{code: code}, nil, err
		}
	}
	patience := u.ticksIn(timeoutS)
	switch {
	case u.streaming && u.lateStart:
		u.streaming = false
		return frame{code: codeLateCommand}, nil, nil
	case !u.streaming || u.linkCut || u.startAt-u.now() > patience:
		return frame{code: codeTimeout}, nil, u.advance(patience)
	case u.overflowed && u.unread() == 0:
		// UHD starts the stream again at once, on any tick of the master clock.
		ticks := int(math.Round(u.masterClockHz() / u.info.SampleRateHz))
		u.resume(float64(u.random.IntN(ticks)) / float64(ticks))
		return frame{code: codeOverflow}, nil, nil
	}
	if limit := u.quirks.MaxRecv; limit > 0 {
		n = min(n, limit)
	}
	// The host waits for its samples. If it is behind, it catches up at twice real time.
	arrival := u.rxAt + n + max(u.ticksIn(u.model.latencyS), int64(u.info.LeadSamples))
	err := errors.Join(u.advance(max(arrival-u.now(), n/2)), u.stallIfDue(false))

	n = min(n, u.unread())
	reply, samples := u.stamp(u.rxAt), u.rxBuffer[u.rxHead:][:n]
	reply.fraction += u.offGrid / u.info.SampleRateHz
	reply.samples, u.rxHead, u.rxAt = n, u.rxHead+int(n), u.rxAt+n
	return reply, samples, err
}

// resume goes on after an overflow.
func (u *USRP) resume(offGrid float64) {
	u.beginAt(u.now())
	if u.model.restartsAfterOverflow {
		u.offGrid, u.rxMixer.startedAt = offGrid, u.startAt
	}
}

// dropPacket loses the next samples on their way to the host.
func (u *USRP) dropPacket() error {
	err := u.advance(u.rxAt + packetSamples - u.cursor)
	n := min(packetSamples, u.unread())
	u.rxHead, u.rxAt = u.rxHead+int(n), u.rxAt+n
	return err
}
