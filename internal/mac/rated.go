package mac

import (
	"github.com/fded-project/fded/internal/mac/rate"
	"github.com/fded-project/fded/pkg/phy"
)

const (
	receiptsFrameBytes = headerBytes + 5 + ReceiptFrames/8
	// ratedFrames covers the frames sent while receipts are on their way.
	ratedFrames = 2 * ReceiptFrames
)

// ratedLog remembers the built-in source's frames at an automatic rate. They are
// never sent again, but the peer's receipts for them steer the rate.
type ratedLog struct {
	frames [ratedFrames]struct {
		sequence uint32
		bytes    uint16 // 0 once its fate is known
		mcs      phy.MCS
	}
}

func (r *ratedLog) add(sequence uint32, m phy.MCS, bytes int) {
	f := &r.frames[sequence%ratedFrames]
	f.sequence, f.mcs, f.bytes = sequence, m, uint16(bytes)
}

func (r *ratedLog) settle(receipts *Receipts, chooser *rate.Chooser) {
	for age := range uint32(ReceiptFrames) {
		sequence := receipts.Latest - (ReceiptFrames - 1) + age
		if f := &r.frames[sequence%ratedFrames]; f.sequence == sequence && f.bytes > 0 {
			arrived, _ := receipts.Arrived(sequence)
			chooser.Record(f.mcs, int(f.bytes), arrived)
			f.bytes = 0
		}
	}
}
