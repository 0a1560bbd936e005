// Package sigmf reads and writes IQ recordings: SigMF, and raw sample files.
package sigmf

import (
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"sort"
	"strings"
)

const bufferBytes = 256 << 10

// checkedAtOpenBytes keeps Open quick. Tests lower it.
var checkedAtOpenBytes int64 = 128 << 20

// Reader streams the samples of one recording, in bounded memory.
type Reader struct {
	Meta
	// Files lists the files that make up the recording, so that a caller can
	// avoid overwriting them.
	Files []string

	name     string
	file     *os.File
	data     *io.SectionReader
	datatype datatype
	runs     []run
	gaps     int
	length   int64
	position int64
	buffer   []byte

	wantSHA512 string
	digest     hash.Hash
	digested   int64
}

// run is a stretch of samples with no header bytes among them.
type run struct{ firstSample, offsetBytes int64 }

// Open takes either file of a SigMF pair, their base name, a .sigmf archive, or
// a raw little-endian file named .cf32 or .ci16. It refuses a recording that is
// empty, cut short, real-valued, multi-channel or evidently not of its stated
// type. A checksum is verified here up to 128 MiB; beyond that, by the Read
// that reaches the last sample.
func Open(path string) (*Reader, error) { return open(path, (*Reader).locate) }

// OpenRaw is Open for a file of bare samples under any name. sampleType is a
// raw file's extension without the dot, such as "cs16", or a SigMF datatype,
// such as "ci16_be".
func OpenRaw(path, sampleType string) (*Reader, error) {
	return open(path, func(r *Reader, name string) (*metadata, error) { return r.locateRaw(name, sampleType) })
}

// CheckSampleType returns an error unless OpenRaw knows that type.
func CheckSampleType(sampleType string) error {
	_, err := parseRawType(sampleType)
	return err
}

