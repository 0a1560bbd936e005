package nodecmd

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/sigmf"
)

const sampleBytes = 8

var allSignals = []string{"tx", "rx", "residual"}

// span is a chunk of a capture, or a block of a stream.
type span interface {
	GetTx() []byte
	GetRx() []byte
	GetResidual() []byte
}

// recording writes aligned signals as SigMF, a pair of files for each.
type recording struct {
	header  *fdev1.CaptureHeader
	signals []string
	writers []*sigmf.Writer
	written uint64
	buffer  []complex64
}

func checkPrefix(prefix string) error {
	dir, name := filepath.Split(prefix)
	if name == "" {
		return usage.Errorf("%q has no file name: write a prefix such as %srun1", prefix, dir)
	}
	if _, err := os.Stat(filepath.Dir(prefix)); err != nil {
		return fmt.Errorf("cannot write in %s: %w", dir, errors.Unwrap(err))
	}
	return nil
}

// newRecording's result must be discarded, even after commit.
func newRecording(prefix string, header *fdev1.CaptureHeader, signals []string) (*recording, error) {
	if header.GetSampleRateHz() == 0 {
		return nil, errors.New("the node sent samples with no header")
	}
	r := &recording{header: header, signals: signals}
	for _, signal := range signals {
		w, err := sigmf.Create(prefix+"-"+signal, captureMeta(header, signal))
		if err != nil {
			r.discard()
			return nil, err
		}
		r.writers = append(r.writers, w)
	}
	return r, nil
}

func (r *recording) discard() {
	for _, w := range r.writers {
		w.Discard()
	}
}

func captureMeta(header *fdev1.CaptureHeader, signal string) sigmf.Meta {
	s := header.GetStatus()
	extra := map[string]any{"signal": signal, "node": s.GetName(), "simulated": s.GetSimulated(), "rf_sic_db": s.GetRfSicDb()}
	if shiftHz := header.GetMixerShiftHz(); shiftHz != 0 {
		extra["mixer_shift_hz"] = shiftHz
	}
	if s.GetPowerReferenced() {
		extra["tx_power_dbm"], extra["full_scale_dbm"] = s.GetTxPowerDbm(), header.GetTxFullScaleDbm()
		if signal != "tx" {
			extra["full_scale_dbm"], extra["noise_floor_dbm"] = header.GetRxFullScaleDbm(), s.GetNoiseFloorDbm()
		}
	}
	return sigmf.Meta{
		SampleRateHz: header.GetSampleRateHz(), CenterHz: header.GetCenterHz(), Extra: extra,
		Description: fmt.Sprintf("The %s signal of node %s%s", signal, s.GetName(), simulatedNote(s.GetSimulated())),
	}
}

func (r *recording) write(s span) error {
	raw := map[string][]byte{"tx": s.GetTx(), "rx": s.GetRx(), "residual": s.GetResidual()}
	count := len(raw[r.signals[0]]) / sampleBytes
	for i, signal := range r.signals {
		if count == 0 || len(raw[signal]) != sampleBytes*count {
			return r.broken()
		}
		r.buffer = appendSamples(r.buffer[:0], raw[signal])
		if err := r.writers[i].Write(r.buffer); err != nil {
			return err
		}
	}
	r.written += uint64(count)
	return nil
}

// appendSamples is binary.Decode without its reflection, which could not keep up with a stream.
func appendSamples(samples []complex64, raw []byte) []complex64 {
	for ; len(raw) >= sampleBytes; raw = raw[sampleBytes:] {
		pair := binary.LittleEndian.Uint64(raw)
		samples = append(samples, complex(math.Float32frombits(uint32(pair)), math.Float32frombits(uint32(pair>>32))))
	}
	return samples
}

func (r *recording) broken() error {
	return fmt.Errorf("the node's samples are broken at sample %d", r.written)
}

// commit leaves every recording or none. The view's JSON also gets the pairs in more, and its line the note.
func (r *recording) commit(note string, more ...any) (*view, error) {
	var pairs []any
	var metas, written []string
	for i, w := range r.writers {
		if err := w.Commit(); err != nil {
			for _, path := range written {
				_ = os.Remove(path)
			}
			return nil, err
		}
		pairs, metas, written = append(pairs, r.signals[i], w.Files[0]), append(metas, w.Files[0]), append(written, w.Files...)
	}
	files := metas[len(metas)-1]
	if len(metas) > 1 {
		files = "each of " + strings.Join(metas[:len(metas)-1], ", ") + " and " + files
	}
	simulated := r.header.GetStatus().GetSimulated()
	pairs = append(pairs, "samples", r.written, "sample_rate_hz", r.header.GetSampleRateHz(), "center_hz", r.header.GetCenterHz(), "simulated", simulated)
	return lineView(object(append(pairs, more...)...), "Wrote %d samples%s to %s%s", r.written, simulatedNote(simulated), files, note), nil
}
