package node

import (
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
	calls   chan func() error
	running sync.WaitGroup
	busy    sync.Mutex // held during a call
	failure atomic.Pointer[string]
}

func newSaver(store Store, log *zap.Logger) *saver {
	return &saver{store: store, log: log, calls: make(chan func() error, 8)}
}

func (s *saver) start() {
	s.running.Go(func() {
		for call := range s.calls {
			s.busy.Lock()
			err := call()
			s.busy.Unlock()
			if err != nil {
				s.fail(err.Error())
			} else {
				s.failure.Store(nil)
			}
		}
	})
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

func (s *saver) queue(call func() error) {
	if s.store == nil {
		return
	}
	select {
	case s.calls <- call:
	default:
		s.fail("earlier saves have not finished")
	}
}

func (s *saver) save(key StoreKey, what servo.Stored) {
	s.queue(func() error {
		if what.Model != nil {
			return s.store.SaveModel(key, what.Model)
		}
		return s.store.SaveSetting(key, what.Setting, what.Tuner)
	})
}

func (s *saver) setAside(key StoreKey) { s.queue(func() error { return s.store.SetAside(key) }) }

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
