// Package config reads the daemon's config file and turns it into a checked plan.
// docs/configuration.md describes every key.
package config

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fded-project/fded/internal/common/access"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/pkg/textfile"
	"github.com/fded-project/fded/scenes"
)

const fileVersion = 1

// Config is a config file. A zero value stands for an omitted key.
type Config struct {
	Version     int           `toml:"version"`
	Name        string        `toml:"name"`
	Address     *int          `toml:"address"`
	CenterHz    units.Hertz   `toml:"center_hz"`
	BandwidthHz units.Hertz   `toml:"bandwidth_hz"`
	TxPowerDBm  *float64      `toml:"tx_power_dbm"`
	Mode        string        `toml:"mode"`
	MCS         string        `toml:"mcs"`
	Slot        time.Duration `toml:"slot"`
	Tap         string        `toml:"tap"`
	StateDir    string        `toml:"state_dir"`
	LogLevel    LogLevel      `toml:"log_level"`

	Limits Limits          `toml:"limits"`
	Radio  *Radio          `toml:"radio"`
	Board  *Board          `toml:"board"`
	Sim    *Sim            `toml:"sim"`
	Server Server          `toml:"server"`
	TLS    access.TLSFiles `toml:"tls"`
}

// Limits bound what any caller can ask of the transmitter.
type Limits struct {
	TxAllowed     *bool       `toml:"tx_allowed"`
	LowHz         units.Hertz `toml:"low_hz"`
	HighHz        units.Hertz `toml:"high_hz"`
	MaxTxPowerDBm *float64    `toml:"max_tx_power_dbm"`
	RxPeakDBm     *float64    `toml:"rx_peak_dbm"`
}

// Radio describes a USRP.
type Radio struct {
	Args           string        `toml:"args"`
	TxGainDB       float64       `toml:"tx_gain_db"`
	RxGainDB       float64       `toml:"rx_gain_db"`
	LOOffsetHz     Offset        `toml:"lo_offset_hz"`
	TxAntenna      string        `toml:"tx_antenna"`
	RxAntenna      string        `toml:"rx_antenna"`
	ClockSource    string        `toml:"clock_source"`
	TimeSource     string        `toml:"time_source"`
	TxFullScaleDBm *float64      `toml:"tx_full_scale_dbm"`
	RxFullScaleDBm *float64      `toml:"rx_full_scale_dbm"`
	Lead           time.Duration `toml:"lead"`
	BlockSamples   int           `toml:"block_samples"`
}

// Board describes the canceller.
type Board struct {
	Type       string                  `toml:"type"`
	Serial     string                  `toml:"serial"`
	Profile    string                  `toml:"profile"`
	Tuner      bool                    `toml:"tuner"`
	TunerCodes *canceller.TunerSetting `toml:"tuner_codes"`
}

// Sim describes a simulated world, in place of a Radio and a Board.
type Sim struct {
	SceneFile string `toml:"scene"`
	Antenna   string `toml:"antenna"`
	Param     string `toml:"param"`
	Unpaced   bool   `toml:"unpaced"`
	// Scene takes the place of SceneFile, for a daemon inside another program.
	Scene *sim.Scene `toml:"-"`
}

// Server says where the daemon listens.
type Server struct {
	Listen      Endpoint `toml:"listen"`
	HTTP        Endpoint `toml:"http"`
	Socket      string   `toml:"socket"`
	SocketGroup string   `toml:"socket_group"`
	// Unsafe has no key, so that it shows on the command line of every daemon that has it.
	Unsafe bool `toml:"-"`
}

// Simulated returns the config of a daemon inside a test or an experiment: it
// runs scene as fast as it can on free loopback ports, with no web port.
func Simulated(scene sim.Scene) Config {
	return Config{
		Sim:    &Sim{Scene: &scene, Unpaced: true},
		Server: Server{Listen: "127.0.0.1:0", HTTP: Off},
	}
}

// Read parses a file, and makes its paths relative to it. Plan checks the values.
func Read(path string) (Config, error) {
	c := Config{Version: fileVersion}
	err := textfile.ReadTOML(path, &c)
	// A newer file's unknown keys are not the cause worth naming.
	if c.Version != fileVersion {
		return Config{}, fmt.Errorf("%s has version %d, and this release reads version %d", path, c.Version, fileVersion)
	}
	if err != nil {
		return Config{}, err
	}
	c.TLS.Dir = filepath.Dir(path)
	paths := []*string{&c.StateDir, &c.TLS.CA, &c.TLS.Cert, &c.TLS.Key}
	if !isOff(c.Server.Socket) {
		paths = append(paths, &c.Server.Socket)
	}
	if c.Sim != nil {
		paths = append(paths, &c.Sim.Antenna)
		info, err := os.Stat(filepath.Join(filepath.Dir(path), c.Sim.SceneFile))
		if isFile := err == nil && !info.IsDir(); isFile || !slices.Contains(scenes.Names(), c.Sim.SceneFile) {
			paths = append(paths, &c.Sim.SceneFile)
		}
	}
	if c.Board != nil {
		if _, unknown := canceller.Builtin(c.Board.Profile); unknown != nil {
			paths = append(paths, &c.Board.Profile)
		}
	}
	for _, p := range paths {
		if *p != "" && !filepath.IsAbs(*p) {
			*p = filepath.Join(filepath.Dir(path), *p)
		}
	}
	return c, nil
}

func (c Config) sampleRateHz() float64 {
	return cmp.Or(float64(c.BandwidthHz), float64(units.DefaultSampleRate))
}

// word is a keyword without the case and spaces that it was typed with.
func word(text string) string { return strings.ToLower(strings.TrimSpace(text)) }

func valueOr[T any](p *T, fallback T) T {
	if p != nil {
		return *p
	}
	return fallback
}
