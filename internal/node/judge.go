package node

import (
	"fmt"
	"math"
	"strings"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/diagnosis"
)

const (
	// Beyond these the node is degraded, and beyond fallbackDB of either noise rise
	// or missing power it leaves full duplex until both are back under recoverDB.
	degradedRiseDB, shortfallDB = 3, 0.01
	fallbackDB, recoverDB       = 6, 3
	// A tap this far below its model counts as dead.
	deadTapDB = -30
)

// judge names the state and the mode that the last measurements allow.
func (n *Node) judge() {
	n.summarise()
	s, c := &n.now, &n.cycling
	n.trust.provenDB = max(n.trust.provenDB, s.RFSICDB)
	missingDB := n.wantedDBm() - s.TxPowerDBm
	if worstDB := max(missingDB, s.NoiseRiseDB); worstDB > fallbackDB && !c.fallenBack {
		c.fallenBack = true
		if n.board != nil && n.cfg.Mode == FullDuplex {
			s.Counters.Fallbacks++
		}
	} else if worstDB < recoverDB {
		c.fallenBack = false
	}

	var reasons []string
	if missingDB > shortfallDB {
		reasons = append(reasons, fmt.Sprintf("power is %.1f dB below the wanted %.1f dBm, to protect the receiver", missingDB, n.cfg.TxPowerDBm))
	}
	if n.board != nil && s.NoiseRiseDB > degradedRiseDB {
		reasons = append(reasons, fmt.Sprintf("self-interference raises the noise by %.1f dB", s.NoiseRiseDB))
	}
	if len(reasons) > 0 {
		reasons = append(reasons, n.cause())
	}
	if n.cfg.TxPowerDBm > n.wantedDBm() {
		reasons = append(reasons, fmt.Sprintf("the radio gives at most %.1f dBm at this TX gain", n.wantedDBm()))
	}

	if !s.State.Running() {
		s.Counters.Locks++
	}
	if len(reasons) == 0 {
		n.enter(Locked, "")
	} else {
		n.enter(Degraded, strings.Join(reasons, "; "))
	}
	n.release(n.seen.Raw)
	n.saveSetting()
}

// cause says what limits the RF cancellation.
func (n *Node) cause() string {
	if n.loop == nil {
		return "this node has no canceller"
	}
	if n.now.Held {
		return fmt.Sprintf("the setting is held, and gives %.1f dB", n.seen.RFSICDB())
	}
	for tap, db := range n.now.TapGainDB {
		if db < deadTapDB {
			return fmt.Sprintf("tap %d of the board does not respond", tap)
		}
	}
	return diagnosis.Explain(n.loop.Calibration.Tables, n.seen.Antenna, n.seen.Setting)
}

// decideMode tells the link what this node can do now.
func (n *Node) decideMode() {
	s := &n.now
	mode, reason := HalfDuplex, ""
	switch {
	case n.cfg.Mode == HalfDuplex:
	case n.board == nil:
		reason = "this node has no canceller"
	case !s.State.Running() || n.loop == nil:
		reason = "cancellation is not yet established"
	case !n.cycling.fallenBack:
		mode = FullDuplex
	case s.NoiseRiseDB >= recoverDB:
		reason = fmt.Sprintf("cancellation is too poor for full duplex: the noise rises by %.1f dB", s.NoiseRiseDB)
	default:
		reason = fmt.Sprintf("cancellation is too poor for full duplex at %.1f dBm; it would do at %.0f dBm", n.cfg.TxPowerDBm, math.Floor(s.TxPowerDBm))
	}
	if mode != s.Mode {
		n.log.Info("mode", zap.String("mode", string(mode)), zap.String("reason", reason))
	}
	s.Mode, s.ModeReason = mode, reason
	n.link.SetAbility(s.State.Running(), mode == FullDuplex)
}
