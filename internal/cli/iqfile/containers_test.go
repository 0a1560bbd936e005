package iqfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

var little = binary.LittleEndian

func npyFile(descr, shape, data string) string {
	header := fmt.Sprintf("{'shape': (%s), 'descr': %s, 'fortran_order': False}\n", shape, descr)
	return npyMagic + "\x01\x00" + pack(little, uint16(len(header))) + header + data
}

func TestNPY(t *testing.T) {
	wantSamples(t, write(t, "a.npy", npyFile("'<i8'", "2, 2", pack(little, []int64{1, -2, 3, 4000}))), "", []complex64{1 - 2i, 3 + 4000i})
	data := pack(little, ramp())
	for cause, content := range map[string]string{
		"is real":            npyFile("'<f4'", "80,", data),
		"one channel":        npyFile("'<c8'", "2, 20", data),
		"np.complex64":       npyFile("'|O'", "40,", data),
		"not one of IQ":      npyFile("[('q', '<f4'), ('i', '<f4')]", "40,", data),
		"empty":              npyFile("'<c8'", "0,", ""),
		"size is damaged":    npyFile("'<c8'", "99999999999999999999,", data),
		"lacks 8 bytes":      npyFile("'<c8'", "41,", data),
		"called twice":       strings.Repeat(saved(t, "row.npy"), 2),
		"the limit is 65536": npyMagic + "\x02\x00\xff\xff\xff\xff{}",
		"version 9":          npyMagic + "\x09\x00\x02\x00{}",
		"header is damaged":  npyMagic + "\x01\x00\x02\x00{}",
	} {
		wantRefusal(t, write(t, "a.npy", content), cause)
	}
}

func wavHeader(code, channels, bits uint16, dataBytes uint32) string {
	return "RIFF\x00\x00\x00\x00WAVEfmt " + pack(little, uint32(16), code, channels, uint32(20e6), uint32(0), channels*bits/8, bits) +
		"odd \x01\x00\x00\x00x\x00data" + pack(little, dataBytes)
}

func rf64Header(dataBytes int64) string {
	return "RF64\xff\xff\xff\xffWAVEds64" + pack(little, uint32(28), int64(0), dataBytes, [12]byte{}) + wavHeader(wavFloats, 2, 32, math.MaxUint32)[12:]
}

func TestWAV(t *testing.T) {
	data, trailer := pack(little, ramp()), "LIST\x00\x00\x00\x00"
	for name, content := range map[string]string{
		"trailer": wavHeader(wavFloats, 2, 32, 320) + data + trailer,
		"rf64":    rf64Header(320) + data + trailer,
		"killed":  wavHeader(wavFloats, 2, 32, 0) + data,
		"piped":   wavHeader(wavFloats, 2, 32, math.MaxUint32) + data,
		"sox":     wavHeader(wavFloats, 2, 32, 0x7ffff000) + data,
	} {
		wantSamples(t, write(t, name+".wav", content), "", ramp())
	}
	for cause, header := range map[string]string{
		"but it has 1":     wavHeader(wavIntegers, 1, 16, 320),
		"compressed":       wavHeader(7, 2, 8, 320),
		"values of 16":     wavHeader(wavFloats, 2, 16, 320),
		"has 40 of its 41": wavHeader(wavFloats, 2, 32, 328),
		"inside a sample":  wavHeader(wavFloats, 2, 32, 316),
		"no fmt chunk":     "RIFF\x00\x00\x00\x00WAVEdata\x04\x00\x00\x00",
	} {
		wantRefusal(t, write(t, "a.wav", header+data), cause)
	}
}

// matWriter makes what MATLAB writes and SciPy does not.
type matWriter struct{ order binary.ByteOrder }

func (w matWriter) header(version uint16) string {
	return fmt.Sprintf("%-124s", "MATLAB 5.0 MAT-file") + pack(w.order, version, uint16('M'<<8|'I'))
}

func (w matWriter) element(kind uint32, content string) string {
	return pack(w.order, kind, uint32(len(content))) + content + strings.Repeat("\x00", -len(content)&7)
}

// doubles is a complex column of that class, stored as the two elements given.
func (w matWriter) doubles(length int32, re, im string) string {
	return w.element(miMatrix, w.element(6, pack(w.order, uint32(complexFlag|6), uint32(0)))+
		w.element(5, pack(w.order, length, int32(1)))+w.element(1, "rx")+re+im)
}