func open(path string, locate func(*Reader, string) (*metadata, error)) (*Reader, error) {
	r := &Reader{name: path, buffer: make([]byte, bufferBytes)}
	m, err := locate(r, path)
	if err == nil {
		err = r.prepare(m)
	}
	if err != nil {
		_ = r.Close()
		var named *fs.PathError
		if errors.As(err, &named) {
			return nil, fmt.Errorf("%s: %w", named.Path, named.Err)
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

func (r *Reader) prepare(m *metadata) error {
	r.Meta, r.datatype, r.gaps = m.public, m.datatype, m.gaps()
	sampleBytes, err := r.layOut(m)
	if err != nil {
		return err
	}
	firstRunBytes := sampleBytes
	if len(r.runs) > 1 {
		firstRunBytes = r.runs[1].firstSample * r.datatype.sampleBytes()
	}
	excerpt := probe(io.NewSectionReader(r.data, r.runs[0].offsetBytes, firstRunBytes))
	if err := checkNotForeign(excerpt); err != nil {
		return err
	}
	if err := r.datatype.checkPlausible(excerpt, m.bare); err != nil {
		return err
	}
	if sampleBytes%r.datatype.sampleBytes() != 0 {
		return fmt.Errorf("the recording is cut short or is not %s: %d bytes are not a whole number of %d-byte samples",
			r.datatype.name, sampleBytes, r.datatype.sampleBytes())
	}
	if mentioned := m.samplesMentioned(); mentioned > float64(r.length) {
		return fmt.Errorf("the recording is cut short: it has %d samples, but the captures or annotations in its metadata reach sample %.0f", r.length, mentioned)
	}
	if r.wantSHA512 = strings.TrimSpace(m.Global.SHA512); r.wantSHA512 != "" {
		r.digest = sha512.New()
	}
	return r.verifyUpTo(checkedAtOpenBytes)
}

// layOut finds the runs and the length, and returns how many bytes hold samples.
func (r *Reader) layOut(m *metadata) (int64, error) {
	if r.data.Size() == 0 {
		return 0, errors.New("the recording is empty")
	}
	r.runs = []run{{}}
	left := r.data.Size() - int64(m.Global.TrailingBytes)
	var headerBytes int64
	for i, c := range m.Captures {
		if c.HeaderBytes == 0 || headerBytes > left {
			continue
		}
		headerBytes += int64(c.HeaderBytes)
		start, previous := int64(c.Start-m.firstIndex()), r.runs[len(r.runs)-1].firstSample
		if start < previous {
			return 0, fmt.Errorf("capture %d is out of order", i+1)
		}
		if start == previous {
			r.runs = r.runs[:len(r.runs)-1]
		}
		r.runs = append(r.runs, run{start, start*r.datatype.sampleBytes() + headerBytes})
	}
	if left -= headerBytes; left <= 0 {
		return 0, errors.New("the recording is cut short: its header and trailing bytes leave no samples")
	}
	r.length = left / r.datatype.sampleBytes()
	return left, nil
}

// verifyUpTo extends the checksum, and compares it on reaching the end.
func (r *Reader) verifyUpTo(offsetBytes int64) error {
	if r.digest == nil {
		return nil
	}
	if end := min(offsetBytes, r.data.Size()); end > r.digested {
		n, err := io.CopyBuffer(r.digest, io.NewSectionReader(r.data, r.digested, end-r.digested), r.buffer)
		if r.digested += n; err != nil {
			return err
		}
	}
	if r.digested < r.data.Size() {
		return nil
	}
	if !strings.EqualFold(hex.EncodeToString(r.digest.Sum(nil)), r.wantSHA512) {
		return errors.New("the samples do not match the checksum core:sha512: they were cut, changed, or belong to another recording")
	}
	r.digest = nil
	return nil
}

// Len returns the number of samples in the whole recording.
func (r *Reader) Len() int64 { return r.length }

// Gaps returns at how many places the metadata says that samples were lost.
// Read joins the two sides.
func (r *Reader) Gaps() int { return r.gaps }

// Read fills samples, or as much of it as the recording has left; with none
// left it returns 0 and io.EOF. Integers are scaled so that full scale is 1.
// Floats come as they are, NaN included.
func (r *Reader) Read(samples []complex64) (int, error) {
	if r.position == r.length && len(samples) > 0 {
		return 0, io.EOF
	}
	done := 0
	for done < len(samples) && r.position < r.length {
		n, err := r.readRun(samples[done:])
		if err != nil {
			return done, fmt.Errorf("%s: %w", r.name, err)
		}
		done += n
	}
	return done, nil
}

func (r *Reader) readRun(samples []complex64) (int, error) {
	next := sort.Search(len(r.runs), func(i int) bool { return r.runs[i].firstSample > r.position })
	current, end := r.runs[next-1], r.length
	if next < len(r.runs) {
		end = r.runs[next].firstSample
	}
	size := r.datatype.sampleBytes()
	n := min(int64(len(samples)), end-r.position, bufferBytes/size)
	offset := current.offsetBytes + (r.position-current.firstSample)*size
	if got, err := r.data.ReadAt(r.buffer[:n*size], offset); int64(got) < n*size {
		if errors.Is(err, io.EOF) {
			err = errors.New("the file was cut short while it was being read")
		}
		return 0, err
	}
	r.datatype.decode(samples[:n], r.buffer)
	reached := offset + n*size
	if r.position+n == r.length {
		reached = r.data.Size()
	}
	if err := r.verifyUpTo(reached); err != nil {
		return 0, err
	}
	r.position += n
	return int(n), nil
}

// SeekSample makes the next Read start at that sample, from 0 to Len.
func (r *Reader) SeekSample(sample int64) error {
	if sample < 0 || sample > r.length {
		return fmt.Errorf("%s: there is no sample %d among its %d", r.name, sample, r.length)
	}
	r.position = sample
	return nil
}

// Close releases the file.
func (r *Reader) Close() error { return r.file.Close() }
