package nodecmd

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/quantity"
)

// duration is a flag that cannot be negative, and takes a bare number as seconds.
type duration time.Duration

func durationFlag(cmd *cobra.Command, target *time.Duration, name string, initial time.Duration, usage string) {
	*target = initial
	cmd.Flags().Var((*duration)(target), name, usage)
}

func (d *duration) Set(text string) error {
	parsed, err := quantity.ParseDuration(text)
	if err != nil || parsed < 0 {
		return errors.New("write a time such as 30s, 500ms or 2m")
	}
	*d = duration(parsed)
	return nil
}

func (d *duration) String() string {
	if *d == 0 {
		return "0"
	}
	return time.Duration(*d).String()
}

func (*duration) Type() string { return "duration" }

func parseMode(text string) (string, error) {
	if mode := strings.ToLower(strings.TrimSpace(text)); mode == fdev1.ModeHalfDuplex || mode == fdev1.ModeFullDuplex {
		return mode, nil
	}
	return "", usage.Errorf("the mode is hd or fd, not %q", text)
}

func parseMCS(text string) (string, error) {
	if strings.EqualFold(strings.TrimSpace(text), fdev1.MCSAuto) {
		return fdev1.MCSAuto, nil
	}
	mcs, err := phy.ParseMCS(text)
	if err != nil {
		return "", usage.Errorf("%w, or %s", err, fdev1.MCSAuto)
	}
	return mcs.String(), nil
}

// parseCodes reads n register codes, separated by slashes, commas or spaces.
func parseCodes(text string, n int) ([]int32, bool) {
	var codes []int32
	for _, field := range strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("/, ", r) }) {
		code, err := strconv.ParseInt(field, 10, 32)
		if err != nil || code < 0 {
			return nil, false
		}
		codes = append(codes, int32(code))
	}
	return codes, len(codes) == n
}
