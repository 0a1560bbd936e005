// Package operator keeps what people have asked of a node. There are three
// layers: the config; an operator's overrides, which survive a restart; and a
// run's changes under a lease, which are undone when the run ends or dies.
package operator

import (
	"context"
	"reflect"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/canceller"
)

// Key names a setting by the fdecli command that changes it.
type Key string

// The keys.
const (
	TxKey       Key = "tx"
	PowerKey    Key = "power"
	CenterKey   Key = "center"
	ModeKey     Key = "mode"
	RateKey     Key = "mcs"
	ScheduleKey Key = "schedule"
	HoldKey     Key = "hold"
)

var allKeys = []Key{TxKey, PowerKey, CenterKey, ModeKey, RateKey, ScheduleKey, HoldKey}

// Setting is one value that an operator can choose.
type Setting interface {
	Key() Key
	apply(ctx context.Context, n *node.Node) error
	// startWith puts the value in the config of a node that is yet to be made.
	startWith(cfg *node.Config)
}

// The settings.
type (
	Tx       bool    // the transmitter is enabled
	Power    float64 // dBm
	Center   float64 // Hz
	Mode     node.Mode
	Rate     mac.Rate
	Schedule mac.Schedule
	// Hold with no Codes holds whatever is on the board.
	Hold struct {
		Held  bool
		Codes canceller.Setting
		// centerHz is where Codes were in use. They cancel nothing elsewhere.
		centerHz float64
	}
)

func (Tx) Key() Key       { return TxKey }
func (Power) Key() Key    { return PowerKey }
func (Center) Key() Key   { return CenterKey }
func (Mode) Key() Key     { return ModeKey }
func (Rate) Key() Key     { return RateKey }
func (Schedule) Key() Key { return ScheduleKey }
func (Hold) Key() Key     { return HoldKey }

func (s Tx) apply(ctx context.Context, n *node.Node) error     { return n.SetTxEnabled(ctx, bool(s)) }
func (s Power) apply(ctx context.Context, n *node.Node) error  { return n.SetTxPower(ctx, float64(s)) }
func (s Center) apply(ctx context.Context, n *node.Node) error { return n.SetCenter(ctx, float64(s)) }
func (s Mode) apply(ctx context.Context, n *node.Node) error   { return n.SetMode(ctx, node.Mode(s)) }
func (s Rate) apply(_ context.Context, n *node.Node) error     { return n.Link().SetRate(mac.Rate(s)) }

func (s Schedule) apply(_ context.Context, n *node.Node) error {
	return n.Link().SetSchedule(mac.Schedule(s))
}

func (s Hold) apply(ctx context.Context, n *node.Node) error {
	if s.Codes != nil {
		return n.SetCodes(ctx, s.Codes)
	}
	return n.SetHold(ctx, s.Held)
}

func (s Tx) startWith(cfg *node.Config)     { cfg.TxOff = !bool(s) }
func (s Power) startWith(cfg *node.Config)  { cfg.TxPowerDBm = float64(s) }
func (s Center) startWith(cfg *node.Config) { cfg.CenterHz = float64(s) }
func (s Mode) startWith(cfg *node.Config)   { cfg.Mode = node.Mode(s) }
func (s Rate) startWith(cfg *node.Config)   { cfg.Rate = mac.Rate(s) }
func (Schedule) startWith(*node.Config)     {} // only a link can check it
func (s Hold) startWith(cfg *node.Config)   { cfg.Held, cfg.Codes = s.Held, s.Codes }

// layer holds at most one setting for each key.
type layer map[Key]Setting

func layerOf(settings ...Setting) layer {
	l := layer{}
	for _, s := range settings {
		l[s.Key()] = s
	}
	return l
}

func configLayer(cfg node.Config) layer {
	return layerOf(Tx(true), Power(cfg.TxPowerDBm), Center(cfg.CenterHz), Mode(cfg.Mode), Rate(cfg.Rate), Schedule{}, Hold{})
}

func (l layer) keys() []Key {
	var keys []Key
	for _, key := range allKeys {
		if l[key] != nil {
			keys = append(keys, key)
		}
	}
	return keys
}

func same(a, b Setting) bool { return reflect.DeepEqual(a, b) }
