package servo

import (
	"github.com/fded-project/fded/internal/servo/board"
)

// solving lets a board.Loop think away from the event loop, while soundings and data go on.
type solving struct {
	loop     *board.Loop
	thinking bool
	waiting  []func() // calls on the loop, until it has finished thinking

	// What the loop last said.
	view        board.View
	soundEveryS float64
}

func newSolving(loop *board.Loop) *solving {
	v := &solving{loop: loop}
	v.refresh()
	return v
}

func (v *solving) refresh() { v.view, v.soundEveryS = v.loop.View(), v.loop.SoundEveryS() }

// call uses the loop as soon as it is free.
func (v *solving) call(use func()) {
	if v.thinking {
		v.waiting = append(v.waiting, use)
		return
	}
	use()
	v.refresh()
}

func (v *solving) observe(m board.Measurement) { v.call(func() { v.loop.Observe(m) }) }

func (v *solving) decide(s *session, aim board.Aim, done func(board.Decision)) {
	var decision board.Decision
	var err error
	v.thinking = true
	s.emit(Compute{Solve: true, Work: func() { decision, err = v.loop.Decide(aim) }, Done: func() {
		for _, use := range v.waiting {
			use()
		}
		v.thinking, v.waiting = false, nil
		if v.refresh(); err != nil {
			s.stop(err)
			return
		}
		s.kept.Model = v.view.Model
		done(decision)
	}})
}
