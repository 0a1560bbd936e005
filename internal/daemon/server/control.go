package server

import (
	"context"
	"strings"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/daemon/operator"
	"github.com/fded-project/fded/pkg/canceller"
)

// Each of these returns a response beside any error; gRPC sends only the error.

func (s *nodeService) SetTx(ctx context.Context, r *fdev1.SetTxRequest) (*fdev1.SetTxResponse, error) {
	if r.Enabled == nil {
		return nil, invalid("enabled is required")
	}
	err := s.keeper.Set(ctx, operator.Tx(r.GetEnabled()))
	return &fdev1.SetTxResponse{Status: s.feed.Status()}, err
}

func (s *nodeService) ResetSettings(ctx context.Context, _ *fdev1.ResetSettingsRequest) (*fdev1.ResetSettingsResponse, error) {
	err := s.keeper.Reset(ctx)
	return &fdev1.ResetSettingsResponse{Status: s.feed.Status()}, err
}

func (s *nodeService) SetMode(ctx context.Context, r *fdev1.SetModeRequest) (*fdev1.SetModeResponse, error) {
	err := s.keeper.Set(ctx, operator.Mode(strings.ToLower(r.GetMode())))
	return &fdev1.SetModeResponse{Status: s.feed.Status()}, err
}

func (s *nodeService) SetTxPower(ctx context.Context, r *fdev1.SetTxPowerRequest) (*fdev1.SetTxPowerResponse, error) {
	if r.TxPowerDbm == nil {
		return nil, invalid("tx_power_dbm is required")
	}
	err := s.keeper.Set(ctx, operator.Power(r.GetTxPowerDbm()))
	return &fdev1.SetTxPowerResponse{Status: s.feed.Status()}, err
}

func (s *nodeService) SetCenter(ctx context.Context, r *fdev1.SetCenterRequest) (*fdev1.SetCenterResponse, error) {
	err := s.keeper.Set(ctx, operator.Center(r.GetCenterHz()))
	return &fdev1.SetCenterResponse{Status: s.feed.Status()}, err
}

func (s *nodeService) SetHold(ctx context.Context, r *fdev1.SetHoldRequest) (*fdev1.SetHoldResponse, error) {
	err := s.keeper.Set(ctx, operator.Hold{Held: r.GetHold()})
	return &fdev1.SetHoldResponse{Status: s.feed.Status()}, err
}

func (s *nodeService) SetCodes(ctx context.Context, r *fdev1.SetCodesRequest) (*fdev1.SetCodesResponse, error) {
	codes := each(r.GetTaps(), func(t *fdev1.Tap) canceller.Tap {
		return canceller.Tap{Att: int(t.GetAtt()), Phase: int(t.GetPhase()), CF: int(t.GetCf()), CQ: int(t.GetCq())}
	})
	err := s.keeper.Set(ctx, operator.Hold{Held: true, Codes: codes})
	return &fdev1.SetCodesResponse{Status: s.feed.Status()}, err
}

func (s *nodeService) SolveNow(ctx context.Context, _ *fdev1.SolveNowRequest) (*fdev1.SolveNowResponse, error) {
	err := s.node.SolveNow(ctx)
	s.keeper.TendHold(ctx)
	return &fdev1.SolveNowResponse{Status: s.feed.Status()}, err
}

func (s *nodeService) Recalibrate(ctx context.Context, _ *fdev1.RecalibrateRequest) (*fdev1.RecalibrateResponse, error) {
	err := s.node.Recalibrate(ctx)
	return &fdev1.RecalibrateResponse{Status: s.feed.Status()}, err
}

func (s *nodeService) SetTuner(ctx context.Context, r *fdev1.SetTunerRequest) (*fdev1.SetTunerResponse, error) {
	var setting canceller.TunerSetting
	if len(r.GetCodes()) != len(setting) {
		return nil, invalid("the tuner has %d capacitors, and %d codes were given", len(setting), len(r.GetCodes()))
	}
	for i, code := range r.GetCodes() {
		setting[i] = int(code)
	}
	err := s.node.SetTuner(ctx, setting)
	return &fdev1.SetTunerResponse{Status: s.feed.Status()}, err
}

func (s *nodeService) TuneAntenna(ctx context.Context, _ *fdev1.TuneAntennaRequest) (*fdev1.TuneAntennaResponse, error) {
	found, err := s.node.TuneAntenna(ctx)
	return &fdev1.TuneAntennaResponse{
		Before:       &fdev1.TunerPoint{Codes: tunerProto(&found.Before), IsolationDb: found.IsolationBeforeDB, RfSicDb: found.RFSICBeforeDB},
		After:        &fdev1.TunerPoint{Codes: tunerProto(&found.After), IsolationDb: found.IsolationAfterDB, RfSicDb: found.RFSICAfterDB},
		Measurements: int32(found.Measurements),
		Status:       s.feed.Status(),
	}, err
}
