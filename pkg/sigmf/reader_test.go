package sigmf

import (
	"archive/tar"
	"bytes"
	"crypto/sha512"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/testkit/measured"
)

// noise is Gaussian, in whole steps.
func noise(n int, rms, step float64) []complex64 {
	rng := rand.New(rand.NewPCG(1, 2))
	part := func() float32 { return float32(step * math.Round(max(-3, min(3, rng.NormFloat64()))*rms/step)) }
	samples := make([]complex64, n)
	for i := range samples {
		samples[i] = complex(part(), part())
	}
	return samples
}

func encode(name string, samples []complex64) string {
	kind, endian, _ := strings.Cut(name, "_")
	var order binary.ByteOrder = binary.LittleEndian
	if endian == "be" {
		order = binary.BigEndian
	}
	var raw []byte
	for _, s := range samples {
		for _, v := range []float64{float64(real(s)), float64(imag(s))} {
			raw, _ = binary.Append(raw, order, map[string]any{
				"cf32": float32(v), "cf64": v,
				"ci8": int8(v * 0x1p7), "ci16": int16(v * 0x1p15), "ci32": int32(v * 0x1p31),
				"cu8": uint8((v + 1) * 0x1p7), "cu16": uint16((v + 1) * 0x1p15), "cu32": uint32((v + 1) * 0x1p31),
			}[kind])
		}
	}
	return string(raw)
}

type files map[string]string

func pair(datatype, moreGlobal, moreSections, data string) files {
	meta := fmt.Sprintf(`{"global": {"core:datatype": %q %s} %s}`, datatype, moreGlobal, moreSections)
	return files{"a.sigmf-meta": meta, "a.sigmf-data": data}
}

func (f files) archive(tb testing.TB) string {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(f)) {
		err := w.WriteHeader(&tar.Header{Name: "./a/" + name, Size: int64(len(f[name]))})
		if _, written := io.WriteString(w, f[name]); err != nil || written != nil {
			tb.Fatal(err, written)
		}
	}
	if err := w.Close(); err != nil {
		tb.Fatal(err)
	}
	return out.String()
}

func (f files) open(tb testing.TB, name string) (*Reader, error) {
	dir := tb.TempDir()
	for name, content := range f {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	r, err := Open(filepath.Join(dir, name))
	if err == nil {
		tb.Cleanup(func() { _ = r.Close() })
	}
	return r, err
}

func readAll(r *Reader) ([]complex64, error) {
	var all []complex64
	block := make([]complex64, 77)
	for {
		n, err := r.Read(block)
		if all = append(all, block[:n]...); errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return all, err
		}
	}
}

func (f files) want(t *testing.T, name string, want []complex64) *Reader {
	t.Helper()
	r, err := f.open(t, name)
	if err != nil {
		t.Fatal(err)
	}
	got, err := readAll(r)
	if err != nil || r.Len() != int64(len(want)) || encode("cf32", got) != encode("cf32", want) {
		t.Fatalf("%s: %d of %d samples, or wrong ones: %v", name, len(got), r.Len(), err)
	}
	return r
}

func TestEveryDatatypeGivesTheSameSamples(t *testing.T) {
	samples := noise(300, 0.3, 1.0/128)
	for i := range samples {
		samples[i] += 0 // turns -0 into 0
	}
	for _, kind := range []string{"cf32", "cf64", "ci32", "ci16", "cu32", "cu16", "ci8", "cu8"} {
		for _, name := range []string{kind, kind + "_le", kind + "_be"} {
			pair(name, "", "", encode(name, samples)).want(t, "a", samples)
		}
	}
}

func TestEveryWayToNameARecording(t *testing.T) {
	samples := []complex64{0.5, -1i, 0.25 + 0.125i}
	f := pair("ci16_le", `, "core:sample_rate": 2e7`, `, "captures": [{"core:frequency": 915000000}]`, encode("ci16", samples))
	zipped := maps.Clone(f)
	zipped["._a.sigmf-meta"] = "\x00"
	f["b.v2.sigmf"] = zipped.archive(t)
	f["c.sigmf-meta"] = strings.Replace(f["a.sigmf-meta"], `"core:s`, `"core:dataset": "c.cf32", "core:s`, 1)
	f["c.cf32"] = f["a.sigmf-data"]
	for name, fileCount := range map[string]int{
		"a": 2, "a.sigmf-": 2, "a.sigmf-meta": 2, "a.sigmf-data": 2, "b.v2": 1, "b.v2.sigmf": 1, "c.sigmf-meta": 2, "c.cf32": 2,
	} {
		if r := f.want(t, name, samples); r.SampleRateHz != 20e6 || r.CenterHz != 915e6 || len(r.Files) != fileCount {
			t.Errorf("%s gives %+v in %v", name, r.Meta, r.Files)
		}
	}
	files{"a.CF32": encode("cf32", samples)}.want(t, "a.CF32", samples)
	files{"a.ci16": encode("ci16", samples)}.want(t, "a.ci16", samples)
}

