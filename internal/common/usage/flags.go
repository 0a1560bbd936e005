package usage

import (
	"cmp"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/fded-project/fded/pkg/quantity"
)

// A speller turns a value as people type it into the form that pflag reads.
type speller func(typed string) (string, error)

// respelt is a flag that takes values as configs and scenes do. By itself pflag
// reads 0100 as octal, and refuses 2e6 in the words of Go's parser.
type respelt struct {
	pflag.Value
	spell speller
}

func (r respelt) Set(typed string) error {
	text, err := r.spell(typed)
	if err != nil {
		return err
	}
	return r.Value.Set(text)
}

// Type is the word that help shows after the flag, in place of Go's name for the type.
func (r respelt) Type() string {
	switch kind := r.Value.Type(); {
	case strings.HasSuffix(kind, "Slice"):
		return "list"
	case wholeType.MatchString(kind), strings.HasPrefix(kind, "float"):
		return "number"
	default:
		return kind
	}
}

func respellFlags(cmd *cobra.Command) {
	respell := func(flag *pflag.Flag) {
		_, done := flag.Value.(respelt)
		if spell := spellerFor(flag); !done && spell != nil {
			flag.Value, done = respelt{flag.Value, spell}, true
		}
		// Help leaves out an empty default only for pflag's own types.
		if flag.DefValue == "0 Hz" || done && slices.Contains([]string{"0s", "[]"}, flag.DefValue) {
			flag.DefValue = ""
		}
	}
	cmd.Flags().VisitAll(respell)
	cmd.PersistentFlags().VisitAll(respell)
	for _, child := range cmd.Commands() {
		respellFlags(child)
	}
}

var wholeType = regexp.MustCompile(`^(u?)int(\d*)$`)

func spellerFor(flag *pflag.Flag) speller {
	kind, isList := strings.CutSuffix(flag.Value.Type(), "Slice")
	var spell speller
	switch whole := wholeType.FindStringSubmatch(kind); {
	case whole != nil:
		bits, _ := strconv.Atoi(whole[2])
		spell = wholeSpeller(cmp.Or(bits, strconv.IntSize), whole[1] == "")
	case kind == "float32", kind == "float64":
		spell = numberSpeller(unitOf(flag))
	case kind == "duration":
		spell = spellDuration
	case kind == "bool":
		spell = spellBool
	default:
		return nil
	}
	if isList {
		return listSpeller(spell)
	}
	return spell
}

// unitOf finds a flag's unit in its name (--delays-ns), or in backquotes in its help.
func unitOf(flag *pflag.Flag) string {
	if unit := quantity.UnitOf(flag.Name); unit != "" {
		return unit
	}
	placeholder, _ := pflag.UnquoteUsage(flag)
	return quantity.UnitOf("in-" + placeholder)
}

func wholeSpeller(bits int, signed bool) speller {
	least, beyond := new(big.Int), new(big.Int).Lsh(big.NewInt(1), uint(bits))
	if signed {
		least.Neg(beyond.Rsh(beyond, 1))
	}
	return func(typed string) (string, error) {
		whole, err := quantity.ParseWhole(typed)
		switch {
		case err != nil:
			return "", err
		case whole.Cmp(least) < 0:
			return "", fmt.Errorf("it cannot be less than %v", least)
		case whole.Cmp(beyond) >= 0:
			return "", fmt.Errorf("it is too large: no more than %v fits", new(big.Int).Sub(beyond, big.NewInt(1)))
		}
		return whole.String(), nil
	}
}

func numberSpeller(unit string) speller {
	return func(typed string) (string, error) {
		value, err := quantity.Parse(typed, unit)
		return strconv.FormatFloat(value, 'g', -1, 64), err
	}
}

func spellDuration(typed string) (string, error) {
	duration, err := quantity.ParseDuration(typed)
	return duration.String(), err
}

func spellBool(typed string) (string, error) {
	word := strings.ToLower(strings.TrimSpace(typed))
	switch {
	case slices.Contains([]string{"true", "t", "1", "yes", "on"}, word):
		return "true", nil
	case slices.Contains([]string{"false", "f", "0", "no", "off"}, word):
		return "false", nil
	}
	return "", fmt.Errorf("%.40q is neither true nor false", typed)
}

func listSpeller(spell speller) speller {
	return func(typed string) (_ string, err error) {
		items := strings.Split(typed, ",")
		for i, item := range items {
			if items[i], err = spell(item); err != nil {
				return "", err
			}
		}
		return strings.Join(items, ","), nil
	}
}
