package server

import (
	"context"

	"github.com/pelletier/go-toml/v2"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/pkg/canceller"
)

func (s *nodeService) GetCalibration(_ context.Context, r *fdev1.GetCalibrationRequest) (*fdev1.GetCalibrationResponse, error) {
	profile, tables, err := s.node.Calibration()
	if err != nil {
		return nil, err
	}
	shapes, err := chooseShapes(r.GetShapes(), profile)
	if err != nil {
		return nil, err
	}
	profile.Name = Text(profile.Name)
	text, err := toml.Marshal(profile)
	if err != nil {
		return nil, err
	}
	response := &fdev1.GetCalibrationResponse{
		FreqsHz: tables.FreqsHz,
		Profile: &fdev1.BoardProfile{
			Name: profile.Name, Taps: int32(profile.Taps), AttCodes: int32(profile.AttCodes), AttStepDb: profile.AttStepDB,
			PhaseCodes: int32(profile.PhaseCodes), CfCodes: int32(profile.CFCodes), CqCodes: int32(profile.CQCodes),
			Toml: string(text),
		},
	}
	for _, tap := range tables.Taps {
		calibration := &fdev1.TapCalibration{Att: vectorProto(tap.Att), Phase: vectorProto(tap.Phase)}
		for _, codes := range shapes {
			cf, cq := int(codes.GetCf()), int(codes.GetCq())
			model := each(tables.FreqsHz, func(hz float64) complex128 { return profile.Shape(hz, float64(cf), float64(cq)) })
			calibration.Shapes = append(calibration.Shapes, &fdev1.Shape{
				Codes: codes, Measured: vectorProto(tap.Shapes[cf*tap.CQCodes+cq]), Model: vectorProto(model),
			})
		}
		response.Taps = append(response.Taps, calibration)
	}
	return response, nil
}

func chooseShapes(asked []*fdev1.ShapeCodes, p canceller.Profile) ([]*fdev1.ShapeCodes, error) {
	lastCF, lastCQ := int32(p.CFCodes-1), int32(p.CQCodes-1)
	if len(asked) == 0 {
		return []*fdev1.ShapeCodes{{}, {Cf: lastCF}, {Cq: lastCQ}, {Cf: lastCF, Cq: lastCQ}}, nil
	}
	if len(asked) > maxShapes {
		return nil, invalid("%d shapes were asked for, and one call returns at most %d", len(asked), maxShapes)
	}
	for _, codes := range asked {
		if cf, cq := codes.GetCf(), codes.GetCq(); cf < 0 || cf > lastCF || cq < 0 || cq > lastCQ {
			return nil, invalid("there is no shape with cf %d and cq %d: cf is 0-%d and cq is 0-%d", cf, cq, lastCF, lastCQ)
		}
	}
	return asked, nil
}
