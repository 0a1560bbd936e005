package bringup

import (
	"errors"
	"fmt"
	"math"

	"github.com/pelletier/go-toml/v2"

	"github.com/fded-project/fded/internal/common/units"
)

// inputLimitDBm is the lowest input limit that Ettus gives for any of these USRPs.
const inputLimitDBm = -15

// config is the daemon's config. Keys that this program does not know pass through it.
type config struct {
	top     map[string]any
	changed bool
}

func parseConfig(text string) (*config, error) {
	c := &config{top: map[string]any{}}
	if err := toml.Unmarshal([]byte(text), &c.top); err != nil {
		return nil, fmt.Errorf("the daemon's config: %w", err)
	}
	if c.number("", "center_hz") == nil {
		return nil, errors.New("the daemon gave no config with a center_hz")
	}
	return c, nil
}

func (c *config) centerHz() float64 { return *c.number("", "center_hz") }

func (c *config) text() (string, error) {
	text, err := toml.Marshal(c.top)
	return string(text), err
}

// table returns the top level for "", and nil for a table that is missing.
func (c *config) table(name string) map[string]any {
	if name == "" {
		return c.top
	}
	table, _ := c.top[name].(map[string]any)
	return table
}

func (c *config) number(table, key string) *float64 {
	switch v := c.table(table)[key].(type) {
	case float64:
		return &v
	case int64:
		return new(float64(v))
	}
	return nil
}

func (c *config) set(table, key string, value any) {
	if c.table(table) == nil {
		c.top[table] = map[string]any{}
	}
	c.changed = c.changed || c.table(table)[key] != value
	c.table(table)[key] = value
}

func (c *config) txAllowed() bool { return c.table("limits")["tx_allowed"] == true }

func (c *config) referenced() bool { return c.number("radio", "tx_full_scale_dbm") != nil }

func (c *config) bandwidthHz() float64 {
	if hz := c.number("", "bandwidth_hz"); hz != nil {
		return *hz
	}
	return float64(units.DefaultSampleRate)
}

func tenths(db float64) float64 { return math.Round(10*db) / 10 }

// setReference also turns the powers of a config without one from dBFS into dBm, so that they stay what they were.
func (c *config) setReference(txDBm, rxDBm float64) {
	txDBm, rxDBm = tenths(txDBm), tenths(rxDBm)
	if !c.referenced() {
		for table, key := range map[string]string{"": "tx_power_dbm", "limits": "max_tx_power_dbm"} {
			if dbfs := c.number(table, key); dbfs != nil {
				c.set(table, key, tenths(*dbfs+txDBm))
			}
		}
		if dbfs := c.number("limits", "rx_peak_dbm"); dbfs != nil {
			c.set("limits", "rx_peak_dbm", min(tenths(*dbfs+rxDBm), inputLimitDBm))
		}
	}
	c.set("radio", "tx_full_scale_dbm", txDBm)
	c.set("radio", "rx_full_scale_dbm", rxDBm)
}

func (c *config) permit(lowHz, highHz, powerDBm float64) error {
	const lowestDBm, highestDBm = -60, 30
	centerHz, halfHz := c.centerHz(), c.bandwidthHz()/2
	switch {
	case !(lowHz <= centerHz-halfHz && centerHz+halfHz <= highHz):
		return fmt.Errorf("the channel, %.9g to %.9g MHz, is not inside %.9g to %.9g MHz: change center_hz or bandwidth_hz first",
			(centerHz-halfHz)/1e6, (centerHz+halfHz)/1e6, lowHz/1e6, highHz/1e6)
	case !(powerDBm >= lowestDBm && powerDBm <= highestDBm):
		return fmt.Errorf("the power is %g dBm, outside %d to %d", powerDBm, lowestDBm, highestDBm)
	}
	c.set("", "tx_power_dbm", powerDBm)
	for key, value := range map[string]any{"tx_allowed": true, "low_hz": lowHz, "high_hz": highHz, "max_tx_power_dbm": powerDBm} {
		c.set("limits", key, value)
	}
	return nil
}
