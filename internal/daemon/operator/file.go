package operator

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/atomicfile"
	"github.com/fded-project/fded/pkg/textfile"
)

const (
	maxFileBytes  = 1 << 20
	retryInterval = 2 * time.Second
)

// file keeps the overrides on disk. A nil file keeps nothing.
type file struct {
	path string
	// untouchable says why a file that could not be read must not be replaced.
	untouchable error

	writing sync.Mutex
	saved   []byte
	failed  atomic.Pointer[failedSave]
}

type failedSave struct {
	cause error
	at    time.Time
}

// load sets a damaged file aside, and leaves alone one that may be sound.
func (f *file) load() (layer, error) {
	atomicfile.RemoveUnfinished(f.path)
	text, err := textfile.Read(f.path, maxFileBytes)
	if errors.Is(err, fs.ErrNotExist) {
		f.saved, err = encode(nil)
		return nil, err
	}
	if err != nil {
		f.untouchable = err
		return nil, err
	}
	overrides, cause := decode(text)
	if cause == nil {
		return overrides, nil
	}
	if errors.Is(cause, errNewer) {
		f.untouchable = fmt.Errorf("%s: %w", f.path, cause)
		return nil, f.untouchable
	}
	// A copy, since a kill after a renaming would leave no file, and the next start would transmit.
	kept := f.path + ".damaged-" + time.Now().UTC().Format("20060102T150405Z")
	if err := atomicfile.Write(kept, text, 0o640); err != nil {
		f.untouchable = fmt.Errorf("%s is damaged (%w) and could not be set aside: %w", f.path, cause, err)
		return nil, f.untouchable
	}
	return nil, fmt.Errorf("%s is damaged (%w); it was set aside as %s", f.path, cause, filepath.Base(kept))
}

// save asks for the overrides only once it has the file, so the last save holds the newest.
func (f *file) save(log *zap.Logger, current func() layer) {
	if f == nil {
		return
	}
	f.writing.Lock()
	defer f.writing.Unlock()
	err := f.write(current())
	if err == nil {
		f.failed.Store(nil)
		return
	}
	if f.failed.Swap(&failedSave{fmt.Errorf("the operator's settings are not saved: %w", err), time.Now()}) == nil {
		log.Error("cannot save the operator's settings", zap.Error(err))
	}
}

func (f *file) write(overrides layer) error {
	if _, err := os.Lstat(f.path); f.untouchable != nil && !errors.Is(err, fs.ErrNotExist) {
		return f.untouchable
	}
	f.untouchable = nil
	text, err := encode(overrides)
	if err != nil || bytes.Equal(text, f.saved) {
		return err
	}
	if err := atomicfile.Write(f.path, text, 0o640); err != nil {
		return err
	}
	f.saved = text
	return nil
}

func (f *file) failure() error {
	if f == nil {
		return nil
	}
	if failed := f.failed.Load(); failed != nil {
		return failed.cause
	}
	return nil
}

func (f *file) retryDue() bool {
	if f == nil {
		return false
	}
	failed := f.failed.Load()
	return failed != nil && time.Since(failed.at) > retryInterval
}
