package analysis

import (
	"math"
	"testing"
)

// The expected values were worked out in Python from the paper's equations.

func TestUplinkDownlink(t *testing.T) {
	for _, c := range []struct{ ul, dl, iui, xinr, gain float64 }{
		{15, 24, 9, 0, 1.373757861362333},
		{10, 30, 0, 0, 1.7209985387801654},
		{20, 10, 25, 3, 1.017732663144561},
		{-5, 40, 12, 10, 1.3528596441345004},
		{0, 0, -300, -300, 2},
	} {
		if got := UplinkDownlink(c.ul, c.dl, c.iui, c.xinr).Gain(); !(math.Abs(got-c.gain) < 1e-12) {
			t.Errorf("%+v gives %v", c, got)
		}
	}
}

func TestTDMA(t *testing.T) {
	for _, c := range []struct {
		users                   []User
		xinr, gain, total, jain float64
	}{
		{[]User{{15, true}, {30, false}}, 0, 1.2077305238404608, 9.05498009296255, 0.9899523755095219},
		{[]User{{15, false}, {30, true}}, 0, 1.5315164582886847, 11.482570629870468, 0.7598804099111096},
		{[]User{{15, true}, {30, true}}, 0, 1.7392469821291454, 13.040033756739762, 0.8763900590238701},
		{[]User{{20, true}, {25, true}, {30, false}}, 0, 1.4413546548581162, 11.979969586925407, 0.9740609831993184},
		{[]User{{5, false}, {12, true}, {19, false}, {33, false}, {45, true}}, 6, 1.2702350184185582, 9.74866724491768, 0.5796006189325336},
	} {
		r := TDMA(c.users, c.xinr)
		if miss := math.Abs(r.Gain()-c.gain) + math.Abs(Total(r.Rates)-c.total) + math.Abs(Jain(r.Rates)-c.jain); !(miss < 1e-12) {
			t.Errorf("%+v gives %v, %v, %v", c, r.Gain(), Total(r.Rates), Jain(r.Rates))
		}
	}
}

func TestPerfectCancellationAgreesWithSlotCounting(t *testing.T) {
	got := TDMA([]User{{30, true}, {30, true}, {30, false}}, -300).Gain()
	if want := SlotGain(3, 2); want != 5.0/3 || math.Abs(got-want) > 1e-12 {
		t.Errorf("Shannon gives %v and slots %v", got, want)
	}
}

func TestEdges(t *testing.T) {
	if one, idle, none := Jain([]float64{7, 0, 0, 0}), Jain([]float64{0, 0}), TDMA(nil, 0).Gain(); one != 0.25 || idle != 1 || none != 0 {
		t.Errorf("got %v, %v, %v", one, idle, none)
	}
}
