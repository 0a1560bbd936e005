package operator

import (
	"errors"
	"fmt"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
)

// NewNode makes a node that starts with the overrides stored at path, as far as
// cfg's limits allow, so that it never sends a sample with the settings that
// they replace. With an empty path, nothing is stored. board may be nil.
func NewNode(cfg node.Config, radio sdr.Radio, board canceller.Board, path string, log *zap.Logger) (*node.Node, *Keeper, error) {
	k := &Keeper{log: log, config: configLayer(cfg), overrides: layer{}, temporary: map[Key]bool{}, turns: map[Key]chan struct{}{}}
	for _, key := range allKeys {
		k.turns[key] = make(chan struct{}, 1)
	}
	k.Leases = newLeases(k.undoTemporary, k.TendHold, log)
	var stored layer
	if path != "" {
		var err error
		k.file = &file{path: path}
		if stored, err = k.file.load(); err != nil {
			// It may have said `tx off`, or named another frequency.
			stored = layerOf(Tx(false))
			k.notes = append(k.notes, fmt.Sprintf("TX is off until `fdecli tx on`, because the stored settings are lost: %v", err))
		}
	}
	for _, key := range stored.keys() {
		s, err := k.admit(stored[key], cfg, board)
		if err != nil {
			k.noteDropped(key, err)
			continue
		}
		s.startWith(&cfg)
		k.override(s)
	}
	var err error
	if k.node, err = node.New(cfg, radio, board); err != nil {
		return nil, nil, err
	}
	if schedule, ok := k.overrides[ScheduleKey].(Schedule); ok {
		if err := k.node.Link().SetSchedule(mac.Schedule(schedule)); err != nil {
			delete(k.overrides, ScheduleKey)
			k.noteDropped(ScheduleKey, err)
		}
	}
	k.announce()
	if len(k.notes) > 0 {
		k.save()
	}
	return k.node, k, nil
}

// admit checks a stored setting against the config, which may have changed since.
func (k *Keeper) admit(s Setting, cfg node.Config, board canceller.Board) (Setting, error) {
	switch v := s.(type) {
	case Power:
		if ceiling := Power(cfg.Limits.MaxTxPowerDBm); cfg.Limits.TxAllowed && v > ceiling {
			k.notes = append(k.notes, fmt.Sprintf("the stored power of %g dBm was lowered to the ceiling", v))
			s = ceiling
		}
	case Mode:
		if node.Mode(v) == node.FullDuplex && board == nil {
			return nil, errNoBoard
		}
	case Hold:
		switch {
		case board == nil:
			return nil, errNoBoard
		case v.centerHz != cfg.CenterHz:
			return nil, fmt.Errorf("its codes are for %v", units.Hertz(v.centerHz))
		case v.Codes != nil:
			if err := board.Profile().Check(v.Codes); err != nil {
				return nil, err
			}
		}
	}
	s.startWith(&cfg)
	return s, cfg.Validate()
}

var errNoBoard = errors.New("the node has no canceller")

func (k *Keeper) noteDropped(key Key, cause error) {
	k.notes = append(k.notes, fmt.Sprintf("the stored %s was dropped: %v", key, cause))
}

func (k *Keeper) announce() {
	if len(k.overrides) > 0 {
		k.log.Warn("an operator's settings override the config; `fdecli reset` returns to it", zap.Reflect("settings", recordOf(k.overrides)))
	}
	for _, note := range k.notes {
		k.log.Warn("a stored setting was not restored", zap.String("note", note))
	}
}
