package stream

import (
	"time"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

// sender lays the link's frames and the jobs' signals on one timeline, and feeds it to the radio.
type sender struct {
	frames      Frames
	transmitter *phy.Transmitter
	block       sdr.Ticks
	ring        txRing
	cursor      sdr.Ticks // the radio has everything before this time
	lastGain    float32   // of what ends the ring
	busy        time.Duration

	frame, out []complex64
}

// sendPlan is what one step may send.
type sendPlan struct {
	now                sdr.Ticks
	maxGain, frameGain float32
	jobs               []*Job
}

func newSender(frames Frames, blockSamples, maxLeadSamples int) *sender {
	longest := phy.FrameSamples(phy.Slowest, phy.MaxLength-phy.FCSLength)
	return &sender{
		frames: frames, transmitter: phy.NewTransmitter(), block: sdr.Ticks(blockSamples),
		ring:  newTxRing(longest + maxLeadSamples + 4*blockSamples + MaxDelaySamples + ContextSamples),
		frame: make([]complex64, longest), out: make([]complex64, blockSamples),
	}
}

func (s *sender) reset(now sdr.Ticks) { s.cursor, s.ring.start, s.ring.end = now, now, now }

// cut drops all that the radio does not hold yet.
func (s *sender) cut() { s.ring.cut(s.cursor) }

// enforce drops whatever is louder than the plan allows. Every limit on the transmitter ends here.
func (s *sender) enforce(p *sendPlan) {
	if p.frameGain > p.maxGain {
		p.frameGain = 0
	}
	if s.lastGain > p.maxGain {
		s.cut()
	}
	for _, j := range p.jobs {
		if j.Signal != nil && (j.Gain > p.maxGain || p.maxGain == 0) {
			j.Spoiled = true
		}
	}
}

// skipTo gives up what should have gone before a time, after a jump of the receiver's clock.
func (s *sender) skipTo(earliest sdr.Ticks) { s.cursor = max(s.cursor, earliest) }

// nextBlock composes one more block, and returns its time and whether it is more than silence.
func (s *sender) nextBlock(p *sendPlan) (at sdr.Ticks, samples []complex64, loud bool, err error) {
	start := time.Now()
	at = s.cursor
	if _, err := s.compose(p, at+s.block); err != nil {
		return 0, nil, false, err
	}
	samples, loud = s.ring.read(s.out, at)
	s.cursor += s.block
	s.busy += time.Since(start)
	return at, samples, loud, nil
}

// nextSound is the time of the next sample that will not be silence.
func (s *sender) nextSound(p *sendPlan) (sdr.Ticks, error) {
	if s.ring.end > s.cursor {
		return s.cursor, nil
	}
	return s.compose(p, s.cursor)
}

// compose puts in the ring everything that starts before until, and returns when the next thing does.
func (s *sender) compose(p *sendPlan, until sdr.Ticks) (sdr.Ticks, error) {
	for {
		from := max(s.cursor, s.ring.end)
		job, jobAt := nextJob(p.jobs, from)
		frameAt := mac.Never
		if p.frameGain > 0 && jobAt > from {
			burst, ok := s.frames.Next(from, min(until, jobAt))
			if ok {
				if err := s.putFrame(p, burst); err != nil {
					return 0, err
				}
				continue
			}
			frameAt = burst.At
		}
		if jobAt >= until {
			return min(frameAt, jobAt), nil
		}
		s.putJob(p, job, jobAt)
	}
}

func nextJob(jobs []*Job, from sdr.Ticks) (*Job, sdr.Ticks) {
	for _, j := range jobs {
		switch {
		case !j.sending():
		case j.started:
			return j, max(from, j.sendAt)
		default:
			return j, max(from, j.At)
		}
	}
	return nil, mac.Never
}

func (s *sender) putFrame(p *sendPlan, b mac.Burst) error {
	n, err := s.transmitter.Encode(s.frame, b.MCS, b.Frame)
	if err == nil {
		s.put(p, b.At, s.frame[:n], p.frameGain*Polarity(b.Frame))
	}
	return err
}

// putJob adds one block of a job's signal, which may be longer than the ring.
func (s *sender) putJob(p *sendPlan, j *Job, at sdr.Ticks) {
	if !j.started && !j.start(at) || at != j.sendAt {
		j.Spoiled = true
		return
	}
	part := j.Signal[j.sent:min(j.sent+int(s.block), len(j.Signal))]
	s.put(p, at, part, j.Gain)
	j.sent, j.sendAt = j.sent+len(part), at+sdr.Ticks(len(part))
	if j.sent == len(j.Signal) && j.Every > 0 {
		j.sent, j.sendAt = 0, j.sendAt-sdr.Ticks(len(j.Signal))+j.Every
	}
}

func (s *sender) put(p *sendPlan, at sdr.Ticks, samples []complex64, gain float32) {
	s.ring.put(at, samples, gain, p.now-MaxDelaySamples-ContextSamples)
	s.lastGain = max(gain, -gain)
}
