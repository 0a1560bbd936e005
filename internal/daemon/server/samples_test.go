package server

import (
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/node"
)

// Each sample carries its own index, so that a message's offset and gap can be checked against it.
func TestPackerKeepsEverySampleInItsPlace(t *testing.T) {
	const asked = 300_001
	var next, sent, gaps uint64
	p, err := newPacker(&fdev1.StreamSamplesRequest{Samples: asked, Signals: []string{"rx"}}, func(b *fdev1.SampleBlock) error {
		count := len(b.GetRx()) / sampleBytes
		if b.GetOffset() != next+b.GetGap() || count == 0 || count > chunkSamples || len(b.GetTx())+len(b.GetResidual()) > 0 {
			t.Fatalf("%d samples at %d after a gap of %d, with %d due", count, b.GetOffset(), b.GetGap(), next)
		}
		for i := range count {
			if index := math.Float32frombits(binary.LittleEndian.Uint32(b.GetRx()[sampleBytes*i:])); uint64(index) != b.GetOffset()+uint64(i) {
				t.Fatalf("sample %v is at %d", index, b.GetOffset()+uint64(i))
			}
		}
		next, sent, gaps = b.GetOffset()+uint64(count), sent+uint64(count), gaps+min(b.GetGap(), 1)
		return nil
	})
	random := rand.New(rand.NewPCG(1, 2))
	for at := 0; err == nil; {
		b := node.TapBlock{RX: make([]complex64, 1+random.IntN(20_000))}
		if at > 0 && random.IntN(4) == 0 {
			b.Gap = 1 + random.Int64N(50_000)
		}
		at += int(b.Gap)
		for i := range b.RX {
			b.RX[i], at = complex(float32(at), 0), at+1
		}
		err = p.add(b)
	}
	if !errors.Is(err, errEnough) || sent != asked || gaps == 0 {
		t.Errorf("sent %d with %d gaps: %v", sent, gaps, err)
	}
}
