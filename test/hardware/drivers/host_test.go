//go:build hardware

package drivers

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/sdr/uhd"
	"github.com/fded-project/fded/test/hardware/rig"
)

const (
	centerHz = 900e6
	// period is a prime, so that no slip by whole blocks or packets goes unseen.
	period = 1021
)

// pattern is sent over and over, as a function of the time, at -20 dBm.
var pattern = func() (x [period]complex64) {
	random := rand.New(rand.NewPCG(3, 4))
	for i := range x {
		x[i] = complex64(cmplx.Rect(math.Pow(10, -45.0/20), 2*math.Pi*random.Float64()))
	}
	return x
}()

// host uses a radio as the daemon does: it keeps TX contiguous and a lead ahead of RX.
type host struct {
	sdr.Radio
	rxNext, txNext sdr.Ticks
	tx, rx         []complex64
	silent         bool
	events         sdr.Events
}

func newHost(t testing.TB, cfg uhd.Config) *host {
	radio, err := uhd.New(cfg)
	must(t, err)
	t.Cleanup(func() { _ = radio.Close() })
	n := radio.Info().BlockSamples
	return &host{Radio: radio, tx: make([]complex64, n), rx: make([]complex64, n)}
}

func startHost(t testing.TB) (*rig.Rig, *host) {
	r := enter(t, rig.Options{})
	h := newHost(t, r.RadioConfig())
	must(t, h.start())
	return r, h
}

func (h *host) start() (err error) {
	h.rxNext, err = h.Start(centerHz)
	h.txNext = h.rxNext
	return err
}

func (h *host) step() (sdr.Block, error) {
	lead := sdr.Ticks(h.Radio.(sdr.LeadFinder).Lead())
	for ; h.txNext < h.rxNext+lead; h.txNext += sdr.Ticks(len(h.tx)) {
		if !h.silent {
			for i := range h.tx {
				h.tx[i] = pattern[(int(h.txNext)+i)%period]
			}
		}
		if err := h.Send(h.txNext, h.tx); err != nil {
			return sdr.Block{}, err
		}
	}
	block, err := h.Receive(h.rx)
	h.events |= block.Events
	if block.N > 0 {
		if block.At != h.rxNext {
			h.txNext = max(h.txNext, block.At+lead)
		}
		h.rxNext = block.At + sdr.Ticks(block.N)
	}
	return block, err
}

func (h *host) run(blocks int) error {
	for range blocks {
		if _, err := h.step(); err != nil {
			return err
		}
	}
	return nil
}

// echo runs for 10 ms, and then returns one period of what comes back, by time.
// It takes differences of neighbouring samples, which leaves the carrier leak out.
func (h *host) echo(t testing.TB) (y [period]complex128) {
	t.Helper()
	for end := h.rxNext + 200_000; h.rxNext < end; {
		must(t, h.run(1))
	}
	must(t, h.run(100)) // in case that was one jump
	var counts [period]complex128
	for got := 0; got < 16*period; {
		block, err := h.step()
		if err != nil || block.Events != 0 {
			t.Fatalf("the streams have not settled: %+v, %v", block, err)
		}
		for i := 1; i < block.N; i++ {
			y[(int(block.At)+i)%period] += complex128(h.rx[i] - h.rx[i-1])
			counts[(int(block.At)+i)%period]++
		}
		got += block.N
	}
	for i := range y {
		y[i] /= counts[i]
	}
	return y
}

// compare turns b onto a. It returns how much they then differ, and the turn.
// A slip of one sample gives about 0 dB.
func compare(a, b [period]complex128) (differenceDB, turnDeg float64) {
	var product complex128
	for i := range a {
		product += a[i] * cmplx.Conj(b[i])
	}
	var difference, total float64
	for i := range a {
		difference += math.Pow(cmplx.Abs(a[i]-b[i]*cmplx.Rect(1, cmplx.Phase(product))), 2)
		total += math.Pow(cmplx.Abs(a[i]), 2)
	}
	return 10 * math.Log10(difference/total), cmplx.Phase(product) * 180 / math.Pi
}

// delay finds the lag at which an echo is most like the pattern.
func delay(y [period]complex128) (best int) {
	peak := 0.0
	for lag := range period {
		var sum complex128
		for i, x := range pattern {
			sum += y[(i+lag)%period] * cmplx.Conj(complex128(x))
		}
		if cmplx.Abs(sum) > peak {
			best, peak = lag, cmplx.Abs(sum)
		}
	}
	return best
}
