package node

import (
	"fmt"
	"runtime/debug"

	"go.uber.org/zap"
)

// workers run what may be slow, so that the event loop never waits. A virtual
// radio's clock stands still for its user, so there the work is done on the spot.
type workers struct {
	inline   bool
	log      *zap.Logger
	finished chan func()
	running  int
	era      int
}

// start runs work, and later done on the event loop, unless disown comes first. A panic becomes an error.
func (w *workers) start(work func() error, done func(error)) {
	if w.inline {
		done(w.guard(work))
		return
	}
	w.running++
	era := w.era
	go func() {
		err := w.guard(work)
		w.finished <- func() {
			if w.running--; era == w.era {
				done(err)
			}
		}
	}()
}

func (w *workers) guard(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
			w.log.Error("panic", zap.Any("cause", cause), zap.ByteString("stack", debug.Stack()))
		}
	}()
	return work()
}

// disown drops the answers of all the work under way.
func (w *workers) disown() { w.era++ }

func (w *workers) wait() {
	for w.disown(); w.running > 0; {
		(<-w.finished)()
	}
}
