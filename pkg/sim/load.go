package sim

import (
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/textfile"
)

const (
	defaultCenterHz    = 900e6
	defaultBandwidthHz = 20e6
)

var (
	//go:embed scenes/reference.toml
	referenceTOML []byte
	//go:embed scenes/default.toml
	defaultTOML []byte
)

// ReferenceScene returns the one node that the project's figures are measured on.
func ReferenceScene() Scene { return embedded(referenceTOML) }

// DefaultScene returns the reference node and a peer, linked at 30 dB SNR.
func DefaultScene() Scene { return embedded(defaultTOML) }

func embedded(text []byte) Scene {
	var s Scene
	err := textfile.DecodeTOML(text, &s)
	if err == nil {
		s, err = s.Complete()
	}
	if err != nil {
		panic("sim: an embedded scene is broken: " + err.Error())
	}
	return s
}

// LoadScene reads and checks a scene, and the antennas and board profiles that
// it names relative to itself. Every default that the seed does not draw is filled in.
func LoadScene(path string) (Scene, error) {
	s := Scene{CenterHz: defaultCenterHz, BandwidthHz: defaultBandwidthHz}
	if err := textfile.ReadTOML(path, &s); err != nil {
		return Scene{}, err
	}
	if s.CenterHz == 0 {
		return Scene{}, fmt.Errorf("%s: center_hz is 0: leave it out for 900 MHz", path)
	}
	if s.BandwidthHz == 0 {
		return Scene{}, fmt.Errorf("%s: bandwidth_hz is 0: leave it out for 20 MHz", path)
	}
	beside := func(file string) string {
		if file == "" || filepath.IsAbs(file) {
			return file
		}
		return filepath.Join(filepath.Dir(path), file)
	}
	for i := range s.Nodes {
		n := &s.Nodes[i]
		n.AntennaFile = beside(n.AntennaFile)
		if _, err := canceller.Builtin(n.Board); err != nil && !isNoBoard(n.Board) && n.Board != "" {
			n.Board = beside(n.Board)
		}
	}
	s, err := s.Complete()
	if err != nil {
		return Scene{}, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

// SetAntenna replaces the first node's antenna and paths. An antenna that is
// not a reflection leaves no place for a tuner, so that goes too.
func (s *Scene) SetAntenna(a *Antenna) {
	if len(s.Nodes) == 0 {
		return
	}
	s.Nodes = slices.Clone(s.Nodes)
	n := &s.Nodes[0]
	n.Antenna, n.AntennaFile, n.Param = a, a.path, a.Param()
	n.Paths, n.Reflection = nil, nil
	n.Tuner = n.Tuner && a.isReflection()
}

// Complete returns a checked copy, with defaults filled in and antennas read.
func (s Scene) Complete() (Scene, error) {
	if s.Version != 0 && s.Version != 1 {
		return s, fmt.Errorf("version is %d, and this release reads only version 1", s.Version)
	}
	s.CenterHz, s.BandwidthHz = cmp.Or(s.CenterHz, defaultCenterHz), cmp.Or(s.BandwidthHz, defaultBandwidthHz)
	p := &s.Propagation
	fill(&p.LineOfSight, true)
	fill(&p.Exponent, 2)
	fill(&p.NLOSExponent, 3)
	fill(&p.NLOSLossDB, 10)

	s.Nodes = slices.Clone(s.Nodes)
	for i := range s.Nodes {
		if s.Nodes[i].Name == "" && i < 26 {
			s.Nodes[i].Name = string(rune('a' + i))
		}
		var err error
		if s.Nodes[i], err = s.Nodes[i].complete(); err != nil {
			return s, fmt.Errorf("node %q: %w", s.Nodes[i].Name, err)
		}
	}
	s.Events = slices.Clone(s.Events)
	for i := range s.Events {
		if s.Events[i].Node == "" && len(s.Nodes) == 1 {
			s.Events[i].Node = s.Nodes[0].Name
		}
	}
	return s, s.check()
}

func (n NodeSpec) complete() (NodeSpec, error) {
	switch {
	case n.Board == "":
		n.Board = "pcb"
	case isNoBoard(n.Board):
		n.Board = NoBoard
	}
	fill(&n.TxPowerDBm, 10)
	fill(&n.NoiseDBm, -85)
	fill(&n.Drift.PeriodS, 600)
	n.Circulator = n.Circulator.complete()
	r := &n.Radio
	fill(&r.ImageDBc, -45)
	fill(&r.LeakDBc, -50)
	fill(&r.DistortionDBc, -32)
	fill(&r.DistortionAtDBm, 10)
	fill(&r.TxNoiseDBc, -60)
	fill(&r.DroopDB, 2)
	fill(&r.ClipDBm, -20)
	fill(&r.ADCBits, 14)
	fill(&r.LeadMS, 0.3)
	fill(&r.WarmMS, 1)
	fill(&r.PhaseNoiseHz, 50e3)
	n.Tones = slices.Clone(n.Tones)
	n.Paths, n.Reflection = slices.Clone(n.Paths), slices.Clone(n.Reflection)
	n.TapErrors, n.PositionM = slices.Clone(n.TapErrors), slices.Clone(n.PositionM)

	switch {
	case n.Antenna != nil:
	case n.AntennaFile != "":
		var err error
		if n.Antenna, err = LoadAntenna(n.AntennaFile, n.Param); err != nil {
			return n, fmt.Errorf("antenna: %w", err)
		}
	case n.Param != "":
		return n, errors.New("param needs an antenna")
	}
	return n, nil
}

func (c Circulator) complete() Circulator {
	fill(&c.IsolationDB, 25)
	fill(&c.LeakDelayNS, 1)
	fill(&c.LossDB, 0.6)
	fill(&c.DelayNS, 2)
	return c
}

// profile returns the node's board profile, or nil without a board.
func (n NodeSpec) profile() (*canceller.Profile, error) {
	if n.Board == NoBoard {
		return nil, nil
	}
	p, err := canceller.Load(n.Board)
	if err != nil {
		return nil, fmt.Errorf("board: %w", err)
	}
	return &p, nil
}

func isNoBoard(name string) bool { return strings.EqualFold(strings.TrimSpace(name), NoBoard) }

// fill points p at a value of its own: the one it had, or else the default.
func fill[T any](p **T, fallback T) { *p = new(valueOr(*p, fallback)) }

func valueOr[T any](p *T, fallback T) T {
	if p != nil {
		return *p
	}
	return fallback
}
