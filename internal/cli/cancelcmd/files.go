package cancelcmd

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fded-project/fded/internal/cli/cancelfile"
	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/iqfile"
	"github.com/fded-project/fded/internal/common/atomicfile"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/sigmf"
)

type inputs struct {
	tx, rx, noise *iqfile.Recording
	opened        []*iqfile.Recording
	sampleRateHz  float64 // 0 if none says
}

// openInputs returns inputs to close, even with an error.
func openInputs(ctx context.Context, opts options) (in *inputs, err error) {
	in = &inputs{}
	if in.tx, err = in.open(ctx, opts.tx, opts.format); err != nil {
		return in, err
	}
	if in.rx, err = in.open(ctx, opts.rx, opts.format); err != nil {
		return in, err
	}
	if in.tx.Variable == in.rx.Variable && slices.ContainsFunc(in.tx.Files, func(file string) bool { return cliutil.IsOneOf(file, in.rx.Files) }) {
		return in, usage.Errorf("--tx and --rx are the same recording")
	}
	if in.tx.Extra["signal"] == "rx" && in.rx.Extra["signal"] == "tx" {
		return in, usage.Errorf("--tx and --rx are swapped, by their metadata")
	}
	if opts.noise != "" {
		in.noise, err = in.open(ctx, opts.noise, opts.format)
	}
	return in, err
}

func (in *inputs) open(ctx context.Context, path string, format iqfile.Format) (*iqfile.Recording, error) {
	r, err := iqfile.Open(ctx, path, format)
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

// knownFloor is from --noise, else from what the node wrote in its capture, else nil.
func (in *inputs) knownFloor() (*floor, error) {
	if in.noise != nil {
		level, err := cancelfile.Measure(in.noise)
		return &floor{level, measuredFloor}, err
	}
	noiseDBm, hasNoise := in.rx.Extra["noise_floor_dbm"].(float64)
	fullScaleDBm, hasScale := in.rx.Extra["full_scale_dbm"].(float64)
	// A node that has not measured its floor yet reports 0 dBm.
	if dbfs := noiseDBm - fullScaleDBm; hasNoise && hasScale && noiseDBm != 0 && dbfs < 0 && dbfs > -300 {
		return whiteFloor(units.Power(dbfs), recordedFloor), nil
	}
	return nil, nil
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
	case ".ci16", ".cs16", ".sc16", ".ci8", ".cs8", ".cu8", ".cf64", ".fc64", ".npy", ".mat", ".wav", ".csv", ".tsv", ".txt", ".sigmf", ".png", ".svg":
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
