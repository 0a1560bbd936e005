package study

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/pkg/textfile"
)

// Source is the self-interference channel that a file describes, and the
// defaults that go with it.
type Source struct {
	Path        string
	Param       string // empty for a scene with no measured antenna
	CenterHz    float64
	BandwidthHz float64
	Board       string

	node sim.NodeSpec
}

// Open reads a sweep, or the first node of a scene. param may be empty.
func Open(path, param string) (*Source, error) {
	s := &Source{Path: path, CenterHz: 900e6, BandwidthHz: 20e6, Board: "pcb", node: sim.NodeSpec{AntennaFile: path}}
	if isScene(path) {
		scene, err := sim.LoadScene(path)
		if err != nil {
			return nil, err
		}
		s.CenterHz, s.BandwidthHz, s.node = scene.CenterHz, cmp.Or(scene.BandwidthHz, s.BandwidthHz), scene.Nodes[0]
		if s.node.Board != sim.NoBoard {
			s.Board = s.node.Board
		}
		if param != "" && s.node.Antenna == nil {
			return nil, fmt.Errorf("%s: the first node has no measured antenna to take %s from", path, param)
		}
	}
	if s.node.AntennaFile != "" && (s.node.Antenna == nil || param != "") {
		var err error
		if s.node.Antenna, err = sim.LoadAntenna(s.node.AntennaFile, param); err != nil {
			return nil, err
		}
	}
	if s.node.Antenna != nil {
		s.Param = s.node.Antenna.Param()
	}
	return s, nil
}

// isScene goes by the extension or, where that says nothing, by the content.
func isScene(path string) bool {
	if strings.EqualFold(filepath.Ext(path), ".toml") {
		return true
	}
	// A pipe can be read only once.
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	text, err := textfile.Read(path, 1<<20)
	return err == nil && bytes.Contains(bytes.ToLower(text), []byte("[[node]]"))
}

// Name is the file's name and its parameter, for titles.
func (s *Source) Name() string { return strings.TrimSpace(filepath.Base(s.Path) + " " + s.Param) }

// Channel is a response over one band.
type Channel struct {
	FreqsHz  []float64
	Response []complex128
}

// narrowestHz is a width over which any antenna is flat, so that one tap would cancel it.
const narrowestHz = 10e3

// CheckBand refuses a band that is too narrow to mean anything, or reaches down to 0 Hz.
func CheckBand(centerHz, bandwidthHz float64) error {
	if bandwidthHz < narrowestHz {
		return fmt.Errorf("a band %v wide is too narrow: the least is %v", units.Hertz(bandwidthHz), units.Hertz(narrowestHz))
	}
	if bandwidthHz/2 >= centerHz {
		return fmt.Errorf("a band %v wide does not fit around %v", units.Hertz(bandwidthHz), units.Hertz(centerHz))
	}
	return nil
}

// Channel returns the source's response over a band.
func (s *Source) Channel(centerHz, bandwidthHz float64) (Channel, error) {
	freqsHz := canceller.Band(centerHz, bandwidthHz)
	response, err := s.node.Response(freqsHz)
	if err == nil && canceller.LossDB(response) > silentDB {
		err = fmt.Errorf("%s has no self-interference to cancel around %v: its response there is zero", s.Name(), units.Hertz(centerHz))
	}
	return Channel{freqsHz, response}, err
}

// silentDB is an isolation that only zeros give.
const silentDB = 200

// Warnings gives reasons to doubt what the designs make of the channels.
func (s *Source) Warnings(designs []Design, channels ...Channel) []string {
	warnings := []string{}
	add := func(text string) {
		if text != "" && !slices.Contains(warnings, text) {
			warnings = append(warnings, text)
		}
	}
	for _, c := range channels {
		for _, text := range s.node.Antenna.Warnings(c.FreqsHz) {
			add(text)
		}
	}
	for _, d := range designs {
		add(OutOfRange(d.Profile, s.CenterHz))
	}
	return warnings
}