func TestHeadersAreSkipped(t *testing.T) {
	samples := []complex64{1, 2, 3, 4, 5}
	for _, offset := range []int{0, 1000} {
		r := pair("cf32_le", fmt.Sprintf(`, "core:trailing_bytes": 2, "core:offset": %d`, offset),
			fmt.Sprintf(`, "captures": [{"core:sample_start": %d, "core:header_bytes": 4}, {"core:sample_start": %d, "core:header_bytes": 3}]`, offset, offset+2),
			"RIFF"+encode("cf32", samples[:2])+"hdr"+encode("cf32", samples[2:])+"zz").want(t, "a", samples)
		if err := r.SeekSample(1); err != nil {
			t.Fatal(err)
		}
		if got, err := readAll(r); err != nil || !slices.Equal(got, samples[1:]) {
			t.Errorf("from sample 1: %v, %v", got, err)
		}
		if r.SeekSample(6) == nil || r.SeekSample(-1) == nil {
			t.Error("a seek outside the recording succeeds")
		}
	}
}

func TestBadRecordingsNameTheCause(t *testing.T) {
	good := encode("cf32", noise(500, 0.1, 1e-9))
	two := pair("cf32_le", "", "", good)
	two["b.sigmf-meta"] = two["a.sigmf-meta"]
	for _, c := range []struct {
		files      files
		name, want string
	}{
		{files{}, "a.cf32", "no such file"},
		{files{}, "", "folder"},
		{files{"a.cf32": ""}, "a.cf32", "empty"},
		{files{"a.cf32": good[:3997]}, "a.cf32", "cut short"},
		{files{"a.bin": good}, "a.bin", "type is unknown"},
		{files{"a.cf32": strings.Repeat("0.125,-0.5\r\n", 401)}, "a.cf32", "is text"},
		{files{"a.ci16": "\x93NUMPY\x01\x00" + good}, "a.ci16", "NumPy"},
		{files{"a.sigmf-data": good}, "a.sigmf-data", "a.sigmf-meta is missing"},
		{files{"a.sigmf-meta": two["a.sigmf-meta"]}, "a", "samples are missing"},
		{files{"a.sigmf-meta": "{\n\"global\": {,"}, "a.sigmf-meta", "line 2: not valid JSON"},
		{files{"a.sigmf-meta": "[]"}, "a.sigmf-meta", "not SigMF"},
		{files{"a.sigmf": good}, "a.sigmf", "not a SigMF archive"},
		{files{"a.sigmf": two.archive(t)}, "a.sigmf", "2 recordings"},
		{files{"a.sigmf": two.archive(t)[:2000]}, "a.sigmf", "cut short"},
		{pair("rf32_le", "", "", good), "a", "real samples"},
		{pair("complex64", "", "", good), "a", "not a SigMF type"},
		{pair("cf32_le", `, "core:num_channels": 2`, "", good), "a", "2 channels"},
		{pair("cf32_le", `, "core:num_channels": "two"`, "", good), "a", "core:num_channels"},
		{pair("cf32_le", `, "core:sample_rate": -1`, "", good), "a", "core:sample_rate"},
		{pair("cf32_le", `, "core:sample_rate": "20 MHz"`, "", good), "a", "core:sample_rate"},
		{pair("cf32_le", `, "core:sha512": "00"`, "", good), "a", "checksum"},
		{pair("cf32_le", `, "core:dataset": "../x"`, "", good), "a", "beside the metadata"},
		{pair("cf32_le", `, "core:trailing_bytes": 5000`, "", good), "a", "leave no samples"},
		{pair("cf32_le", `, "core:trailing_bytes": -8`, "", good), "a", "core:trailing_bytes"},
		{pair("cf32_le", "", `, "annotations": [{"core:sample_start": 0, "core:sample_count": 900}]`, good), "a", "cut short"},
	} {
		if _, err := c.files.open(t, c.name); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gives %v, want %q", c.name, err, c.want)
		}
	}
}

func TestLongRecordingIsVerifiedAsItIsRead(t *testing.T) {
	defer func(old int64) { checkedAtOpenBytes = old }(checkedAtOpenBytes)
	checkedAtOpenBytes = 1000
	samples := noise(500, 0.1, 1e-9)
	data := encode("cf32", samples)
	checksum := fmt.Sprintf(`, "core:sha512": "%X"`, sha512.Sum512([]byte(data)))
	pair("cf32_le", checksum, "", data).want(t, "a", samples)
	r, err := pair("cf32_le", checksum, "", data[:3200]).open(t, "a")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := readAll(r); err == nil || !strings.Contains(err.Error(), "checksum") {
		t.Errorf("got %v", err)
	}
}

