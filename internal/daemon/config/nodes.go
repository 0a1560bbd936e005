package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sim"
)

// A simulated node may use what a USRP covers, unless the config narrows it.
const (
	simLowHz      = 10e6
	simHighHz     = 6e9
	simCeilingDBm = 15
)

// planNodes starts from what the devices imply, and lays the file's keys over it.
func (p *Plan) planNodes() error {
	defaults := p.simulatedNodes
	if p.Scene == nil {
		defaults = p.hardwareNode
	}
	nodes, err := defaults()
	if err != nil {
		return err
	}
	p.Nodes = nil
	for i, n := range nodes {
		if err := p.Config.overlay(&n); err != nil {
			return err
		}
		tap, err := p.tapName(i)
		if err != nil {
			return err
		}
		p.Nodes = append(p.Nodes, Node{Config: n, Tap: tap})
	}
	return nil
}

// Linux takes 15 bytes, and would fill in a %d.
var interfaceName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.-]{0,14}$`)

// tapName numbers a scene's interfaces from 0, or from the number that the name ends in.
func (p *Plan) tapName(i int) (string, error) {
	name := strings.TrimSpace(p.Config.Tap)
	if name == "" || isOff(name) {
		return "", nil
	}
	if p.Scene != nil {
		prefix := strings.TrimRight(name, "0123456789")
		first, _ := strconv.Atoi(name[len(prefix):])
		name = prefix + strconv.Itoa(first+i)
	}
	if !interfaceName.MatchString(name) {
		return "", fmt.Errorf("tap: %q cannot be an interface's name: use up to 15 letters, digits and _ . -", name)
	}
	return name, nil
}

func (p *Plan) simulatedNodes() ([]node.Config, error) {
	var nodes []node.Config
	centerHz := p.Scene.CenterHz
	for i, spec := range p.Scene.Nodes {
		n := node.Config{
			Name: spec.Name, Address: mac.Address(i + 1), CenterHz: centerHz, BandwidthHz: p.Scene.BandwidthHz,
			TxPowerDBm: *spec.TxPowerDBm, Mode: bestMode(spec.Board != sim.NoBoard),
			Limits: node.Limits{
				TxAllowed: true, LowHz: simLowHz, HighHz: max(simHighHz, centerHz+p.Scene.BandwidthHz),
				MaxTxPowerDBm: max(*spec.TxPowerDBm, simCeilingDBm),
			},
		}
		nodes = append(nodes, n)
	}
	return nodes, nil
}

func (p *Plan) hardwareNode() ([]node.Config, error) {
	c := p.Config
	var missing []string
	need := func(key string, given bool) {
		if !given {
			missing = append(missing, key)
		}
	}
	need("address", c.Address != nil)
	need("center_hz", c.CenterHz != 0)
	if len(missing) > 0 {
		return nil, fmt.Errorf("a node on hardware needs %s", strings.Join(missing, " and "))
	}
	if valueOr(c.Limits.TxAllowed, false) {
		need("limits.low_hz", c.Limits.LowHz != 0)
		need("limits.high_hz", c.Limits.HighHz != 0)
		need("limits.max_tx_power_dbm", c.Limits.MaxTxPowerDBm != nil)
		need("tx_power_dbm", c.TxPowerDBm != nil)
	}
	switch {
	case len(missing) > 0:
		return nil, fmt.Errorf("limits.tx_allowed needs a band, a ceiling and a power: add %s", strings.Join(missing, ", "))
	case valueOr(c.Limits.TxAllowed, false) && p.Radio.TxFullScaleDBm == nil && *c.Limits.MaxTxPowerDBm > -node.TxCrestDB:
		return nil, fmt.Errorf("a ceiling of %g would hold nothing back: without a power reference powers are in dBFS, and %d is the most "+
			"that the TX gain gives. Add radio.tx_full_scale_dbm and radio.rx_full_scale_dbm, or lower limits.max_tx_power_dbm",
			*c.Limits.MaxTxPowerDBm, -node.TxCrestDB)
	case *c.Address < 1 || *c.Address >= math.MaxUint16:
		return nil, fmt.Errorf("address is %d, outside 1-%d", *c.Address, math.MaxUint16-1)
	case p.Board == nil && word(c.Mode) == string(node.FullDuplex):
		return nil, errors.New(`mode "fd" needs a canceller, and board.type is "none"`)
	}
	host, _ := os.Hostname()
	return []node.Config{{
		Name: cmp.Or(c.Name, host, "node"), Address: mac.Address(*c.Address), CenterHz: float64(c.CenterHz),
		BandwidthHz: p.Radio.SampleRateHz, TxPowerDBm: node.MinTxPowerDBm, Mode: bestMode(p.Board != nil),
		Tuner: valueOr(c.Board, Board{}).TunerCodes,
	}}, nil
}

func bestMode(hasBoard bool) node.Mode {
	if hasBoard {
		return node.FullDuplex
	}
	return node.HalfDuplex
}

func (c Config) overlay(n *node.Config) error {
	switch word(c.Mode) {
	case "", string(node.FullDuplex): // the default, wherever there is a board
	case string(node.HalfDuplex):
		n.Mode = node.HalfDuplex
	default:
		return fmt.Errorf(`mode is "hd" or "fd", not %q`, c.Mode)
	}
	var err error
	if n.Rate, err = ParseRate(c.MCS); err != nil {
		return err
	}
	n.Slot = c.Slot
	n.TxPowerDBm = valueOr(c.TxPowerDBm, n.TxPowerDBm)
	n.Limits = node.Limits{
		TxAllowed:     valueOr(c.Limits.TxAllowed, n.Limits.TxAllowed),
		LowHz:         cmp.Or(float64(c.Limits.LowHz), n.Limits.LowHz),
		HighHz:        cmp.Or(float64(c.Limits.HighHz), n.Limits.HighHz),
		MaxTxPowerDBm: valueOr(c.Limits.MaxTxPowerDBm, n.Limits.MaxTxPowerDBm),
		RxPeakDBm:     valueOr(c.Limits.RxPeakDBm, node.DefaultRxPeakDBm),
	}
	return nil
}

// RateName is the inverse of ParseRate.
func RateName(rate mac.Rate) string {
	if rate.Fixed {
		return rate.MCS.String()
	}
	return "auto"
}

// ParseRate reads an MCS such as 64qam-3/4. Auto, or nothing, chooses from the SNR.
func ParseRate(mcs string) (mac.Rate, error) {
	if word(mcs) == "" || word(mcs) == "auto" {
		return mac.Rate{}, nil
	}
	fixed, err := phy.ParseMCS(mcs)
	if err != nil {
		return mac.Rate{}, fmt.Errorf("mcs is auto or a scheme: %w", err)
	}
	return mac.Rate{Fixed: true, MCS: fixed}, nil
}
