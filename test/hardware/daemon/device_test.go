//go:build hardware

package daemon

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"testing"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/test/hardware/rig"
)

// holds fails if the node leaves its lock within so many seconds of radio time.
func (p *process) holds(radioS float64) {
	p.t.Helper()
	before := p.status()
	p.until("later", 2*radioS, func(s *fdev1.Status) bool {
		if !client.Running(s) {
			p.t.Fatalf("the lock was lost: %v", s)
		}
		return s.GetRadioTimeS() >= before.GetRadioTimeS()+radioS
	})
	was, is := before.GetCounters(), p.locked(1).GetCounters()
	if is.GetFaults() != 0 || is.GetCalibrations() != 0 || is.GetBackoffs() != 0 {
		p.t.Errorf("the counters went from %v to %v", was, is)
	}
}

func TestEachDeviceHoldsThroughStalls(t *testing.T) {
	t.Parallel()
	for _, model := range rig.Personalities {
		t.Run(model.Name, func(t *testing.T) {
			s := warmSite(t, on(model), timedUSB)
			s.USRP.SetStalls(rig.Stalls{Period: time.Second, Longest: 5 * time.Millisecond})
			p := s.start()
			p.locked(warmS)
			p.holds(size(3.0, 60))
			state := s.USRP.State()
			t.Logf("%d stalls, %d underflows; the lead is %.2f ms", state.Stalls, state.Underflows, 1e3*p.status().GetLeadS())
			if state.Underflows > 3 || state.Overflows > 0 {
				t.Errorf("%+v", state)
			}

			// This one outlasts every TX buffer, and the RX buffers of all but the N210.
			s.USRP.SetStalls(rig.Stalls{})
			s.USRP.Stall(80 * time.Millisecond)
			p.holds(1.5)
			if s.USRP.State().Underflows == state.Underflows {
				t.Error("the long stall did nothing")
			}
			s.wantSafe()
		})
	}
}

// residualRiseDB sends without a break, and sets what the cancellers leave against the true noise.
func (p *process) residualRiseDB() float64 {
	p.t.Helper()
	stream, err := p.api.Capture(p.t.Context(), &fdev1.CaptureRequest{Samples: 1 << 20, Transmit: true})
	must(p.t, err)
	var energy, count, fullScaleDBm float64
	for {
		part, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return fullScaleDBm + 10*math.Log10(energy/count) - p.Node.Truth().NoiseDBm
		}
		must(p.t, err)
		if header := part.GetHeader(); header != nil {
			fullScaleDBm = header.GetRxFullScaleDbm()
		}
		for b := part.GetChunk().GetResidual(); len(b) > 0; b = b[4:] {
			v := float64(math.Float32frombits(binary.LittleEndian.Uint32(b)))
			energy, count = energy+v*v, count+0.5
		}
	}
}

func TestAnImageThatTurns(t *testing.T) {
	t.Parallel()
	const imageDBc = -30.0
	for _, offsetHz := range []float64{0, 2e6, 10e6} {
		t.Run(fmt.Sprint("LO offset ", offsetHz), func(t *testing.T) {
			quirks, sceneDBc := rig.Quirks{LOErrorHz: 1200}, imageDBc
			if offsetHz != 0 {
				quirks.OffsetImageDBc, sceneDBc = imageDBc, -300
			}
			s := warmSite(t, func(o *rig.Options) { o.Scene.Nodes[0].Radio.ImageDBc = &sceneDBc })
			s.USRP.SetQuirks(quirks)
			s.extraRadioConfig = fmt.Sprint("lo_offset_hz = ", offsetHz)
			p := s.start()
			p.locked(warmS)
			between(t, "noise rise, dB", p.residualRiseDB(), -0.2, 1)

			s.USRP.Inject(rig.Underflow) // the image takes a new phase too
			p.sleep(0.2)
			p.locked(warmS)
			between(t, "after a restart, dB", p.residualRiseDB(), -0.2, 1)
			s.wantSafe()
		})
	}
}

func TestNarrowerBands(t *testing.T) {
	t.Parallel()
	for _, hz := range []float64{5e6, 10e6} {
		t.Run(fmt.Sprint(hz/1e6, " MHz"), func(t *testing.T) {
			s := warmSite(t, on(rig.B210), func(o *rig.Options) { o.Scene.BandwidthHz = hz })
			status := s.start().locked(coldS)
			if status.GetCounters().GetCalibrations() != 1 {
				t.Errorf("the calibration for 20 MHz was used: %v", status)
			}
			between(t, "lead, ms", 1e3*status.GetLeadS(), 1, 2.7)
			s.wantSafe()
		})
	}
}
