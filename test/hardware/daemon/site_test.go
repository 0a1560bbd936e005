//go:build hardware

package daemon

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/pkg/solver"
	"github.com/fded-project/fded/test/hardware/rig"
)

const txPowerDBm = 10

// site is a rig, and the config of the daemons that run on it.
type site struct {
	*rig.Rig
	t   *testing.T
	dir string

	stateDir         string
	address          int
	lead             time.Duration // 0 finds it
	txAllowed        bool
	referenced       bool
	powerDBm         float64 // wanted, and the ceiling
	extraRadioConfig string
	turnedDeg        float64
}

// newSite has the reference node's board, and nothing stored.
func newSite(t *testing.T, edits ...func(*rig.Options)) *site {
	options := rig.Options{Scene: new(sim.ReferenceScene())}
	options.Scene.Nodes[0].Board = "gen2"
	for _, edit := range edits {
		edit(&options)
	}
	return siteOn(t, rig.New(t, options))
}

func siteOn(t *testing.T, r *rig.Rig) *site {
	// Not t.TempDir, whose path may be too long for a socket.
	dir, err := os.MkdirTemp(shared, "")
	must(t, err)
	return &site{
		Rig: r, t: t, dir: dir, stateDir: filepath.Join(dir, "state"),
		address: 1, txAllowed: true, referenced: true, powerDBm: txPowerDBm,
	}
}

// warmSite has a copy of the shared calibration.
func warmSite(t *testing.T, edits ...func(*rig.Options)) *site {
	from := calibrated(t)
	s := newSite(t, edits...)
	must(t, os.CopyFS(s.stateDir, os.DirFS(from)))
	return s
}

func (s *site) socket() string { return filepath.Join(s.dir, "socket") }

func (s *site) writeConfig() (path string) {
	limits, radio := "", s.extraRadioConfig
	if s.txAllowed {
		limits = "tx_allowed = true"
	}
	top, info := "", s.Node.Radio().Info()
	if info.SampleRateHz != 20e6 {
		top = fmt.Sprintf("bandwidth_hz = %g", info.SampleRateHz)
	}
	if s.lead != 0 {
		radio += fmt.Sprintf("\nlead = %q", s.lead)
	}
	if s.referenced {
		radio += fmt.Sprintf("\ntx_full_scale_dbm = %g\nrx_full_scale_dbm = %g", info.TxFullScaleDBm, info.RxFullScaleDBm)
	}
	path = filepath.Join(s.dir, "fded.toml")
	must(s.t, os.WriteFile(path, fmt.Appendf(nil, `
address = %[5]d
%[6]s
center_hz = "900MHz"
tx_power_dbm = %[1]g
state_dir = %[2]q

[limits]
low_hz = "880MHz"
high_hz = "920MHz"
max_tx_power_dbm = %[1]g
%[3]s

[radio]
args = %[4]q
%[7]s

[board]
tuner = %[8]t

[server]
listen = "127.0.0.1:0"
http = "127.0.0.1:0"
socket = %[9]q
`, s.powerDBm, s.stateDir, limits, s.Args(), s.address, top, radio, s.Node.Spec().Tuner, s.socket()), 0o600))
	return path
}

func on(model *rig.Personality) func(*rig.Options) { return func(o *rig.Options) { o.USRP = model } }

// timedUSB gives each exchange one frame of a full-speed bus.
func timedUSB(o *rig.Options) { o.USBExchange = time.Millisecond }

// nudge moves the antenna by enough that a locked node must write to the board.
func (s *site) nudge() {
	s.turnedDeg += 5
	paths := slices.Clone(s.Node.Spec().Paths)
	paths[1].PhaseDeg += s.turnedDeg
	must(s.t, s.Node.SetPaths(paths))
}

// bestDB is the most that the true board could cancel of the true channel.
func (s *site) bestDB() float64 {
	truth := s.Node.Truth()
	search, err := solver.New(truth.Tables())
	must(s.t, err)
	best, err := search.Best(truth.Channel, solver.Options{})
	must(s.t, err)
	return best.RFSICDB
}

// wantSafe checks that the receiver's input never passed its limit, nor the transmitter its ceiling.
func (s *site) wantSafe() {
	s.t.Helper()
	truth := s.Node.Truth()
	s.t.Logf("the input peaked at %.1f dBm", truth.PeakInputDBm)
	if truth.OverLimit != 0 {
		s.t.Errorf("the input was over its limit for %v, up to %.1f dBm", truth.OverLimit, truth.PeakInputDBm)
	}
	// A block of OFDM symbols varies about its mean power.
	if dbm := s.USRP.State().PeakTxDBm; dbm > txPowerDBm+0.5 {
		s.t.Errorf("a block was sent at %.1f dBm", dbm)
	}
}
