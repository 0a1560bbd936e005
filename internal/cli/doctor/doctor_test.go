package doctor

import (
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

func healthy() Facts {
	status := &fdev1.Status{
		State: "locked", Mode: "fd", WantedMode: "fd", PowerReferenced: true, Board: "gen2", BoardId: "48AB",
		Limits: &fdev1.Limits{TxAllowed: true, RxPeakDbm: -15}, RxPeakDbm: -35, CpuLoad: 0.4, TxEnabled: true, BandwidthHz: 20e6, LeadS: 1.7e-3,
		IsolationDb: 21, RfSicDb: 55, NoiseRiseDb: 0.3, Taps: []*fdev1.Tap{{}, {}}, TapGainDb: []float64{0.6, -0.7},
		Sensors: map[string]bool{"ref_locked": true, "lo_locked": true},
		// Old trouble is not a finding.
		Counters: &fdev1.Counters{ClippedSamples: 9, DroppedBlocks: 2, StreamEvents: map[string]uint64{"rx_overflow": 4}},
	}
	return Facts{Status: status, Earlier: proto.CloneOf(status), Host: &fdev1.Host{
		RadioNetworked: true, RmemMaxBytes: proto.Uint64(1 << 25), WmemMaxBytes: proto.Uint64(1 << 25),
		UsbNeeded: true, UsbAdapters: []*fdev1.UsbAdapter{{Device: "/dev/bus/usb/001/004", Serial: "48AB", Accessible: true}},
		StateDir: "/var/lib/fded", StateDirWritable: true,
		UhdVersion: "4.3.0.0", UhdCalDir: "/etc/fded/uhd-cal", UhdCalFiles: 3,
	}}
}

func TestAHealthyNodeIsOK(t *testing.T) {
	checks := Examine(healthy())
	if Worst(checks) != OK || len(checks) != 20 {
		t.Errorf("%d checks: %+v", len(checks), checks)
	}
}

func TestEachFaultIsNamedAlone(t *testing.T) {
	tilted := &fdev1.Measurement{Antenna: &fdev1.ComplexVector{Re: []float64{0.4, 0.3, 0.3, 0.2}, Im: make([]float64, 4)}}
	for _, c := range []struct {
		name  string
		level Level
		words string
		spoil func(f *Facts)
	}{
		{"daemon", Fail, "nothing is listening", func(f *Facts) { *f = Facts{Unreachable: "nothing is listening"} }},
		{"state", Fail, "board is gone", func(f *Facts) { f.Status.State, f.Status.Reason, f.Status.IsolationDb = "fault", "board is gone", 0 }},
		{"state", Warn, "wait running", func(f *Facts) { f.Status.State, f.Status.RfSicDb = "calibrating", 0 }},
		{"state", Warn, "lacks gain", func(f *Facts) { f.Status.State, f.Status.Reason = "degraded", "lacks gain" }},
		{"usb_access", Fail, "lsusb", func(f *Facts) { f.Host.UsbAdapters = nil }},
		{"usb_access", Warn, "no sysfs", func(f *Facts) { f.Host.UsbError = "no sysfs" }},
		{"usb_access", Fail, "udev", func(f *Facts) {
			f.Host.UsbAdapters = []*fdev1.UsbAdapter{{Serial: "other", Accessible: true}, {Serial: "48AB"}}
		}},
		{"state_dir", Fail, "cannot be saved", func(f *Facts) { f.Host.StateDirWritable = false }},
		{"state_dir", Warn, "every start", func(f *Facts) { f.Host.StateDir = "" }},
		{"state_dir", Fail, "no space left", func(f *Facts) { f.Status.SaveError = "no space left on device" }},
		{"priority", Warn, "denied", func(f *Facts) { f.Host.PriorityError = "real-time priority was denied" }},
		{"uhd_calibration", Warn, "0 files in /etc/fded/uhd-cal", func(f *Facts) { f.Host.UhdCalFiles = 0 }},
		{"lead", Warn, "6.5 ms", func(f *Facts) { f.Status.LeadS = 6.5e-3 }},
		{"interferer", Warn, "-65 dBm at +1.30 MHz, 100%", func(f *Facts) { f.Status.Interferer = &fdev1.Interferer{OffsetHz: 1.3e6, PowerDbm: -65, Share: 1} }},
		{"transmitter", Warn, "tx on", func(f *Facts) { f.Status.TxEnabled, f.Status.RfSicDb = false, 0 }},
		{"socket_buffers", Warn, "wmem_max 1048576", func(f *Facts) { f.Host.WmemMaxBytes = proto.Uint64(1 << 20) }},
		{"socket_buffers", Warn, "rmem_max 33554432", func(f *Facts) { f.Host.RadioType, f.Host.RmemMaxBytes = "usrp2", proto.Uint64(1<<25) }},
		{"transmitter", Warn, "only listens", func(f *Facts) { f.Status.Limits.TxAllowed, f.Status.IsolationDb = false, 0 }},
		{"clock_lock", Fail, "not ref_locked", func(f *Facts) { f.Status.Sensors["ref_locked"] = false }},
		{"power_reference", Warn, "dBFS", func(f *Facts) { f.Status.PowerReferenced = false }},
		{"cpu_headroom", Warn, "80%", func(f *Facts) { f.Status.CpuLoad = 0.8 }},
		{"cpu_headroom", Fail, "99%", func(f *Facts) { f.Status.CpuLoad = 0.99 }},
		{"cpu_headroom", Fail, "dropped 3", func(f *Facts) { f.Status.Counters.DroppedBlocks += 3 }},
		{"cpu_headroom", Warn, "0.25 of real time", func(f *Facts) { f.Status.Simulated, f.Status.SimPace = true, 0.25 }},
		{"stream_errors", Warn, "1 rx_overflow now", func(f *Facts) { f.Status.Counters.StreamEvents["rx_overflow"]++ }},
		{"clipping", Fail, "5 samples now", func(f *Facts) { f.Status.Counters.ClippedSamples += 5 }},
		{"rx_peak", Fail, "-15 dBm", func(f *Facts) { f.Status.RxPeakDbm = -12 }},
		{"tap_1", Fail, "dead", func(f *Facts) { f.Status.TapGainDb[1] = -120 }},
		{"tap_0", Warn, "-8.0 dB", func(f *Facts) { f.Status.TapGainDb[0] = -8 }},
		{"antenna", Fail, "connect the antenna", func(f *Facts) { f.Status.IsolationDb = 0.9 }},
		{"match", Warn, "tune-antenna", func(f *Facts) { f.Status.IsolationDb, f.Status.Tuner = 11, []int32{1, 2, 3} }},
		{"match", Warn, "6 dB better at the top", func(f *Facts) { f.Status.IsolationDb, f.Measurement = 11, tilted }},
		{"rf_cancellation", Warn, "release", func(f *Facts) { f.Status.RfSicDb, f.Status.Held = 30, true }},
		{"noise_rise", Warn, "4.0 dB", func(f *Facts) { f.Status.NoiseRiseDb = 4 }},
		{"noise_rise", Fail, "14.0 dB", func(f *Facts) { f.Status.NoiseRiseDb = 14 }},
		{"duplex", Warn, "too noisy", func(f *Facts) { f.Status.Mode, f.Status.ModeReason = "hd", "too noisy" }},
	} {
		f := healthy()
		c.spoil(&f)
		bad := slices.DeleteFunc(Examine(f), func(c Check) bool { return c.Level == OK })
		if len(bad) != 1 || bad[0].Name != c.name || Worst(bad) != c.level || bad[0].Remedy == "" || bad[0].Threshold == "" ||
			!strings.Contains(bad[0].Value+bad[0].Threshold+bad[0].Remedy, c.words) {
			t.Errorf("want %s %s with %q, got %+v", c.level, c.name, c.words, bad)
		}
	}
}

func TestWhatKeepsARadioFromBeingFound(t *testing.T) {
	f := healthy()
	f.Host.UhdFirmwareMissing, f.Host.RadioPcie = true, true
	if checks := Examine(f); Worst(checks) != OK {
		t.Errorf("a radio that runs: %+v", checks)
	}
	f.Status.State = "fault"
	var got []string
	for _, c := range Examine(f) {
		if c.Level != OK {
			got = append(got, c.Name)
		}
	}
	if want := []string{"uhd_images", "pcie_access", "state"}; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestTheHostIsCheckedWithoutADaemon(t *testing.T) {
	host := &fdev1.Host{RmemMaxBytes: proto.Uint64(1), WmemMaxBytes: proto.Uint64(1), UsbAdapters: []*fdev1.UsbAdapter{{}}}
	var got []string
	for _, c := range Examine(Facts{Unreachable: "down", Host: host}) {
		got = append(got, c.Name+" "+string(c.Level))
	}
	if want := []string{"daemon fail", "usb_access warn", "socket_buffers warn"}; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestWhatANodeLacksIsNotChecked(t *testing.T) {
	f := healthy()
	f.Status.Taps, f.Status.Board, f.Status.IsolationDb, f.Status.RfSicDb = nil, "", 0, 0
	f.Host = &fdev1.Host{RmemMaxBytes: proto.Uint64(1), WmemMaxBytes: proto.Uint64(1)}
	if checks := Examine(f); Worst(checks) != OK {
		t.Errorf("%+v", checks)
	}
}
