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
	// LabNodeMSps is NodeMSps while someone walks by, and the canceller tracks the echo's shape.
	LabNodeMSps float64 `json:"lab_node_msps"`
}

// Run times each stage for about the given duration.
func Run(ctx context.Context, each time.Duration, progress func(step string, fraction float64)) (Result, error) {
	w, err := stillWorkload()
	if err != nil {
		return Result{}, err
	}
	lab, err := labWorkload()
	if err != nil {
		return Result{}, err
	}
	var r Result
	stages := []struct {
		name  string
		on    *workload
		build func(*workload) (stage, error)
		msps  *float64
	}{
		{"transmit", w, (*workload).transmit, &r.TransmitMSps},
		{"cancel", w, (*workload).cancel, &r.CancelMSps},
		{"receive", w, (*workload).receive, &r.ReceiveMSps},
		{"all three", w, (*workload).whole, &r.NodeMSps},
		{"all three, in the lab", lab, (*workload).whole, &r.LabNodeMSps},
	}
	for i, s := range stages {
		progress(s.name, float64(i)/float64(len(stages)))
		built, err := s.build(s.on)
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
		*s.msps = float64(passes*len(s.on.rx)) / time.Since(start).Seconds() / 1e6
	}
	return r, nil
}
