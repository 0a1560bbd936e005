// Package uhd drives a USRP through libuhd as an sdr.Radio. Reaching a device
// needs the hardware build tag.
package uhd

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"
)

// Config describes the device and its fixed settings. Only Args is required.
type Config struct {
	// Args are UHD's device arguments, such as "type=x300,addr=192.168.40.2".
	// They must hold type=, without which UHD searches the whole network.
	Args         string
	SampleRateHz float64 // 0 means 20e6
	TxGainDB     float64
	RxGainDB     float64
	LOOffsetHz   float64 // of both local oscillators from the centre
	TxAntenna    string  // "" means TX/RX
	RxAntenna    string  // "" means RX2
	ClockSource  string  // such as internal, external or gpsdo; "" leaves the device's
	TimeSource   string  // likewise
	// The power of samples of magnitude 1 at each port, at these gains. Give both or neither.
	TxFullScaleDBm, RxFullScaleDBm *float64
	// Lead is how far TX runs ahead of RX: the longest pause that the host may
	// take, and the longest that TX goes on after the last Send. 0 means 10 ms.
	Lead time.Duration
	// AutoLead takes the place of Lead. The lead then starts at 1 ms and grows
	// after underflows, to 10 ms at most. Follow it through sdr.LeadFinder.
	AutoLead     bool
	BlockSamples int // 0 means 4096, or with AutoLead the samples of 0.2 ms
}

const (
	defaultBlockSamples = 4096
	maxBlockSamples     = 1 << 20
)

func (c Config) withDefaults() Config {
	c.Args = strings.TrimSpace(c.Args)
	c.SampleRateHz = cmp.Or(c.SampleRateHz, 20e6)
	c.TxAntenna = cmp.Or(c.TxAntenna, "TX/RX")
	c.RxAntenna = cmp.Or(c.RxAntenna, "RX2")
	block := defaultBlockSamples
	if c.AutoLead {
		block = min(max(int(defaultBlockSamples*c.SampleRateHz/20e6), 64), block)
	} else {
		c.Lead = cmp.Or(c.Lead, defaultLead)
	}
	c.BlockSamples = cmp.Or(c.BlockSamples, block)
	return c
}

func (c Config) samples(d time.Duration) int { return int(math.Round(d.Seconds() * c.SampleRateHz)) }

// Validate names the first setting that no USRP could take. It needs neither
// libuhd nor a device; Start checks the ranges of the device itself.
func (c Config) Validate() error {
	c = c.withDefaults()
	for _, text := range []string{c.Args, c.TxAntenna, c.RxAntenna, c.ClockSource, c.TimeSource} {
		if strings.ContainsFunc(text, unicode.IsControl) {
			return fmt.Errorf("the USRP setting %q holds a control character", text)
		}
	}
	for pair := range strings.SplitSeq(c.Args, ",") {
		if key, value, _ := strings.Cut(pair, "="); strings.Contains(value, "=") || value != "" && strings.TrimSpace(key) == "" {
			return fmt.Errorf("the device argument %q is not key=value: separate arguments with commas", pair)
		}
	}
	if argument(c.Args, "type") == "" {
		return fmt.Errorf("the device arguments %q need type=, such as type=x300 or type=b200: without it UHD searches the whole network", c.Args)
	}
	if strings.EqualFold(c.TxAntenna, c.RxAntenna) && !strings.EqualFold(c.RxAntenna, "CAL") {
		return fmt.Errorf("TX and RX cannot share the port %s: its switch serves one at a time, and RX stalls. Receive on RX2", c.RxAntenna)
	}
	if (c.TxFullScaleDBm == nil) != (c.RxFullScaleDBm == nil) {
		return errors.New("give the full-scale power of both TX and RX, or of neither")
	}

	type bound struct {
		name, unit      string
		value, min, max float64
	}
	bounds := []bound{
		{"sample rate", "MS/s", c.SampleRateHz / 1e6, 0.01, 1000},
		{"TX gain", "dB", c.TxGainDB, -200, 200},
		{"RX gain", "dB", c.RxGainDB, -200, 200},
		{"LO offset", "MHz", c.LOOffsetHz / 1e6, -500, 500},
		{"block size", "samples", float64(c.BlockSamples), 64, maxBlockSamples},
	}
	if c.TxFullScaleDBm != nil {
		bounds = append(bounds,
			bound{"TX full scale", "dBm", *c.TxFullScaleDBm, -150, 100},
			bound{"RX full scale", "dBm", *c.RxFullScaleDBm, -150, 100})
	}
	for _, b := range bounds {
		if !(b.value >= b.min && b.value <= b.max) {
			return fmt.Errorf("the %s is %.10g %s, outside %.10g to %.10g", b.name, b.value, b.unit, b.min, b.max)
		}
	}
	return c.checkLead()
}

// argument finds a key in UHD's "key=value,key=value" form. As there, the last one counts.
func argument(args, key string) (value string) {
	for pair := range strings.SplitSeq(args, ",") {
		if k, v, _ := strings.Cut(pair, "="); strings.TrimSpace(k) == key {
			value = strings.TrimSpace(v)
		}
	}
	return value
}
