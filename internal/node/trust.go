package node

import (
	"errors"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// firstRecheck is the least time between restarts for missed forecasts. It doubles while they go on.
	firstRecheck = 30 * second
	// A lasting loss of this much cancellation may be the board's doing, and not the antenna's.
	lossDB = 8
)

// trust is the evidence for the calibration in use.
type trust struct {
	provenDB                 float64 // the most RF cancellation since the tables were checked
	recheckAfter, recheckGap sdr.Ticks
}

// checkTables looks for the two signs of a board that no longer matches its tables.
func (n *Node) checkTables() error {
	if n.loop == nil || n.now.Held {
		return nil
	}
	t, now := &n.trust, n.path.time()
	if n.loop.Suspect() && now >= t.recheckAfter {
		if now > t.recheckAfter+t.recheckGap {
			t.recheckGap = 0
		}
		t.recheckGap = max(2*t.recheckGap, firstRecheck)
		t.recheckAfter = now + t.recheckGap
		// A restart also finds the radio's delay and phase again, which may be what has changed.
		n.log.Warn("writes keep missing their forecast; checking the calibration")
		n.restart = n.restart.supersede(&restart{centerHz: n.cfg.CenterHz})
		return nil
	}
	// Wrong tables can also make a poor setting look like the best there is, and
	// then no write ever tests them. Nobody needs that known while the node is locked.
	if n.now.State == Degraded && n.now.RFSICDB < t.provenDB-lossDB {
		t.provenDB = n.now.RFSICDB
		return n.testTables()
	}
	return nil
}

// testTables measures a few settings in quiet slots, and recalibrates if they disagree with the tables.
func (n *Node) testTables() error {
	setting := n.now.Setting
	n.setPower(min(n.echoDBm, n.wantedDBm()))
	_, err := n.band.Refit(n.loop.Calibration.Tables, servo.LooseMatch, n.rewrite)
	if errors.Is(err, servo.ErrStale) {
		n.log.Warn("cancellation has fallen, and the board has changed", zap.Error(err))
		n.restart = n.restart.supersede(&restart{centerHz: n.cfg.CenterHz})
	} else if err != nil {
		return err
	}
	if err := n.apply(setting); err != nil {
		return err
	}
	return n.converge(worthwhile)
}