func (w matWriter) compressed(content string) string {
	var packed bytes.Buffer
	z := zlib.NewWriter(&packed)
	_, _ = z.Write([]byte(content)) // a buffer takes all
	_ = z.Close()
	return pack(w.order, uint32(miCompressed), uint32(packed.Len())) + packed.String()
}

func TestMATLABPacksWholeDoublesAsIntegers(t *testing.T) {
	for _, w := range []matWriter{{little}, {binary.BigEndian}} {
		rx := w.doubles(3, w.element(2, "\x01\x02\xff"), w.element(3, pack(w.order, []int16{-300, 0, 5})))
		for _, variable := range []string{rx, w.compressed(rx)} {
			wantSamples(t, write(t, "a.mat", w.header(matLevel5)+variable), "", []complex64{1 - 300i, 2, 255 + 5i})
		}
	}
}

func TestMATVariables(t *testing.T) {
	const two = "testdata/saved/two-recordings.mat"
	negated := ramp()
	for i := range negated {
		negated[i] = -negated[i]
	}
	wantSamples(t, two+":tx", "", negated)
	wantSamples(t, "testdata/saved/struct.mat:run.iq.rx", "", ramp())
	for name, cause := range map[string]string{
		two:                             `FILE.mat:VARIABLE: it has "tx", "rx"`,
		two + ":RX":                     `no variable "RX": the file has "tx", "rx", "gain"`,
		two + ":gain":                   "is real",
		"testdata/saved/plain.mat:note": "not a full array of numbers",
		"testdata/saved/plain.mat:fs":   "single number",
		"testdata/saved/struct.mat:run": "VARIABLE.FIELD",
	} {
		wantRefusal(t, name, cause)
	}
}

func TestMATRefusals(t *testing.T) {
	w := matWriter{little}
	three := w.element(2, "abc")
	flipped := []byte(saved(t, "compressed.mat"))
	flipped[len(flipped)-1] ^= 1
	for cause, content := range map[string]string{
		"version 7.3 (HDF5)":       w.header(matHDF5) + strings.Repeat("\x00", 384) + "\x89HDF\r\n\x1a\n",
		"Octave's text":            "# Created by Octave 8\n",
		"invalid checksum":         string(flipped),
		"longer than its variable": w.header(matLevel5) + w.compressed(w.doubles(3, three, three)+strings.Repeat("x", 16)),
		"file is damaged":          w.header(matLevel5) + w.doubles(4, three, three),
		"the limit is 10000":       w.header(matLevel5) + strings.Repeat(w.element(miMatrix, ""), mostVariables+1),
	} {
		wantRefusal(t, write(t, "a.mat", content), cause)
	}
}

// fuzzContainer checks that a file which reads has the length that it claims, and reads alike after a seek.
func fuzzContainer(f *testing.F, format Format, seeds ...string) {
	for _, name := range seeds {
		f.Add(saved(f, name))
	}
	f.Fuzz(func(t *testing.T, content string) {
		r, err := containers[format](inMemory(t.Context(), content))
		if err != nil {
			return
		}
		all, err := readRest(r)
		if err != nil {
			return
		}
		if len(all) == 0 || int64(len(all)) != r.Len() || r.SeekSample(r.Len()/2) != nil {
			t.Fatalf("%d samples of %d", len(all), r.Len())
		}
		same := func(a, b complex64) bool { return pack(little, a) == pack(little, b) } // NaN too
		if rest, err := readRest(r); err != nil || !slices.EqualFunc(rest, all[len(all)/2:], same) {
			t.Errorf("after a seek: %v, %v", rest, err)
		}
	})
}

func FuzzNPY(f *testing.F) { fuzzContainer(f, "npy", "complex64.npy", "records.npy", "rows-int8.npy") }
func FuzzWAV(f *testing.F) {
	fuzzContainer(f, "wav", "uint8.wav", "int24-extensible.wav", "big-endian.wav")
}
func FuzzCSV(f *testing.F) { fuzzContainer(f, "csv", "columns.csv", "complex.csv") }

func FuzzMAT(f *testing.F) {
	fuzzContainer(f, "mat", "plain.mat", "columns-int16.mat", "struct.mat", "plain-struct.mat")
}
