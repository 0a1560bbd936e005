package textfile

import (
	"math"
	"math/big"
	"reflect"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/fded-project/fded/pkg/quantity"
)

func (v *value) isNumber() bool { return v.kind == unstable.Integer || v.kind == unstable.Float }

func (v *value) float() float64 {
	if whole, err := strconv.ParseInt(v.text, 0, 64); err == nil {
		return float64(whole)
	}
	f, err := strconv.ParseFloat(strings.ReplaceAll(v.text, "_", ""), 64)
	if err != nil {
		return math.NaN()
	}
	return f
}

// checkHertz catches center_hz = 915. Other frequencies may well be small.
func (v *value) checkHertz() error {
	if key := strings.ToLower(v.key); key != "center_hz" && key != "bandwidth_hz" {
		return nil
	}
	if quantity.MissingHertz(v.text) != nil {
		return v.errorf(`is in hertz, and %s Hz is too low: write the unit, in quotes, as in "%[1]sMHz"`, printable(v.text))
	}
	return nil
}

// assignNumber also takes text, with the unit that the key names: "915MHz" for center_hz.
func (v *value) assignNumber(target reflect.Value) error {
	number := v.float()
	if v.kind == unstable.String {
		var err error
		if number, err = quantity.Parse(v.text, quantity.UnitOf(v.key)); err != nil {
			return v.errorf("must be a number: %w", err)
		}
	} else if !v.isNumber() {
		return v.mismatch("a number")
	}
	if target.OverflowFloat(number) {
		return v.errorf("is out of range: %.40s", printable(v.text))
	}
	target.SetFloat(number)
	return nil
}

// whole gives nil for what is not a whole number.
func (v *value) whole() (whole *big.Int) {
	switch {
	case v.kind == unstable.String, v.kind == unstable.Integer:
		whole, _ = quantity.ParseWhole(v.text)
	case v.kind == unstable.Float && v.float() == math.Trunc(v.float()):
		whole, _ = big.NewFloat(v.float()).Int(nil)
	}
	return whole
}

func (v *value) assignWhole(target reflect.Value) error {
	whole := v.whole()
	if whole == nil {
		return v.mismatch("a whole number")
	}
	switch {
	case target.CanInt() && whole.IsInt64() && !target.OverflowInt(whole.Int64()):
		target.SetInt(whole.Int64())
	case target.CanUint() && whole.IsUint64() && !target.OverflowUint(whole.Uint64()):
		target.SetUint(whole.Uint64())
	case target.CanUint() && whole.Sign() < 0:
		return v.mismatch("0 or more")
	default:
		return v.errorf("is out of range: %.40s", printable(v.text))
	}
	return nil
}
