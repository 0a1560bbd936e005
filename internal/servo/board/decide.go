package board

import (
	"math"
	"slices"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
)

const (
	// A write holds the transmitter for some milliseconds, so it must gain this much.
	trackingGainDB = 0.4
	// Above ampleDB the digital canceller has little left to do, and more is asked.
	ampleDB, ampleGainDB = 66, 3
	// Beside a moving echo the link gains less, and nothing above movingAmpleDB.
	// The whole residual, with what moves, must then fall too.
	movingGainDB, movingAmpleDB, wholeGainDB = 0.8, 63, 0.3
	// With no link to disturb, or the transmitter already held, almost any gain will do.
	eagerGainDB = 0.03

	// An estimate is fit to aim at once its doubt is this share of its power. A write is judged then, or after so long.
	settledShare, settleS = 0.05, 2
	// Not even the turn of a swing is so still that the doubt falls to this share.
	frozenShare = 0.001
	// G is known to about this share, which blurs what a write from a loud setting shows.
	radioError = 0.02
	// maxWrites bounds the tries to better one setting, before it is written back.
	maxWrites = 4
)

// solution is a full search's answer. It stands until the antenna or the model has changed.
type solution struct {
	antenna []complex128
	setting canceller.Setting
	power   float64
	proved  bool
}

// visit is a setting, and the residual that was found at it.
type visit struct {
	setting canceller.Setting
	stillPart
}

// trial is a write that has not been judged yet.
type trial struct {
	from, best visit // best is the best since the first of a run of writes
	to         canceller.Setting
	promised   float64 // the residual's power
	writes     int     // since best
	undo       bool
	unrest     float64 // the greatest squared speed of the echo around the write
}

// blur is the power of the error in comparing two visits. A glance holds only for as long as the echo rests.
func (t *trial) blur(before, after visit) float64 {
	if before.averaged && after.averaged {
		return before.doubt + after.doubt
	}
	apartS := after.atS - before.atS
	return before.doubt + after.doubt + t.unrest*(apartS*apartS)
}

// Decide says whether to write. Call it again after the sounding that follows a write.
func (l *Loop) Decide(aim Aim) (Decision, error) {
	d, err := l.decide(aim)
	l.unsure = d.Unsure
	d.Suspect = l.restraint.blunders >= maxBlunders
	_, loading := l.model.Parts()
	d.Outgrown = loading == nil && len(l.learner.lessons) >= 2 && l.learner.codeSpread >= outgrownSpread && -units.DB(l.decided.power) < movingAmpleDB
	return d, err
}

func (l *Loop) decide(aim Aim) (d Decision, err error) {
	if len(l.history.soundings) == 0 || !l.PhaseKnown(l.heardEpoch) {
		return Decision{Unsure: l.PhaseKnown(l.heardEpoch)}, nil
	}
	if l.trial != nil && !slices.Equal(l.trial.to, l.setting) {
		l.trial = nil
	}
	t, now := l.trial, visit{l.setting, l.history.still(1, aim.Eager)}
	l.decided = now
	settled := now.watched && now.doubt < settledShare*now.power
	if !settled && now.watched {
		settled = l.history.watchedForS() > settleS
	}
	next := trial{from: now, best: now, writes: 1, unrest: l.history.unrest}
	if t != nil {
		if !settled {
			return Decision{Unsure: true}, nil
		}
		l.trial = nil
		d.Proven = l.judge(t, now)
		// If the residual is now worse, there is a setting to go back to.
		if !t.undo && now.power-t.best.power > math.Sqrt(now.power*t.blur(t.best, now)) {
			next.best, next.writes, next.unrest = t.best, t.writes+1, t.unrest
		}
	}

	if next.writes <= maxWrites {
		if err := l.plan(&next, aim, &d); err != nil {
			return d, err
		}
	}
	switch {
	case next.to != nil && !now.watched:
		d.Unsure = true
		return d, nil
	case next.to == nil && next.writes > 1:
		next.to, next.undo = next.best.setting, true
	case next.to == nil:
		d.Unsure = d.Unsure && !settled
		return d, nil
	case next.writes == 1 && !aim.Eager:
		l.restraint.noteWrite(l.antenna(now.setting, now.residual), now.stillPart)
	}
	l.trial = &next
	d.Write, d.Undo, d.Unsure = next.to, next.undo, false
	return d, nil
}

