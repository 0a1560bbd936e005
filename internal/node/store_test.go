package node

import (
	"errors"
	"testing"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/pkg/canceller"
)

// fullDisk has room for a setting, and refuses a model so many times.
type fullDisk struct {
	Store
	refusals, models int
}

func (d *fullDisk) SaveModel(StoreKey, board.Model) error {
	if d.refusals--; d.refusals >= 0 {
		return errors.New("no space left")
	}
	d.models++
	return nil
}

func (*fullDisk) SaveSetting(StoreKey, canceller.Setting, *canceller.TunerSetting) error { return nil }

func TestAFailedSaveShowsUntilItHasBeenMadeGood(t *testing.T) {
	for _, c := range []struct {
		refusals, models int
		failure          string
	}{{0, 1, ""}, {1, 1, ""}, {3, 0, "no space left"}} {
		disk := &fullDisk{refusals: c.refusals}
		s := newSaver(disk, zap.NewNop())
		s.start()
		s.save(StoreKey{}, servo.Stored{Model: struct{ board.Model }{}})
		s.save(StoreKey{}, servo.Stored{})
		s.save(StoreKey{}, servo.Stored{})
		s.stop()
		if disk.models != c.models || s.lastFailure() != c.failure {
			t.Errorf("after %d refusals, %d models are saved and the failure is %q", c.refusals, disk.models, s.lastFailure())
		}
	}
}
