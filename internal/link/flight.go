package link

import (
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/mac/rate"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// maxFlyingFrames leaves room in the receipts for frames without data.
	maxFlyingFrames = mac.ReceiptFrames * 3 / 4

	// Waits for receipts, in samples: 30, 1, 15 and 200 ms at 20 MS/s.
	firstPatience = 600_000
	spareSamples  = 20_000
	roundSamples  = 300_000 // receipts may come only once a round
	maxPatience   = 4_000_000
)

// sentFrame is a frame with data whose fate is not yet known.
type sentFrame struct {
	number uint32
	at     sdr.Ticks
	mcs    phy.MCS
	bytes  int
	pieces [maxPieces]sentPiece
	count  int
}

type sentPiece struct {
	lane lane
	span
}

// flight follows the frames to one peer. The air keeps their order, so a frame is
// lost as soon as a later one has arrived without it. When receipts are overdue
// a short query goes in place of a retransmission, and its receipts tell what to send again.
type flight struct {
	number uint32 // of the last frame sent
	frames ring[sentFrame]
	// When the last frame went that calls for an answer, and the last query.
	askedAt, queriedAt sdr.Ticks
	// The time from sending a frame until its receipt can be acted on: mean, and mean deviation.
	roundTrip, deviation sdr.Ticks
}

func (f *flight) reset() { f.number, f.frames.size = 0, 0 }

// overdueAt is when to ask again.
func (f *flight) overdueAt() sdr.Ticks { return f.askedAt + f.patience() }

// unanswered reports whether frames have gone on for so long without receipts that their rate may be too high.
func (f *flight) unanswered(at sdr.Ticks) bool {
	return f.frames.size > 0 && at >= max(f.frames.at(0).at, f.queriedAt)+f.patience()+roundSamples
}

func (f *flight) patience() sdr.Ticks {
	if f.roundTrip == 0 {
		return firstPatience
	}
	return min(f.roundTrip+4*f.deviation+spareSamples, maxPatience)
}

// settle takes receipts at a time when the air is committed up to horizon.
func (f *flight) settle(receipts *mac.Receipts, horizon sdr.Ticks, out *[lanes]outbound, chooser *rate.Chooser) {
	if int32(receipts.Latest-f.number) > 0 {
		return
	}
	for f.frames.size > 0 && int32(f.frames.at(0).number-receipts.Latest) <= 0 {
		sent := f.frames.pop()
		arrived, known := receipts.Arrived(sent.number)
		if known {
			chooser.Record(sent.mcs, sent.bytes, arrived)
		}
		if sent.number == receipts.Latest {
			f.measure(max(horizon-sent.at, 1))
		}
		for _, p := range sent.pieces[:sent.count] {
			if !arrived {
				out[p.lane].noteLost(p.span)
			}
		}
	}
}

// measure smooths as TCP does (RFC 6298).
func (f *flight) measure(roundTrip sdr.Ticks) {
	if f.roundTrip == 0 {
		f.roundTrip, f.deviation = roundTrip, roundTrip/4
	}
	off := roundTrip - f.roundTrip
	f.deviation += (max(off, -off) - f.deviation) / 4
	f.roundTrip += off / 8
}
