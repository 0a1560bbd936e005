package history

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

const (
	header = "fded-history 1\n"
	// The oldest file goes when one more is begun: 128 MiB in all, or about a week.
	maxFiles     = 32
	maxFileBytes = 4 << 20

	rowInterval = time.Second
	// A row survives a kill at once, and a power cut after this many more.
	rowsPerSync = 60
	suffix      = ".rows"
)

// Log is one node's history: a folder of numbered files that are only appended to.
// One goroutine may append while any number read.
type Log struct {
	dir          string
	maxFileBytes int64
	unsynced     int
	failed       atomic.Pointer[error]
}

// New touches nothing until the first row.
func New(dir string) *Log { return &Log{dir: dir, maxFileBytes: maxFileBytes} }

// Record appends the status each second, until ctx ends.
func (l *Log) Record(ctx context.Context, status func() *fdev1.Status, log *zap.Logger) {
	tick := time.NewTicker(rowInterval)
	defer tick.Stop()
	for {
		if err := l.Append(RowOf(status(), time.Now())); err == nil {
			l.failed.Store(nil)
		} else if l.failed.Swap(new(fmt.Errorf("the history is not saved: %w", err))) == nil {
			log.Error("cannot save the history", zap.Error(err))
		}
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
	}
}

// Failure says why the last row was not recorded. A nil Log has none.
func (l *Log) Failure() error {
	if l == nil {
		return nil
	}
	if err := l.failed.Load(); err != nil {
		return *err
	}
	return nil
}

// Append opens the file anew for each row, so that it notices a folder that has
// been removed or made read-only, and recovers when that is mended.
func (l *Log) Append(row *fdev1.HistoryRow) error {
	line, err := encodeRow(row)
	if err != nil {
		return err
	}
	f, lead, err := l.openNewest(len(line))
	if err != nil {
		return err
	}
	_, err = f.Write(append([]byte(lead), line...))
	if l.unsynced++; err == nil && l.unsynced >= rowsPerSync {
		l.unsynced, err = 0, f.Sync()
	}
	return errors.Join(err, f.Close())
}

// openNewest returns a file with room for a row, and what must be written before the row.
func (l *Log) openNewest(rowBytes int) (f *os.File, lead string, err error) {
	if err := os.Mkdir(l.dir, 0o750); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, "", err
	}
	numbers, err := l.numbers()
	if err != nil {
		return nil, "", err
	}
	newest := 0
	if len(numbers) > 0 {
		newest = numbers[len(numbers)-1]
		if f, err = os.OpenFile(l.path(newest), os.O_RDWR|os.O_APPEND, 0); err != nil {
			return nil, "", err
		}
		if lead, ok := continuation(f, l.maxFileBytes-int64(rowBytes)); ok {
			return f, lead, nil
		}
		_ = f.Sync()
		_ = f.Close()
	}
	for _, old := range numbers[:max(len(numbers)+1-maxFiles, 0)] {
		if err := os.Remove(l.path(old)); err != nil {
			return nil, "", err
		}
	}
	f, err = os.OpenFile(l.path(newest+1), os.O_WRONLY|os.O_APPEND|os.O_CREATE|os.O_EXCL, 0o640)
	return f, header, err
}

// continuation says how to go on in a file, unless it is full or of another version.
func continuation(f *os.File, fullBytes int64) (lead string, ok bool) {
	size, err := f.Seek(0, io.SeekEnd)
	if err != nil || size >= fullBytes {
		return "", false
	}
	// A full disk leaves an empty file. A new one each second would push the history out.
	start, last := make([]byte, min(size, int64(len(header)))), make([]byte, 1)
	if _, err := f.ReadAt(start, 0); err != nil || !strings.HasPrefix(header, string(start)) {
		return "", false
	}
	if len(start) < len(header) {
		return header[len(start):], true
	}
	if _, err := f.ReadAt(last, size-1); err != nil || last[0] != '\n' {
		return "\n", true // ends a torn row
	}
	return "", true
}

// Read visits the rows from since on, in the order in which they were written. It
// passes over damaged rows, and refuses a file of a newer version.
func (l *Log) Read(ctx context.Context, since time.Time, visit func(*fdev1.HistoryRow) error) error {
	numbers, err := l.numbers()
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	sinceS := float64(since.UnixMilli()) / 1e3
	for _, number := range numbers {
		if err = ctx.Err(); err != nil {
			break
		}
		err = l.readFile(l.path(number), since, func(row *fdev1.HistoryRow) error {
			if row.GetUnixS() < sinceS {
				return nil
			}
			return visit(row)
		})
		if err != nil {
			break
		}
	}
	return err
}

func (l *Log) readFile(path string, since time.Time, visit func(*fdev1.HistoryRow) error) error {
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // it has just been pushed out
	} else if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	// No row is newer than its file, but some file systems round their times down.
	if info, err := f.Stat(); err == nil && info.ModTime().Before(since.Add(-time.Minute)) {
		return nil
	}
	if err := scan(f, visit); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// scan takes the rows of a file whose header is damaged too, since each has a checksum.
func scan(r io.Reader, visit func(*fdev1.HistoryRow) error) error {
	lines := bufio.NewReader(r)
	var version int
	start, _ := lines.Peek(32)
	if _, err := fmt.Sscanf(string(start), "fded-history %d\n", &version); err == nil && version > 1 {
		return fmt.Errorf("it has format version %d, and this release reads 1: upgrade fded, or move the file", version)
	}
	for {
		line, err := lines.ReadSlice('\n')
		if row := decodeRow(line); row != nil {
			if err := visit(row); err != nil {
				return err
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
	}
}

func (l *Log) path(number int) string {
	return filepath.Join(l.dir, fmt.Sprintf("%08d%s", number, suffix))
}

// numbers lists the files, oldest first.
func (l *Log) numbers() ([]int, error) {
	entries, err := os.ReadDir(l.dir)
	var numbers []int
	for _, entry := range entries {
		number, err := strconv.Atoi(strings.TrimSuffix(entry.Name(), suffix))
		if err == nil && number > 0 && entry.Name() == filepath.Base(l.path(number)) {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return numbers, err
}
