// Package state keeps a board's calibration and last good setting on disk.
package state

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/fded-project/fded/internal/common/atomicfile"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/pkg/canceller"
)

// maxFileBytes holds the tables of the largest board that a profile may describe.
const maxFileBytes = 512 << 20

type store struct{ dir string }

// Open returns the store in dir. It makes the folder if need be, and refuses
// one that cannot be written, so that this shows before a calibration is lost.
func Open(dir string) (node.Store, error) {
	if dir == "" {
		return nil, errors.New("the state directory has no name")
	}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, fmt.Errorf("cannot make the state directory: %w", err)
	}
	probe, err := atomicfile.Create(filepath.Join(dir, "probe"), 0o640)
	if err != nil {
		return nil, fmt.Errorf("the state directory %s cannot be written: %w", dir, errors.Unwrap(err))
	}
	probe.Discard()
	return &store{dir}, nil
}

// Load implements node.Store. When only the setting is unusable, it returns the
// tables beside the error.
func (s *store) Load(key node.StoreKey) (*node.Stored, error) {
	var stored node.Stored
	found, err := s.read(key, tablesKind, func(body []byte) (err error) {
		stored.Model, err = decodeTables(key, body)
		return err
	})
	if !found {
		return nil, err
	}
	_, err = s.read(key, settingKind, func(body []byte) (err error) {
		factors, _ := stored.Model.Parts()
		stored.Setting, stored.Tuner, err = decodeSetting(key, body, factors)
		return err
	})
	return &stored, err
}

func (s *store) SaveModel(key node.StoreKey, model board.Model) error {
	body, err := encodeTables(key, model)
	if err != nil {
		return fmt.Errorf("the calibration was not saved: %w", err)
	}
	version := plainVersion
	if _, loading := model.Parts(); loading != nil {
		version = loadingVersion
	}
	return s.write(key, version, tablesKind, body)
}

func (s *store) SaveSetting(key node.StoreKey, setting canceller.Setting, tuner *canceller.TunerSetting) error {
	body, err := encodeSetting(key, setting, tuner)
	if err != nil {
		return fmt.Errorf("the setting was not saved: %w", err)
	}
	return s.write(key, plainVersion, settingKind, body)
}

func (s *store) SetAside(key node.StoreKey) error {
	var errs []error
	for _, kind := range []string{settingKind, tablesKind} {
		path := s.path(key, kind)
		err := refuseNewer(path)
		if err == nil {
			_, err = setAside(path, "stale")
		}
		if !errors.Is(err, fs.ErrNotExist) {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}

func (s *store) path(key node.StoreKey, kind string) string {
	return filepath.Join(s.dir, baseName(key)+"."+kind)
}

// read reports whether the file exists and decode accepted it.
func (s *store) read(key node.StoreKey, kind string, decode func(body []byte) error) (bool, error) {
	path := s.path(key, kind)
	data, err := readStart(path, maxFileBytes)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	if err := checkNotNewer(path, data); err != nil {
		return false, err
	}
	body, cause := unseal(kind, data)
	if cause == nil {
		cause = decode(body)
	}
	if cause == nil {
		return true, nil
	}
	kept, err := setAside(path, "damaged")
	if err != nil {
		return false, fmt.Errorf("%s is damaged (%w) and could not be set aside: %w", path, cause, err)
	}
	return false, fmt.Errorf("%s is damaged (%w); it was set aside as %s", path, cause, filepath.Base(kept))
}

func (s *store) write(key node.StoreKey, version int, kind string, body []byte) error {
	path := s.path(key, kind)
	if err := refuseNewer(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	s.removeUnfinished(filepath.Base(path))
	return atomicfile.Write(path, seal(version, kind, body), 0o640)
}

// removeUnfinished clears what killed saves of this one file left. Other
// daemons may be saving other boards' files in the same folder.
func (s *store) removeUnfinished(name string) {
	entries, _ := os.ReadDir(s.dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), "."+name+".tmp") {
			_ = os.Remove(filepath.Join(s.dir, entry.Name()))
		}
	}
}

func refuseNewer(path string) error {
	start, err := readStart(path, maxHeaderBytes)
	if err != nil {
		return err
	}
	return checkNotNewer(path, start)
}

func readStart(path string, limitBytes int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return io.ReadAll(io.LimitReader(f, limitBytes))
}

// setAside renames path to a name that nothing has, and returns that.
func setAside(path, why string) (string, error) {
	stem := path + "." + why + "-" + time.Now().UTC().Format("20060102T150405Z")
	kept := stem
	for n := 2; ; n++ {
		if _, err := os.Lstat(kept); err != nil {
			return kept, os.Rename(path, kept)
		}
		kept = fmt.Sprintf("%s-%d", stem, n)
	}
}
