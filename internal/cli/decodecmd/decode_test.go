package decodecmd

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/internal/testkit/measured"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sigmf"
)

func fdecliDecode(args ...string) (stdout, stderr string, status int) {
	var out, errs bytes.Buffer
	root := &cobra.Command{Use: "fdecli"}
	root.PersistentFlags().Bool(cliutil.JSONFlag, false, "")
	root.AddCommand(Command())
	root.SetOut(&out)
	root.SetErr(&errs)
	root.SetArgs(append([]string{"decode"}, args...))
	status = usage.Execute(root)
	return out.String(), errs.String(), status
}

func decodeLines(t *testing.T, args ...string) (lines []line) {
	t.Helper()
	stdout, stderr, status := fdecliDecode(append(args, "--json")...)
	if status != 0 {
		t.Fatalf("status %d: %s", status, stderr)
	}
	for text := range strings.Lines(stdout) {
		var l line
		if err := json.Unmarshal([]byte(text), &l); err != nil {
			t.Fatal(err)
		}
		lines = append(lines, l)
	}
	return lines
}

// acknowledgement is an 802.11 frame that Wireshark knows.
var acknowledgement = []byte{0xd4, 0, 0, 0, 2, 0, 0, 0, 0, 1}

// record saves one frame of each scheme, with no gaps, oversampled by ratio.
func record(t *testing.T, sampleRateHz, ratio float64) (path string, starts []float64) {
	t.Helper()
	var stream []complex64
	tx := phy.NewTransmitter()
	for _, m := range phy.AllMCS() {
		frame := make([]complex64, phy.FrameSamples(m, len(acknowledgement)))
		if _, err := tx.Encode(frame, m, acknowledgement); err != nil {
			t.Fatal(err)
		}
		starts = append(starts, ratio*float64(len(stream)))
		stream = append(stream, frame...)
	}
	if ratio != 1 {
		stream = interpolate(stream, ratio)
	}
	path = filepath.Join(t.TempDir(), "air.sigmf-meta")
	w, err := sigmf.Create(path, sigmf.Meta{SampleRateHz: sampleRateHz, CenterHz: 5180e6})
	if err == nil {
		err = w.Write(stream)
	}
	if err != nil || w.Commit() != nil {
		t.Fatal("cannot save the recording: ", err)
	}
	return path, starts
}

func interpolate(x []complex64, ratio float64) []complex64 {
	y := make([]complex64, int(ratio*float64(len(x))))
	for i := range y {
		at := float64(i)/ratio + 1e-6
		for n := max(int(at)-20, 0); n < min(int(at)+20, len(x)); n++ {
			u := at - float64(n)
			y[i] += x[n] * complex(float32(math.Sin(math.Pi*u)/(math.Pi*u)*math.Exp(-u*u/70)), 0)
		}
	}
	return y
}

func TestAnySampleRate(t *testing.T) {
	for _, c := range []struct {
		sampleRateHz, ratio float64
		flags               []string
	}{{20e6, 1, nil}, {10e6, 1, nil}, {25e6, 1.25, nil}, {122.88e6, 6.144, nil}, {20e6, 2, []string{"--bandwidth", "10MHz"}}} {
		path, starts := record(t, c.sampleRateHz, c.ratio)
		lines := decodeLines(t, append(c.flags, path)...)
		if len(lines) != len(starts) {
			t.Fatalf("%+v: %d frames of %d", c, len(lines), len(starts))
		}
		for i, l := range lines {
			m := phy.MCS(i)
			if l.MCS != m.String() || l.RateMbps != m.RateMbps()*c.sampleRateHz/c.ratio/20e6 || l.Length != 14 ||
				math.Abs(float64(l.StartSample)-starts[i]) > 0.5 || l.EVMDB > -35 {
				t.Errorf("%+v: the %v frame at %v is %+v", c, m, starts[i], l)
			}
		}
	}
}

func TestWiresharkAcceptsTheCapture(t *testing.T) {
	if _, err := exec.LookPath("tshark"); err != nil {
		t.Skip("tshark is not installed")
	}
	path, _ := record(t, 20e6, 1)
	capture := filepath.Join(t.TempDir(), "air.pcap")
	if stdout, stderr, _ := fdecliDecode(path, "--pcap", capture); strings.Count(stdout, "\n") != 12 || !strings.Contains(stderr, "good frames: 12") {
		t.Errorf("printed %s%s", stdout, stderr)
	}
	fields, err := exec.Command("tshark", "-n", "-r", capture, "-o", "wlan.check_checksum:TRUE", "-T", "fields",
		"-e", "wlan.fcs.status", "-e", "wlan.ra", "-e", "radiotap.channel.freq", "-e", "radiotap.datarate", "-e", "frame.time_relative").Output()
	if err != nil {
		t.Fatal(err)
	}
	if strings.Count(string(fields), "1\t02:00:00:00:00:01\t5180\t") != 12 || !strings.Contains(string(fields), "\t8\t0.000044000") {
		t.Errorf("tshark read:\n%s", fields)
	}
}

func TestRefusalsLoseNothing(t *testing.T) {
	path, _ := record(t, 20e6, 1)
	dir := filepath.Dir(path)
	capture := filepath.Join(dir, "out.pcap")
	for _, c := range []struct {
		args   []string
		status int
		says   string
	}{
		{[]string{path, "--pcap", filepath.Join(dir, "air.sigmf-data")}, 2, "overwrite"},
		{[]string{path, "--pcap", ""}, 2, "name of a file"},
		{[]string{path, "--pcap", capture, "--bandwidth", "40MHz"}, 2, "does not suit"},
		{[]string{path, "--pcap", filepath.Join(dir, "absent", "out.pcap")}, 1, "cannot write"},
		{[]string{filepath.Join(dir, "absent.cf32"), "--pcap", capture}, 1, "absent.cf32"},
	} {
		if stdout, stderr, status := fdecliDecode(c.args...); stdout != "" || status != c.status || !strings.Contains(stderr, c.says) {
			t.Errorf("%v: status %d, printed %q and %q", c.args, status, stdout, stderr)
		}
	}
	if files, _ := os.ReadDir(dir); len(files) != 2 || len(decodeLines(t, path)) != 12 {
		t.Errorf("the folder changed: %v", files)
	}
}

func TestRecordedFramesAreAllListed(t *testing.T) {
	byFile := map[string][]line{}
	for _, row := range measured.Rows(t, "expected/frames.csv") {
		name := row["file"]
		if byFile[name] == nil {
			byFile[name] = decodeLines(t, measured.Path(t, "wifi/"+name))
		}
		if !slices.ContainsFunc(byFile[name], func(l line) bool {
			return math.Abs(float64(l.StartSample)-row.Float(t, "start_sample")) <= 2 && l.FCS == row["fcs"] &&
				l.RateMbps == row.Float(t, "rate_mbps") && float64(l.Length) == row.Float(t, "length")
		}) {
			t.Errorf("missed %v", row)
		}
	}
}
