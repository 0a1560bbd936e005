package node

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
)

// devices are the radio and the board. Calls on the board may block, so workers make them.
type devices struct {
	radio      sdr.Radio
	info       sdr.Info
	profile    *canceller.Profile // nil without a board
	tunerCodes int                // 0 without a tuner

	mu    sync.Mutex // one call on the board at a time
	board canceller.Board
}

func newDevices(radio sdr.Radio, board canceller.Board) *devices {
	d := &devices{radio: radio, info: radio.Info(), board: board}
	if board != nil {
		d.profile = new(board.Profile())
	}
	if tuner, ok := board.(canceller.Tuner); ok {
		d.tunerCodes = tuner.TunerCodes()
	}
	return d
}

func (d *devices) needBoard() error {
	if d.profile == nil {
		return fmt.Errorf("%w: it has no canceller", ErrUnsupported)
	}
	return nil
}

func (d *devices) checkCodes(s canceller.Setting) error {
	if err := d.needBoard(); err != nil {
		return err
	}
	if err := d.profile.Check(s); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return nil
}

func (d *devices) checkTuner(s canceller.TunerSetting) error {
	if d.tunerCodes == 0 {
		return fmt.Errorf("%w: it has no antenna tuner", ErrUnsupported)
	}
	if err := servo.CheckTuner(s, d.tunerCodes); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return nil
}

// checkStart refuses codes in a config that these devices do not have.
func (d *devices) checkStart(cfg Config) (err error) {
	if cfg.Tuner != nil {
		err = d.checkTuner(*cfg.Tuner)
	}
	if cfg.Codes != nil {
		err = errors.Join(err, d.checkCodes(cfg.Codes))
	}
	return err
}

// write also gives the board's ID, which a driver may know only once it has connected.
func (d *devices) write(w servo.Write) (settle time.Duration, id string, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if w.Tuner != nil {
		settle, err = d.board.(canceller.Tuner).ApplyTuner(*w.Tuner)
	} else {
		settle, err = d.board.Apply(w.Setting)
	}
	if err != nil {
		return 0, "", fmt.Errorf("board: %w", err)
	}
	return settle, d.board.ID(), nil
}

// checkBoard notices an unplugged adapter on a still channel, where nothing is written.
func (d *devices) checkBoard() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if b, ok := d.board.(interface{ Check() error }); ok {
		if err := b.Check(); err != nil {
			return fmt.Errorf("board: %w", err)
		}
	}
	return nil
}

func (d *devices) close() error {
	err := d.radio.Close()
	if d.board != nil {
		err = errors.Join(err, d.board.Close())
	}
	return err
}

func radioError(err error) error { return fmt.Errorf("radio: %w", err) }
