package config

import (
	"errors"
	"fmt"
	"strings"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/canceller/gen2"
	"github.com/fded-project/fded/pkg/sdr/uhd"
)

// gen2TunerCodes is the range of each of the tuner's capacitors.
const gen2TunerCodes = 32

func (p *Plan) planHardware() error {
	r, b := p.Config.Radio, valueOr(p.Config.Board, Board{})
	p.Radio = uhd.Config{
		Args: r.Args, SampleRateHz: p.Config.sampleRateHz(),
		TxGainDB: r.TxGainDB, RxGainDB: r.RxGainDB, LOOffsetHz: float64(r.LOOffsetHz),
		TxAntenna: r.TxAntenna, RxAntenna: r.RxAntenna, ClockSource: r.ClockSource, TimeSource: r.TimeSource,
		TxFullScaleDBm: r.TxFullScaleDBm, RxFullScaleDBm: r.RxFullScaleDBm,
		Lead: r.Lead, AutoLead: r.Lead == 0, BlockSamples: r.BlockSamples,
	}
	if err := p.Radio.Validate(); err != nil {
		return fmt.Errorf("[radio]: %w", err)
	}
	switch word(b.Type) {
	case "none":
		if b != (Board{Type: b.Type}) {
			return errors.New(`a board of type "none" takes no other key`)
		}
		return nil
	case "", "gen2":
		return p.planGen2(b)
	}
	return fmt.Errorf(`board.type is "gen2" or "none", not %q`, b.Type)
}

func (p *Plan) planGen2(b Board) error {
	p.Board = &gen2.Config{Serial: strings.TrimSpace(b.Serial), Tuner: b.Tuner}
	if b.Profile != "" {
		var err error
		if p.Board.Profile, err = canceller.Load(b.Profile); err != nil {
			return fmt.Errorf("board.profile: %w", err)
		}
	}
	if b.TunerCodes == nil {
		return nil
	}
	if !b.Tuner {
		return errors.New("board.tuner_codes needs tuner = true")
	}
	for _, code := range b.TunerCodes {
		if code < 0 || code >= gen2TunerCodes {
			return fmt.Errorf("board.tuner_codes holds %d, outside 0-%d", code, gen2TunerCodes-1)
		}
	}
	return nil
}
