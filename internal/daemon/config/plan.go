package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/fded-project/fded/internal/common/access"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/canceller/gen2"
	"github.com/fded-project/fded/pkg/sdr/uhd"
	"github.com/fded-project/fded/pkg/sim"
)

// Where the daemon listens unless it is told otherwise.
const (
	DefaultListen Endpoint = "127.0.0.1:7900"
	DefaultHTTP   Endpoint = "127.0.0.1:8900"
)

var bandwidthsHz = []float64{5e6, 10e6, 20e6}

// maxSocketPathBytes is the size of Linux's sun_path, less its terminator.
const maxSocketPathBytes = 107

// Plan is a Config that has been checked, with every file that it names read.
// Making one touches no device, port or state.
type Plan struct {
	Config Config
	Nodes  []Node

	Scene *sim.Scene   // nil on hardware
	Radio uhd.Config   // without a Scene
	Board *gen2.Config // nil without a real canceller

	Keys      *access.Keys // nil without TLS
	SocketGID int          // -1 for the daemon's own group

	simFullScaleDBm []float64 // of each simulated node's transmitter
}

// Node is one node's settings, and where it listens.
type Node struct {
	node.Config
	Listen, HTTP *net.TCPAddr // nil when off
	Socket       string       // empty when off
	Tap          string       // the Ethernet interface's name; empty when off
}

// Plan checks the config.
func (c Config) Plan() (*Plan, error) {
	p := &Plan{Config: c}
	var err error
	switch {
	case !slices.Contains(bandwidthsHz, c.sampleRateHz()):
		err = fmt.Errorf("bandwidth_hz is 5MHz, 10MHz or 20MHz, not %v", c.BandwidthHz)
	case c.Sim != nil:
		err = p.planScene()
	case c.Radio != nil:
		err = p.planHardware()
	default:
		err = errors.New("the config needs a [radio] table for hardware, or a [sim] table for the simulator")
	}
	if err != nil {
		return nil, err
	}
	if err := p.planNodes(); err != nil {
		return nil, err
	}
	for _, n := range p.Nodes {
		if err := n.Validate(); err != nil {
			return nil, fmt.Errorf("node %q: %w", n.Name, err)
		}
	}
	if c.TLS.Enabled() || len(c.TLS.Revoked) > 0 {
		if p.Keys, err = c.TLS.Load(); err != nil {
			return nil, err
		}
	}
	if err := p.planPorts(); err != nil {
		return nil, err
	}
	if err := p.planSockets(); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Plan) planPorts() error {
	listen, err := p.addresses(cmp.Or(p.Config.Server.Listen, DefaultListen))
	if err != nil {
		return fmt.Errorf("the gRPC address: %w", err)
	}
	web, err := p.addresses(cmp.Or(p.Config.Server.HTTP, DefaultHTTP))
	if err != nil {
		return fmt.Errorf("the web address: %w", err)
	}
	if a, b := listen[0], web[0]; a != nil && b != nil && a.Port != 0 && b.Port != 0 && a.IP.Equal(b.IP) &&
		max(a.Port-b.Port, b.Port-a.Port) < len(p.Nodes) {
		return fmt.Errorf("the gRPC ports from %d and the web ports from %d overlap: each node takes one of each", a.Port, b.Port)
	}
	for i := range p.Nodes {
		p.Nodes[i].Listen, p.Nodes[i].HTTP = listen[i], web[i]
	}
	return nil
}

func (p *Plan) addresses(e Endpoint) ([]*net.TCPAddr, error) {
	addrs, err := e.addresses(len(p.Nodes))
	if err != nil || addrs[0] == nil {
		return addrs, err
	}
	return addrs, access.CheckExposure(addrs[0], p.Keys != nil, p.Config.Server.Unsafe)
}

func (p *Plan) planSockets() error {
	path, group := p.Config.Server.Socket, p.Config.Server.SocketGroup
	p.SocketGID = -1
	if path == "" || isOff(path) {
		return nil
	}
	if strings.HasPrefix(path, "@") {
		path = "./" + path // or it would be an abstract socket, which has no permissions
	}
	extension := filepath.Ext(path)
	for i := range p.Nodes {
		socket := path
		if i > 0 {
			socket = fmt.Sprintf("%s-%d%s", strings.TrimSuffix(path, extension), i, extension)
		}
		if len(socket) > maxSocketPathBytes {
			return fmt.Errorf("the socket's path %s is longer than the %d bytes that the kernel takes", socket, maxSocketPathBytes)
		}
		p.Nodes[i].Socket = socket
	}
	if group == "" {
		return nil
	}
	found, err := user.LookupGroup(group)
	if err != nil {
		return fmt.Errorf("server.socket_group: %w", err)
	}
	p.SocketGID, err = strconv.Atoi(found.Gid)
	return err
}
