package cancelcmd

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/common/atomicfile"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/sigmf"
)

type inputs struct {
	tx, rx, noise *sigmf.Reader
	opened        []*sigmf.Reader
	sampleRateHz  float64 // 0 if none says
}

// openInputs returns inputs to close, even with an error.
func openInputs(opts options) (in *inputs, err error) {
	in = &inputs{}
	if in.tx, err = in.open(opts.tx); err != nil {
		return in, err
	}
	if in.rx, err = in.open(opts.rx); err != nil {
		return in, err
	}
	if slices.ContainsFunc(in.tx.Files, func(file string) bool { return cliutil.IsOneOf(file, in.rx.Files) }) {
		return in, usage.Errorf("--tx and --rx are the same recording")
	}
	if in.tx.Extra["signal"] == "rx" && in.rx.Extra["signal"] == "tx" {
		return in, usage.Errorf("--tx and --rx are swapped, by their metadata")
	}
	if opts.noise != "" {
		in.noise, err = in.open(opts.noise)
	}
	return in, err
}

func (in *inputs) open(path string) (*sigmf.Reader, error) {
	r, err := sigmf.Open(path)
	if err != nil {
		return nil, err
	}
	in.opened = append(in.opened, r)
	in.sampleRateHz = cmp.Or(in.sampleRateHz, r.SampleRateHz)
	// A radio reports its true rate, which may differ from the nominal in the last digits.
	if r.SampleRateHz != 0 && math.Abs(r.SampleRateHz/in.sampleRateHz-1) > 1e-6 {
		return nil, fmt.Errorf("the sample rates differ: %s has %v, and not %v", path, units.Hertz(r.SampleRateHz), units.Hertz(in.sampleRateHz))
	}
	return r, nil
}

func (in *inputs) close() {
	for _, r := range in.opened {
		_ = r.Close()
	}
}

// protect refuses outputs that would replace an input.
func (in *inputs) protect(outputs []string) error {
	for _, r := range in.opened {
		for _, path := range outputs {
			if err := cliutil.ProtectInputs(path, r.Files...); err != nil {
				return err
			}
		}
	}
	return nil
}

// An output appears only at Commit.
type output interface {
	Write(samples []complex64) error
	Commit() error
	Discard()
	files() []string
}

func createOutput(path string, rx sigmf.Meta) (output, error) {
	if path == "" {
		return noOutput{}, nil
	}
	switch extension := strings.ToLower(filepath.Ext(path)); extension {
	case ".sigmf-meta", ".sigmf-data":
		w, err := sigmf.Create(path, sigmf.Meta{
			SampleRateHz: rx.SampleRateHz, CenterHz: rx.CenterHz, Description: "RX after digital cancellation",
		})
		return pairOutput{w}, err
	case ".ci16", ".sigmf", ".png", ".svg":
		return nil, usage.Errorf("--out writes .cf32 or a .sigmf-meta pair, not %s", extension)
	}
	file, err := atomicfile.Create(path, 0o644)
	if err != nil {
		return nil, err
	}
	return &rawOutput{File: file, path: path, buffered: bufio.NewWriterSize(file, 1<<18)}, nil
}

type noOutput struct{}

func (noOutput) Write([]complex64) error { return nil }
func (noOutput) Commit() error           { return nil }
func (noOutput) Discard()                {}
func (noOutput) files() []string         { return nil }

type pairOutput struct{ *sigmf.Writer }

func (o pairOutput) files() []string { return o.Files }

type rawOutput struct {
	*atomicfile.File
	path     string
	buffered *bufio.Writer
}

func (o *rawOutput) files() []string { return []string{o.path} }

func (o *rawOutput) Write(samples []complex64) error {
	encoded := o.buffered.AvailableBuffer()
	for _, v := range samples {
		encoded = binary.LittleEndian.AppendUint64(encoded, uint64(math.Float32bits(real(v)))|uint64(math.Float32bits(imag(v)))<<32)
	}
	_, err := o.buffered.Write(encoded)
	return err
}

func (o *rawOutput) Commit() error {
	if err := o.buffered.Flush(); err != nil {
		return err
	}
	return o.File.Commit()
}
