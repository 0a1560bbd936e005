package node

import (
	"slices"
	"sync"

	"go.uber.org/zap"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

// saveInterval spares the disk while the loop follows a drifting antenna.
const saveInterval = 10 * second

// saver calls the Store on a goroutine of its own, in order, so that a slow disk delays no cycle.
type saver struct {
	store   Store // may be nil
	log     *zap.Logger
	calls   chan func() error
	running sync.WaitGroup
	busy    sync.Mutex // held during a call

	setting canceller.Setting // as last saved
	tuner   *canceller.TunerSetting
	nextAt  sdr.Ticks
}

func startSaver(store Store, log *zap.Logger) *saver {
	s := &saver{store: store, log: log, calls: make(chan func() error, 8)}
	s.running.Go(func() {
		for call := range s.calls {
			s.busy.Lock()
			if err := call(); err != nil {
				log.Error("cannot save state", zap.Error(err))
			}
			s.busy.Unlock()
		}
	})
	return s
}

// stop finishes the saves that are waiting.
func (s *saver) stop() {
	close(s.calls)
	s.running.Wait()
}

func (s *saver) queue(call func() error) {
	if s.store == nil {
		return
	}
	select {
	case s.calls <- call:
	default:
		s.log.Error("cannot save state: earlier saves have not finished")
	}
}

func (s *saver) saveTables(key StoreKey, tables *canceller.Tables) {
	s.setting, s.nextAt = nil, 0
	s.queue(func() error { return s.store.SaveTables(key, tables) })
}

func (s *saver) setAside(key StoreKey) { s.queue(func() error { return s.store.SetAside(key) }) }

func (n *Node) storeKey() StoreKey {
	return StoreKey{BoardID: n.board.ID(), Profile: n.band.Profile.Name, CenterHz: n.cfg.CenterHz, BandwidthHz: phy.SampleRateHz}
}

// recall returns what is stored for this board and band, unless its tables are in memory already.
func (n *Node) recall() *Stored {
	s := n.saver
	if s.store == nil || n.tables.Load() != nil {
		return nil
	}
	s.busy.Lock()
	defer s.busy.Unlock()
	stored, err := s.store.Load(n.storeKey())
	if err != nil {
		n.log.Warn("cannot use the stored state", zap.Error(err))
	}
	return stored
}

// saveSetting stores a setting that the loop chose. New tuner codes do not wait for the interval.
func (n *Node) saveSetting() {
	s, setting, tuner := n.saver, n.now.Setting, n.now.Tuner
	moved := !n.now.Held && !slices.Equal(setting, s.setting) && n.path.time() >= s.nextAt
	if n.loop == nil || !moved && tuner == s.tuner {
		return
	}
	s.setting, s.tuner, s.nextAt = setting, tuner, n.path.time()+saveInterval
	key := n.storeKey()
	s.queue(func() error { return s.store.SaveSetting(key, setting, tuner) })
}
