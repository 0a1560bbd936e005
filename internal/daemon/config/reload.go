package config

import (
	"errors"
	"math"
	"reflect"
	"slices"
)

// Reload returns the plan that a daemon running p can move to, and the keys of
// next that it cannot take without a restart. The nodes of the new plan must
// still be checked against the frequencies that they are on.
func (p *Plan) Reload(next Config) (reloaded *Plan, needRestart []string, err error) {
	wanted, err := next.Plan()
	if err != nil {
		return nil, nil, err
	}
	reloaded = new(*p)
	c := &reloaded.Config
	c.TxPowerDBm, c.Mode, c.MCS, c.Limits, c.LogLevel = next.TxPowerDBm, next.Mode, next.MCS, next.Limits, next.LogLevel
	if p.Keys != nil && wanted.Keys != nil {
		c.TLS, reloaded.Keys = next.TLS, wanted.Keys
	}
	needRestart = changedKeys("", reflect.ValueOf(*c), reflect.ValueOf(next))
	if len(needRestart) == 0 && !reflect.DeepEqual(p.Scene, wanted.Scene) {
		needRestart = append(needRestart, "sim.scene")
	}
	if len(needRestart) == 0 && !reflect.DeepEqual(p.Board, wanted.Board) {
		needRestart = append(needRestart, "board.profile")
	}
	if (p.Scene == nil) != (wanted.Scene == nil) {
		// The simulator's powers and limits must never reach a real transmitter.
		return p, needRestart, nil
	}
	if p.Scene == nil && powerScale(p) != powerScale(wanted) && wanted.Nodes[0].Limits.TxAllowed {
		return nil, nil, errors.New("the file's powers are for gains or a power reference that the radio does not have yet: restart the daemon")
	}
	if err := reloaded.planNodes(); err != nil {
		return nil, nil, err
	}
	settings := reloaded.Nodes
	reloaded.Nodes = slices.Clone(p.Nodes)
	for i := range settings {
		reloaded.Nodes[i].Config = settings[i].Config
	}
	return reloaded, needRestart, nil
}

// powerScale is what gives a figure in dBm its meaning.
func powerScale(p *Plan) [4]float64 {
	r := p.Radio
	return [4]float64{r.TxGainDB, r.RxGainDB, valueOr(r.TxFullScaleDBm, math.Inf(1)), valueOr(r.RxFullScaleDBm, math.Inf(1))}
}

// changedKeys compares every key, so that one added later is named too.
func changedKeys(key string, old, next reflect.Value) []string {
	if reflect.DeepEqual(old.Interface(), next.Interface()) {
		return nil
	}
	old, next = reflect.Indirect(old), reflect.Indirect(next)
	if old.Kind() != reflect.Struct || next.Kind() != reflect.Struct {
		return []string{key}
	}
	if key != "" {
		key += "."
	}
	var keys []string
	for i := range old.NumField() {
		if name := old.Type().Field(i).Tag.Get("toml"); name != "-" {
			keys = append(keys, changedKeys(key+name, old.Field(i), next.Field(i))...)
		}
	}
	return keys
}
