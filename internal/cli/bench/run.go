package bench

import (
	"context"
	"errors"
	"time"
)

// Result gives each speed in millions of samples a second.
type Result struct {
	CancelMSps   float64 `json:"cancel_msps"`
	TransmitMSps float64 `json:"transmit_msps"`
	ReceiveMSps  float64 `json:"receive_msps"`
	NodeMSps     float64 `json:"node_msps"`
}

// Run times each stage for about the given duration.
func Run(ctx context.Context, each time.Duration, progress func(step string, fraction float64)) (Result, error) {
	w, err := newWorkload()
	if err != nil {
		return Result{}, err
	}
	var r Result
	stages := []struct {
		name  string
		build func() (stage, error)
		msps  *float64
	}{
		{"transmit", w.transmit, &r.TransmitMSps},
		{"cancel", w.cancel, &r.CancelMSps},
		{"receive", w.receive, &r.ReceiveMSps},
		{"all three", w.whole, &r.NodeMSps},
	}
	for i, s := range stages {
		progress(s.name, float64(i)/float64(len(stages)))
		built, err := s.build()
		if err != nil {
			return Result{}, err
		}
		start, passes := time.Now(), 0
		for ; err == nil && (passes == 0 || time.Since(start) < each); passes++ {
			err = errors.Join(built.pass(), ctx.Err())
		}
		if err := errors.Join(err, built.finish()); err != nil {
			return Result{}, err
		}
		*s.msps = float64(passes*len(w.rx)) / time.Since(start).Seconds() / 1e6
	}
	return r, nil
}
