package sigmf

import (
	"bufio"
	"crypto/rand"
	"crypto/sha512"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Writer makes a cf32_le SigMF pair, which appears only at Commit.
type Writer struct {
	// Files lists the metadata and data files that Commit will create or replace.
	Files []string

	global           map[string]any
	captures         []writtenCapture
	written, skipped int64 // samples
	metaFile         *os.File
	dataFile         *os.File
	out              *bufio.Writer
	digest           hash.Hash
	raw              []byte
	finished         bool
}

// writtenCapture is a stretch of samples with none lost among them.
type writtenCapture struct {
	FrequencyHz float64 `json:"core:frequency,omitempty"`
	GlobalIndex int64   `json:"core:global_index,omitempty"`
	Start       int64   `json:"core:sample_start"`
}

var extraKeyPattern = regexp.MustCompile(`^[A-Za-z_]\w*$`)

// Create starts the recording base.sigmf-meta and base.sigmf-data; base may end
// in either suffix. Defer Discard, and call Commit when it is complete.
func Create(base string, meta Meta) (*Writer, error) {
	base = strings.TrimSuffix(strings.TrimSuffix(base, metaSuffix), dataSuffix)
	if _, name := filepath.Split(base); name == "" {
		return nil, fmt.Errorf("%q has no file name to give the recording", base)
	}
	w := &Writer{Files: []string{base + metaSuffix, base + dataSuffix}, digest: sha512.New()}
	err := w.describe(meta)
	if err == nil {
		w.metaFile, err = createBeside(w.Files[0])
	}
	if err == nil {
		w.dataFile, err = createBeside(w.Files[1])
	}
	if err != nil {
		w.Discard()
		return nil, fmt.Errorf("cannot write %s: %w", base, err)
	}
	w.out = bufio.NewWriterSize(io.MultiWriter(w.dataFile, w.digest), bufferBytes)
	return w, nil
}

func (w *Writer) describe(meta Meta) error {
	w.captures = []writtenCapture{{FrequencyHz: meta.CenterHz}}
	w.global = map[string]any{
		"core:datatype":   "cf32_le",
		"core:version":    "1.2.0",
		"core:recorder":   "fded",
		"core:extensions": []any{map[string]any{"name": extensionName, "version": extensionVersion, "optional": true}},
	}
	if meta.SampleRateHz != 0 {
		w.global["core:sample_rate"] = meta.SampleRateHz
	}
	if meta.Description != "" {
		w.global["core:description"] = meta.Description
	}
	for key, value := range meta.Extra {
		name := strings.TrimPrefix(key, extensionName+":")
		if !extraKeyPattern.MatchString(name) {
			return fmt.Errorf("%q is not a SigMF key: use letters, digits and underscores", key)
		}
		encoded, err := json.Marshal(value)
		if err != nil {
			return fmt.Errorf("key %s: %w", key, err)
		}
		w.global[extensionName+":"+name] = json.RawMessage(encoded)
	}
	return meta.check()
}

// createBeside makes a hidden file that can later be renamed to path.
func createBeside(path string) (*os.File, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s exists and is not an ordinary file", path)
	}
	name := filepath.Join(filepath.Dir(path), ".sigmf-"+rand.Text()+".tmp")
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	var named *fs.PathError
	if errors.As(err, &named) {
		return nil, named.Err
	}
	return f, err
}

// Write appends samples.
func (w *Writer) Write(samples []complex64) error {
	if w.finished {
		return fs.ErrClosed
	}
	w.beginCapture(int64(len(samples)))
	for block := range slices.Chunk(samples, bufferBytes/8) {
		w.raw = w.raw[:0]
		for _, s := range block {
			w.raw = binary.LittleEndian.AppendUint32(w.raw, math.Float32bits(real(s)))
			w.raw = binary.LittleEndian.AppendUint32(w.raw, math.Float32bits(imag(s)))
		}
		if _, err := w.out.Write(w.raw); err != nil {
			return err
		}
	}
	return nil
}

// Skip notes that this many samples were lost before the next Write, which then
// starts a new capture whose core:global_index counts them.
func (w *Writer) Skip(samples int64) error {
	if w.finished {
		return fs.ErrClosed
	}
	if samples < 0 {
		return fmt.Errorf("cannot skip %d samples", samples)
	}
	w.skipped += samples
	return nil
}

// beginCapture counts samples that are about to be written, and marks any gap before them.
func (w *Writer) beginCapture(samples int64) {
	if last := &w.captures[len(w.captures)-1]; samples > 0 && last.GlobalIndex-last.Start != w.skipped {
		if w.written == 0 {
			last.GlobalIndex = w.skipped
		} else {
			w.captures = append(w.captures, writtenCapture{last.FrequencyHz, w.written + w.skipped, w.written})
		}
	}
	w.written += samples
}

// Commit flushes both files to disk and moves them into place.
func (w *Writer) Commit() error {
	if w.finished {
		return fs.ErrClosed
	}
	defer w.Discard()
	if err := w.out.Flush(); err != nil {
		return err
	}
	w.global["core:sha512"] = hex.EncodeToString(w.digest.Sum(nil))
	encoder := json.NewEncoder(w.metaFile)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(struct {
		Global      map[string]any   `json:"global"`
		Captures    []writtenCapture `json:"captures"`
		Annotations []any            `json:"annotations"`
	}{w.global, w.captures, []any{}})
	if err := errors.Join(err, w.dataFile.Sync(), w.metaFile.Sync()); err != nil {
		return err
	}
	// Should power fail between the renames, the checksum exposes the odd pair.
	if err := os.Rename(w.dataFile.Name(), w.Files[1]); err != nil {
		return err
	}
	return os.Rename(w.metaFile.Name(), w.Files[0])
}

// Discard removes what was written, unless it was committed.
func (w *Writer) Discard() {
	w.finished = true
	for _, f := range []*os.File{w.metaFile, w.dataFile} {
		if f != nil {
			_ = f.Close()
			_ = os.Remove(f.Name())
		}
	}
}
