package sim

import (
	"testing"
	"testing/synctest"
	"time"
)

// These run on synctest's clock, so they take no time and do not depend on the host.

func TestPacing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, rigs := start(t, DefaultScene(), Options{Paced: true})
		wallSeconds := func(simulated int64) float64 {
			began := time.Now()
			each(rigs, func(r *rig) {
				for until := r.Truth().Time + time.Duration(simulated)*time.Second; r.Truth().Time < until; {
					if before := r.now; duration(int64(r.skip(before+1e9)-before)) != pacedSkip {
						t.Error("a skip is not 10 ms")
					}
				}
			})
			return time.Since(began).Seconds()
		}
		near(t, "paced", wallSeconds(3), 3, 0.001)
		if ratio, behind := w.Pace(); behind || ratio < 0.98 || ratio > 1.02 {
			t.Errorf("Pace gives %v, %v", ratio, behind)
		}
		rigs[1].SetHurry(true)
		rigs[1].SetHurry(true)
		near(t, "hurried", wallSeconds(2), 0, 0)
		rigs[1].SetHurry(false)
		near(t, "paced again", wallSeconds(1), 1, 0.001)
		w.SetSlowdown(4)
		near(t, "slowed", wallSeconds(1), 4, 0.001)
	})
}

func TestSlowHostOwesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, rigs := start(t, ReferenceScene(), Options{Paced: true})
		r := rigs[0]
		for range 100 {
			r.skip(r.now + 1e9)
			time.Sleep(4 * pacedSkip)
		}
		ratio, behind := w.Pace()
		near(t, "ratio", ratio, 0.25, 0.02)

		began := time.Now()
		r.pass(3 * sampleRateHz)
		near(t, "seconds for the next three", time.Since(began).Seconds(), 3, 0.1)
		if _, still := w.Pace(); !behind || still {
			t.Errorf("behind is %v when slow and %v afterwards", behind, still)
		}
	})
}
