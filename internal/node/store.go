package node

import (
	"slices"
	"sync"
	"sync/atomic"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/pkg/canceller"
)

// Store keeps calibration across restarts. The node makes one call at a time,
// never on the sample path.
type Store interface {
	// Load returns nil when nothing is stored. It sets a damaged file aside and
	// returns an error that says so.
	Load(key StoreKey) (*Stored, error)
	SaveModel(key StoreKey, model board.Model) error
	SaveSetting(key StoreKey, setting canceller.Setting, tuner *canceller.TunerSetting) error
	// SetAside moves the key's calibration out of the way, keeping it.
	SetAside(key StoreKey) error
}

// StoreKey names one board in one band.
type StoreKey struct {
	BoardID, Profile      string
	CenterHz, BandwidthHz float64
}

// Stored is what a Store holds for one key. Setting and Tuner may be nil.
type Stored struct {
	Model   board.Model
	Setting canceller.Setting
	Tuner   *canceller.TunerSetting
}

// saver calls the Store on a goroutine of its own, in order, so that a slow disk delays no cycle.
type saver struct {
	store   Store // may be nil
	log     *zap.Logger
	calls   chan saveCall
	running sync.WaitGroup
	busy    sync.Mutex // held during a call
	failure atomic.Pointer[string]
}

// saveCall replaces what an earlier call with the same target stored.
type saveCall struct {
	target saveTarget
	run    func() error
}

type saveTarget struct {
	key   StoreKey
	model bool // or else the setting
}

func newSaver(store Store, log *zap.Logger) *saver {
	return &saver{store: store, log: log, calls: make(chan saveCall, 8)}
}

func (s *saver) start() {
	s.running.Go(func() {
		// A full disk may take a setting and refuse a model, so what failed is kept and tried again.
		var owed []saveCall
		for call := range s.calls {
			owed = slices.DeleteFunc(owed, func(c saveCall) bool { return c.target == call.target })
			owed = s.attempt(append(owed, call))
		}
	})
}

// attempt makes the calls, and returns those that failed.
func (s *saver) attempt(calls []saveCall) (failed []saveCall) {
	s.busy.Lock()
	defer s.busy.Unlock()
	for _, call := range calls {
		if err := call.run(); err != nil {
			s.fail(err.Error())
			failed = append(failed, call)
		}
	}
	if failed == nil {
		s.failure.Store(nil)
	}
	return failed
}

// stop finishes the saves that are waiting.
func (s *saver) stop() {
	close(s.calls)
	s.running.Wait()
}

func (s *saver) fail(cause string) {
	s.log.Error("cannot save state", zap.String("error", cause))
	s.failure.Store(&cause)
}

// lastFailure is empty if the last save worked.
func (s *saver) lastFailure() string {
	if cause := s.failure.Load(); cause != nil {
		return *cause
	}
	return ""
}

func (s *saver) queue(target saveTarget, run func() error) {
	if s.store == nil {
		return
	}
	select {
	case s.calls <- saveCall{target, run}:
	default:
		s.fail("earlier saves have not finished")
	}
}

func (s *saver) save(key StoreKey, what servo.Stored) {
	s.queue(saveTarget{key, what.Model != nil}, func() error {
		if what.Model != nil {
			return s.store.SaveModel(key, what.Model)
		}
		return s.store.SaveSetting(key, what.Setting, what.Tuner)
	})
}

func (s *saver) setAside(key StoreKey) {
	s.queue(saveTarget{key, true}, func() error { return s.store.SetAside(key) })
}

// load waits for the disk, and gives nothing for a store that cannot be used.
func (s *saver) load(key StoreKey) (found servo.Stored) {
	if s.store == nil {
		return found
	}
	s.busy.Lock()
	defer s.busy.Unlock()
	stored, err := s.store.Load(key)
	if err != nil {
		s.log.Warn("cannot use the stored state", zap.Error(err))
	}
	if stored != nil {
		found = servo.Stored{Model: stored.Model, Setting: stored.Setting, Tuner: stored.Tuner}
	}
	return found
}
