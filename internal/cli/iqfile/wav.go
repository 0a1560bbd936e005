package iqfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
)

// The format codes of a WAV file.
const (
	wavIntegers   = 1
	wavFloats     = 3
	wavExtensible = 0xfffe // the true code follows
)

// openWAV reads RIFF, its big-endian twin RIFX, and RF64, which has 64-bit sizes.
// The left channel is I.
func openWAV(in *input) (*Recording, error) {
	start := in.start()
	if len(start) < 12 || string(start[8:12]) != "WAVE" || !slices.Contains([]string{"RIFF", "RIFX", "RF64", "BW64"}, string(start[:4])) {
		return nil, errors.New("not a WAV file: if it holds raw samples, give their type with --format")
	}
	w := wavFile{order: binary.LittleEndian}
	if string(start[:4]) == "RIFX" {
		w.order = binary.BigEndian
	}
	const mostChunks = 1000
	for at, chunks := int64(12), 0; chunks < mostChunks; chunks++ {
		var chunk [8 + 40]byte
		if n, err := in.ReadAt(chunk[:], at); n < 8 {
			return nil, fmt.Errorf("%w, before its samples", cutShort(err))
		}
		size := int64(w.order.Uint32(chunk[4:]))
		at += 8
		switch body := chunk[8:][:min(size, 40)]; string(chunk[:4]) {
		case "ds64":
			w.longSize = int64(w.order.Uint64(chunk[16:]) & math.MaxInt64)
		case "fmt ":
			if err := w.readFormat(body); err != nil {
				return nil, err
			}
		case "data":
			return w.recording(in, at, size)
		}
		at += size + size%2
	}
	return nil, errors.New("the WAV file is damaged: it has no data chunk")
}

type wavFile struct {
	order        binary.ByteOrder
	number       number
	sampleRateHz float64
	longSize     int64 // of an RF64 file's data
}

func (w *wavFile) readFormat(body []byte) error {
	if len(body) < 16 {
		return errors.New("the WAV file is damaged: its fmt chunk is too short")
	}
	code, channels, frameBytes, bits := w.order.Uint16(body), w.order.Uint16(body[2:]), int64(w.order.Uint16(body[12:])), int64(w.order.Uint16(body[14:]))
	if code == wavExtensible && len(body) >= 26 {
		code = w.order.Uint16(body[24:])
	}
	w.sampleRateHz = float64(w.order.Uint32(body[4:]))
	n := number{kind: 'i', size: frameBytes / 2, bigEndian: w.order == binary.BigEndian}
	switch {
	case channels != 2:
		return fmt.Errorf("the WAV file must have two channels, I and Q, but it has %d", channels)
	case code != wavIntegers && code != wavFloats:
		return fmt.Errorf("the WAV file is compressed (format code %d): save it as PCM or as floats", code)
	case frameBytes != 2*((bits+7)/8):
		return fmt.Errorf("the WAV file is damaged: two values of %d bits do not make %d bytes", bits, frameBytes)
	case code == wavFloats && (bits == 32 || bits == 64):
		n.kind = 'f'
	case code == wavFloats || n.size < 1 || n.size > 4:
		return fmt.Errorf("the WAV file has values of %d bits: save integers of up to 32 bits, or floats of 32 or 64", bits)
	case n.size == 1:
		n.kind = 'u'
	}
	w.number = n
	return nil
}

func (w *wavFile) recording(in *input, offset, size int64) (*Recording, error) {
	if w.number.size == 0 {
		return nil, errors.New("the WAV file is damaged: no fmt chunk precedes its samples")
	}
	left, sampleBytes := in.Size()-offset, 2*w.number.size
	// A recorder that wrote to a pipe, or was killed, left a stand-in for the size.
	const nearly = 1 << 13
	switch unknown := size == 0 || size > left && size%(1<<31) > 1<<31-nearly || size == 1<<31 && size > left; {
	case size == math.MaxUint32 && w.longSize > 0:
		size = w.longSize
	case unknown || size == math.MaxUint32:
		size = left
	case left > math.MaxUint32:
		return nil, errors.New("the file is beyond WAV's limit of 4 GiB, so its header is wrong: save it as RF64 or as raw samples")
	}
	switch {
	case size > left:
		return nil, fmt.Errorf("%w: it has %d of its %d samples", errCutShort, left/sampleBytes, size/sampleBytes)
	case size == 0:
		return nil, errors.New("the recording is empty")
	case size%sampleBytes != 0:
		return nil, fmt.Errorf("%w: it ends inside a sample", errCutShort)
	}
	r := &Recording{Samples: interleaved(in, offset, w.number, size/sampleBytes)}
	r.SampleRateHz = w.sampleRateHz
	return r, nil
}
