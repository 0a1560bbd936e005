package cancelfile

import "github.com/fded-project/fded/pkg/dsp"

// sendsTones reports whether TX, late in training, can be foretold from its own past.
// Many taps then fit equally well, and those that look ahead would fail where TX ends.
func (p *pair) sendsTones(train int64) (bool, error) {
	const ahead, samples = 32, 2048
	cfg := dsp.Config{Postcursor: 128}
	history, lookahead := cfg.Window()
	end := min(train-p.delay, p.tx.Len())
	x, err := p.tx.cleaned(max(end-samples, 0), max(end, 0))
	if err != nil || len(x) < history+ahead+dsp.MinTrainingSamples {
		return false, err
	}
	trainer, err := dsp.NewTrainer(cfg)
	if err != nil || trainer.Add(x[:len(x)-ahead+lookahead], x[history+ahead:]) != nil {
		return false, err
	}
	model, err := trainer.Solve()
	if err != nil {
		return false, nil // too little of TX is usable
	}
	foretold, left := model.Powers()
	return left < 1e-4*foretold, nil
}