// judge learns from what a write did, and reports whether that proved the model.
func (l *Loop) judge(t *trial, now visit) (proven bool) {
	nodes := l.board.nodes
	s := lesson{
		settings: [2]canceller.Setting{t.from.setting, now.setting}, atS: now.atS,
		change: nodes.reduce(difference(t.from.residual, now.residual)),
	}
	blur := t.blur(t.from, now) + radioError*radioError*(t.from.power+now.power)
	s.variance = blur / 2 // most of it lies in one or two directions
	miss := distance2(s.change, nodes.reduce(difference(l.model.Response(now.setting), l.model.Response(t.from.setting))))
	proven = true
	for tap, from := range t.from.setting {
		moved := meanPower(difference(tapResponse(l.model, tap, from), tapResponse(l.model, tap, now.setting[tap])))
		proven = proven && miss < LooseMatch*LooseMatch*moved
	}
	believed := l.learner.add(s, l.model)
	if believed && miss > max(2*blur, 0.003*now.power) {
		l.model, l.searcher, l.solved = l.learner.model(), nil, nil
	}
	if !t.undo {
		l.restraint.noteOutcome(outcome{
			setting: now.setting, promisedDB: units.DB(t.best.power / t.promised), gainedDB: units.DB(t.best.power / now.power),
			modelMissed: miss > 4*blur, learned: believed,
		})
	}
	return proven
}

// plan fills in a setting that is worth writing, if there is one. It leaves d unsure if only doubt stands in the way.
func (l *Loop) plan(t *trial, aim Aim, d *Decision) error {
	now := t.from
	if t.writes == 1 {
		l.restraint.review(now)
	}
	wait := false
	if patience := l.restraint.patience(now.atS); patience > 1 && !aim.Eager && t.writes == 1 && now.doubt > frozenShare*now.power {
		now.stillPart = l.history.still(patience, false)
		wait = !l.history.watched(patience)
	}
	if wait || now.doubt > settledShare*now.power {
		d.Unsure = true
		return nil
	}
	antenna := l.antenna(now.setting, now.residual)
	left := func(s canceller.Setting) float64 { return meanPower(difference(antenna, l.model.Response(s))) }
	if s := l.solved; s == nil || distance2(l.board.nodes.reduce(antenna), s.antenna) > max(1e-4*s.power, now.doubt) {
		setting, proved, err := l.search(antenna, now.setting, fullEffort)
		if err != nil {
			return err
		}
		l.solved, d.Solved = &solution{l.board.nodes.reduce(antenna), setting, left(setting), proved}, true
	}
	d.Optimal = l.solved.proved

	candidates := []canceller.Setting{l.solved.setting}
	caution := l.restraint.caution()
	if !aim.Eager && -units.DB(now.power) > ampleDB {
		caution = 1 // there is more to lose than to win
	}
	if caution > 0 {
		near, _, err := l.search(antenna, now.setting, nearEffort)
		if err != nil {
			return err
		}
		candidates = append(candidates, near)
	}
	limit := l.worthwhile(now.stillPart, now.power, aim)
	if t.writes > 1 {
		limit = l.worthwhile(now.stillPart, t.best.power, aim)
	}
	for _, s := range candidates {
		promised := max(now.power+left(s)-meanPower(now.residual), now.doubt/2)
		expected := promised + caution*l.learner.doubt(now.setting, s, now.atS)
		if slices.Equal(s, now.setting) || expected >= limit || l.restraint.bars(s) {
			continue
		}
		// An error in the estimate changes the gain by twice its part along the step.
		step := meanPower(difference(l.model.Response(s), l.model.Response(now.setting)))
		if expected+2*math.Sqrt(step*now.doubt) >= now.power {
			d.Unsure = true
			continue
		}
		t.to, t.promised, limit = s, promised, expected
	}
	return nil
}

// worthwhile is the power below which a residual is enough of a gain over another.
func (l *Loop) worthwhile(now stillPart, over float64, aim Aim) float64 {
	gaining := func(db float64) float64 { return over / units.Power(db+l.restraint.extraGainDB()) }
	switch moving := now.moving > now.power/10; {
	case moving && -units.DB(over) > movingAmpleDB:
		return 0
	case moving:
		return min(gaining(movingGainDB), (over+now.moving)/units.Power(wholeGainDB)-now.moving)
	case aim.Eager:
		return gaining(eagerGainDB)
	case -units.DB(over) > ampleDB:
		return gaining(ampleGainDB)
	}
	return gaining(trackingGainDB)
}
