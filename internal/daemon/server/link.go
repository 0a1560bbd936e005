package server

import (
	"context"
	"math"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/internal/daemon/operator"
	"github.com/fded-project/fded/internal/mac"
)

// linkRequest converts a request's values, and keeps the first that is wrong.
type linkRequest struct{ err error }

func (l *linkRequest) address(number uint32) mac.Address {
	if l.err == nil && (number > math.MaxUint16 || !mac.Address(number).Valid()) {
		l.err = invalid("the address %d is outside 1-%d", number, math.MaxUint16-1)
	}
	return mac.Address(number)
}

func (l *linkRequest) rate(mcs string) mac.Rate {
	rate, err := config.ParseRate(mcs)
	if l.err == nil && err != nil {
		l.err = invalid("%v", err)
	}
	return rate
}

func (s *nodeService) SetRate(ctx context.Context, r *fdev1.SetRateRequest) (*fdev1.SetRateResponse, error) {
	var request linkRequest
	rate := request.rate(r.GetMcs())
	if request.err != nil {
		return nil, request.err
	}
	err := s.keeper.Set(ctx, operator.Rate(rate))
	return &fdev1.SetRateResponse{Status: s.feed.Status()}, err
}

func (s *nodeService) SetSchedule(ctx context.Context, r *fdev1.SetScheduleRequest) (*fdev1.SetScheduleResponse, error) {
	var request linkRequest
	var schedule mac.Schedule
	for _, u := range r.GetSchedule().GetUsers() {
		schedule.Users = append(schedule.Users, mac.User{Address: request.address(u.GetAddress()), FullDuplex: u.GetFullDuplex()})
	}
	for _, p := range r.GetSchedule().GetPairs() {
		schedule.Pairs = append(schedule.Pairs,
			mac.UplinkDownlink{Uplink: request.address(p.GetUplink()), Downlink: request.address(p.GetDownlink())})
	}
	if request.err != nil {
		return nil, request.err
	}
	err := s.keeper.Set(ctx, operator.Schedule(schedule))
	return &fdev1.SetScheduleResponse{Status: s.feed.Status()}, err
}

func (s *nodeService) StartTraffic(_ context.Context, r *fdev1.StartTrafficRequest) (*fdev1.StartTrafficResponse, error) {
	var request linkRequest
	flows := each(r.GetFlows(), func(f *fdev1.Flow) mac.Flow {
		return mac.Flow{
			To: request.address(f.GetTo()), Rate: request.rate(f.GetMcs()),
			PayloadBytes: int(f.GetPayloadBytes()), Frames: int(f.GetFrames()),
		}
	})
	if request.err != nil {
		return nil, request.err
	}
	traffic := mac.Traffic{Run: r.GetRun(), Flows: flows, StartGridS: r.GetStartGridS(), DurationS: r.GetDurationS()}
	return &fdev1.StartTrafficResponse{}, s.node.Link().StartTraffic(traffic)
}

func (s *nodeService) StopTraffic(context.Context, *fdev1.StopTrafficRequest) (*fdev1.StopTrafficResponse, error) {
	s.node.Link().StopTraffic()
	return &fdev1.StopTrafficResponse{}, nil
}

func (s *nodeService) GetTrafficReport(_ context.Context, r *fdev1.GetTrafficReportRequest) (*fdev1.GetTrafficReportResponse, error) {
	report := s.node.Link().TrafficReport(r.GetRun())
	return &fdev1.GetTrafficReportResponse{Report: &fdev1.TrafficReport{
		Run: report.Run, Done: report.Done, StartGridS: report.StartGridS, EndGridS: report.EndGridS,
		Sent: each(report.Sent, func(f mac.FlowSent) *fdev1.FlowSent {
			return &fdev1.FlowSent{To: uint32(f.To), Frames: f.Frames}
		}),
		Received: each(report.Received, func(f mac.FlowReceived) *fdev1.FlowReceived {
			return &fdev1.FlowReceived{Sender: uint32(f.From), Frames: f.Frames, PayloadBytes: f.PayloadBytes, SnrDb: f.SNRDB, EvmDb: f.EVMDB}
		}),
	}}, nil
}
