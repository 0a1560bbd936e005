package daemon

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/common/access"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/scenes"
)

// flags override the config file, at start and at every reload.
type flags struct {
	cmd *cobra.Command

	file, stateDir, tap   string
	simulate, checking    bool
	sim                   config.Sim
	centerHz, bandwidthHz units.Hertz
	logLevel              config.LogLevel
	server                config.Server
	tls                   access.TLSFiles
}

func (f *flags) register(cmd *cobra.Command) {
	f.cmd = cmd
	f.server.Listen, f.server.HTTP = config.DefaultListen, config.DefaultHTTP
	set := cmd.Flags()
	set.SortFlags = false
	set.StringVar(&f.file, "config", "", "TOML config `file`")
	set.BoolVar(&f.checking, "check-config", false, "check the config and every file that it names, then exit")
	set.BoolVar(&f.simulate, "sim", false, "simulate the radios and boards")
	set.StringVar(&f.sim.SceneFile, "scene", "", "`scene` to simulate: a file, or one of "+strings.Join(scenes.Names(), ", "))
	set.StringVar(&f.sim.Antenna, "antenna", "", "Touchstone or CSV `file` that replaces the first node's antenna and paths")
	set.StringVar(&f.sim.Param, "param", "", "`parameter` of the antenna file (default S21 if it has one, else S11)")
	set.BoolVar(&f.sim.Unpaced, "unpaced", false, "simulate as fast as the host can, rather than in real time")
	set.Var(&f.centerHz, "center", "centre of the channel, such as 915MHz")
	set.Var(&f.bandwidthHz, "bandwidth", "width of the channel: 5MHz, 10MHz or 20MHz")
	set.StringVar(&f.tap, "tap", "", "`name` of an Ethernet interface that carries the link, or off; a scene's node i gets the name plus i")
	set.Var(&f.server.Listen, "listen", "gRPC address, or off; a scene's node i takes the port plus i, and port 0 picks free ones")
	set.Var(&f.server.HTTP, "http", "address of the live page and /metrics, or off")
	set.StringVar(&f.server.Socket, "socket", "", "`path` of a Unix socket for gRPC, or off")
	set.StringVar(&f.stateDir, "state-dir", "", "`folder` that keeps calibration, an operator's settings and the history")
	set.Var(&f.logLevel, "log-level", "debug, info, warn or error")
	set.StringVar(&f.tls.CA, "tls-ca", "", "PEM `file` of the CA that signed the clients' certificates")
	set.StringVar(&f.tls.Cert, "tls-cert", "", "PEM `file` of this node's certificate")
	set.StringVar(&f.tls.Key, "tls-key", "", "PEM `file` of this node's private key")
	set.BoolVar(&f.server.Unsafe, access.UnsafeFlag, false, "allow addresses beyond loopback without TLS: anyone who can reach them controls the transmitter")
}

func (f *flags) given(name string) bool { return f.cmd.Flags().Changed(name) }

// config reads the file, if there is one, and lays the flags over it.
func (f *flags) config() (c config.Config, err error) {
	// An empty variable in a script must not quietly choose the default.
	for _, name := range []string{"config", "scene", "antenna", "state-dir", "socket", "tap", "tls-ca", "tls-cert", "tls-key"} {
		if f.given(name) && f.cmd.Flag(name).Value.String() == "" {
			return c, usage.Errorf("--%s is empty", name)
		}
	}
	switch {
	case f.file != "":
		if c, err = config.Read(f.file); err != nil {
			return c, err
		}
	case !f.simulate:
		return c, usage.Errorf("give --sim to run the simulator, or --config FILE")
	}
	if err := f.overlaySim(&c); err != nil {
		return c, err
	}
	c.CenterHz = cmp.Or(f.centerHz, c.CenterHz)
	c.BandwidthHz, c.Tap = cmp.Or(f.bandwidthHz, c.BandwidthHz), cmp.Or(f.tap, c.Tap)
	c.StateDir = cmp.Or(f.stateDir, c.StateDir)
	c.Server.Socket, c.Server.Unsafe = cmp.Or(f.server.Socket, c.Server.Socket), f.server.Unsafe
	c.TLS.CA, c.TLS.Cert, c.TLS.Key = cmp.Or(f.tls.CA, c.TLS.CA), cmp.Or(f.tls.Cert, c.TLS.Cert), cmp.Or(f.tls.Key, c.TLS.Key)
	if f.given("listen") {
		c.Server.Listen = f.server.Listen
	}
	if f.given("http") {
		c.Server.HTTP = f.server.HTTP
	}
	if f.given("log-level") {
		c.LogLevel = f.logLevel
	}
	if dir := systemdDirectory("RUNTIME_DIRECTORY"); dir != "" && f.file != "" {
		c.Server.Socket = cmp.Or(c.Server.Socket, filepath.Join(dir, "fded.sock"))
	}
	if c.Sim == nil {
		c.StateDir = cmp.Or(c.StateDir, systemdDirectory("STATE_DIRECTORY"))
	}
	return c, nil
}

func (f *flags) overlaySim(c *config.Config) error {
	if f.simulate && c.Sim == nil {
		c.Sim = &config.Sim{}
	}
	if c.Sim == nil {
		for _, name := range []string{"scene", "antenna", "param", "unpaced"} {
			if f.given(name) {
				return usage.Errorf("--%s needs --sim", name)
			}
		}
		return nil
	}
	if f.given("antenna") {
		c.Sim.Antenna, c.Sim.Param = f.sim.Antenna, ""
	}
	if f.given("param") && c.Sim.Antenna == "" {
		return usage.Errorf("--param needs --antenna")
	}
	c.Sim.SceneFile, c.Sim.Param = cmp.Or(f.sim.SceneFile, c.Sim.SceneFile), cmp.Or(f.sim.Param, c.Sim.Param)
	if f.given("unpaced") {
		c.Sim.Unpaced = f.sim.Unpaced
	}
	return nil
}

// systemdDirectory returns the first of the folders that a unit lists.
func systemdDirectory(variable string) string {
	first, _, _ := strings.Cut(os.Getenv(variable), ":")
	return first
}
