package gaincmd

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/fded-project/fded/internal/cli/analysis"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/quantity"
)

// decibels is a flag that takes 15 or 15dB.
type decibels float64

// mostDB keeps every power ratio, and its square, finite and above zero.
const mostDB = 300

func (d *decibels) Set(text string) error {
	value, err := quantity.Parse(text, "dB")
	if err != nil || !(math.Abs(value) <= mostDB) {
		return fmt.Errorf("%q is not a number of dB from -%d to %d, such as 12.5", text, mostDB, mostDB)
	}
	*d = decibels(value)
	return nil
}

func (d *decibels) String() string { return strconv.FormatFloat(float64(*d), 'g', -1, 64) }

func (*decibels) Type() string { return "dB" }

func parseUsers(snrs, fullDuplex []string) ([]analysis.User, error) {
	if len(snrs) == 0 {
		return nil, usage.Errorf("--snr needs one value for each user, such as 20,25")
	}
	users := make([]analysis.User, len(snrs))
	for i, text := range snrs {
		if err := (*decibels)(&users[i].SNRdB).Set(text); err != nil {
			return nil, usage.Errorf("--snr: %w", err)
		}
	}
	for _, text := range fullDuplex {
		word := strings.ToLower(strings.TrimSpace(text))
		number, _ := strconv.Atoi(word)
		switch {
		case number >= 1 && number <= len(users):
			users[number-1].FullDuplex = true
		case (word == "all" || word == "none") && len(fullDuplex) == 1:
			for i := range users {
				users[i].FullDuplex = word == "all"
			}
		default:
			return nil, usage.Errorf("--fd takes user numbers from 1 to %d, or all or none alone, not %q", len(users), text)
		}
	}
	return users, nil
}