func TestMislabelledSamplesAreRefused(t *testing.T) {
	for _, rms := range []float64{0.0003, 0.01, 0.3} {
		samples := append(make([]complex64, 2000), noise(1000, rms, 1e-12)...)
		for _, c := range [][2]string{
			{"ci16_le", "cf32_le"}, {"ci32_le", "cf32_le"}, {"cf32_be", "cf32_le"},
			{"cf32_le", "ci16_le"}, {"cf32_le", "ci32_le"}, {"cf32_le", "cu8"}, {"cf32_le", "cf64_le"},
		} {
			_, err := pair(c[1], "", "", encode(c[0], samples)).open(t, "a")
			if err == nil || !strings.Contains(err.Error(), "labelled "+c[1]) {
				t.Errorf("%s as %s at %g gives %v", c[0], c[1], rms, err)
			}
		}
	}
}

func TestUnusualSignalsAreAccepted(t *testing.T) {
	gaps, qpsk, offset := noise(1000, 0.1, 1e-9), noise(1000, 0.02, 1e-9), noise(1000, 3e-4, 1e-9)
	for i := range 1000 {
		qpsk[i] += complex(float32(i&1)-0.5, float32(i>>1&1)-0.5)
		offset[i] += 0.002 + 0.002i
		if i < 400 {
			gaps[i] = complex(float32(math.NaN()), float32(math.Inf(1)))
		}
	}
	for name, samples := range map[string][]complex64{"gaps": gaps, "tiny": noise(1000, 1e-25, 1e-33), "huge": noise(1000, 1e20, 1)} {
		files{name + ".cf32": encode("cf32", samples)}.want(t, name+".cf32", samples)
	}
	for name, samples := range map[string][]complex64{"qpsk": qpsk, "offset": offset, "silence": make([]complex64, 1000)} {
		for _, datatype := range []string{"cf32_le", "cf64_le", "ci16_le", "ci16_be", "cu8", "ci8"} {
			if _, err := pair(datatype, "", "", encode(datatype, samples)).open(t, "a"); err != nil {
				t.Errorf("%s as %s: %v", name, datatype, err)
			}
		}
	}
}

func TestMeasuredRecordings(t *testing.T) {
	for name, length := range map[string]int64{
		"iq/testbed-tx.sigmf-data": 20480, "iq/testbed-rx.sigmf-data": 20480, "iq/testbed-noise.sigmf-data": 41401,
		"wifi/ap-6mbps.ci16": 52000, "wifi/ap-48mbps.ci16": 14960, "wifi/back-to-back-54mbps.cf32": 76095,
	} {
		path := measured.Path(t, name)
		r, err := Open(path)
		if err != nil || r.Len() != length || r.Close() != nil {
			t.Fatalf("%s: %v", name, err)
		}
		data, err := os.ReadFile(path)
		wrong := "a.ci16"
		if strings.HasSuffix(name, ".ci16") {
			wrong = "a.cf32"
		}
		if _, refusal := (files{wrong: string(data)}).open(t, wrong); err != nil || refusal == nil {
			t.Errorf("%s passes as %s (%v)", name, wrong, err)
		}
	}
}

func FuzzOpen(f *testing.F) {
	seed := pair("ci16_be", `, "core:offset": 1, "core:trailing_bytes": 1`,
		`, "captures": [{"core:sample_start": 1, "core:header_bytes": 2}, {"core:sample_start": 2, "core:header_bytes": 1}]`, "\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0a\x0b")
	f.Add(seed["a.sigmf-meta"], seed["a.sigmf-data"])
	f.Add("", seed.archive(f))
	f.Fuzz(func(t *testing.T, meta, data string) {
		recording := files{"a.sigmf-meta": meta, "a.sigmf-data": data}
		if meta == "" {
			recording = files{"a.sigmf": data}
		}
		r, err := recording.open(t, "a")
		if err != nil {
			return
		}
		if got, err := readAll(r); err != nil || int64(len(got)) != r.Len() || len(got) == 0 {
			t.Fatalf("%d of %d samples: %v", len(got), r.Len(), err)
		}
	})
}

func BenchmarkRead(b *testing.B) {
	for _, name := range []string{"cf32", "ci16"} {
		b.Run(name, func(b *testing.B) {
			samples := noise(1<<16, 0.1, 1e-9)
			r, err := files{"a." + name: encode(name, samples)}.open(b, "a."+name)
			for err == nil && b.Loop() {
				_, err = r.Read(samples)
				err = errors.Join(err, r.SeekSample(0))
			}
			if err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(float64(b.N*len(samples))/b.Elapsed().Seconds()/1e6, "MS/s")
		})
	}
}
