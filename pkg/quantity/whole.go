package quantity

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"
)

var (
	groupedByCommas = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+$`)
	groupedByPoints = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+$`)
	otherBase       = regexp.MustCompile(`^[-+]?0[xXoObB]`)
	// The exponent is short, so that no text asks for an enormous number.
	decimalCount = regexp.MustCompile(`^([-+]?\d+(?:_\d+)*\.?\d*(?:[eE][-+]?\d{1,3})?) ?([kKMG]?)$`)
	multiples    = map[string]int64{"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
)

// ParseWhole reads a whole number: 100, 0100 (also a hundred), 10,000, 10_000,
// 2e6, 200k, 2M or 0x1F.
func ParseWhole(text string) (*big.Int, error) {
	number := tidy(text)
	switch {
	case otherBase.MatchString(number):
		if whole, ok := new(big.Int).SetString(number, 0); ok {
			return whole, nil
		}
	case groupedByCommas.MatchString(number):
		number = strings.ReplaceAll(number, ",", "")
	case groupedByPoints.MatchString(number):
		return nil, fmt.Errorf("the point in %.40q could mark thousands or decimals: write the digits alone", text)
	}
	if match := decimalCount.FindStringSubmatch(number); match != nil {
		exact, ok := new(big.Rat).SetString(strings.ReplaceAll(match[1], "_", ""))
		if ok && exact.Mul(exact, big.NewRat(multiples[match[2]], 1)).IsInt() {
			return exact.Num(), nil
		}
	}
	return nil, fmt.Errorf("%.40q is not a whole number, such as 200, 10,000 or 2e6", text)
}
