package nodecmd

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/apijson"
	"github.com/fded-project/fded/internal/common/usage"
)

type scheduleFlags struct{ full, half, pairs []string }

func scheduleCommand() *cobra.Command {
	var flags scheduleFlags
	cmd := &cobra.Command{
		Use:   "schedule [auto]",
		Short: "Show or set a base station's TDMA schedule",
		Long: `Show the schedule, or make this node the base station of a new one. Each user
and each pair gets two slots. Users are names or addresses on the air.
With auto, every two nodes that the leader hears get two slots.`,
		Example:   "  fdecli schedule --fd b --hd c,d\n  fdecli schedule --pair b:c\n  fdecli schedule auto",
		Args:      cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
		ValidArgs: []string{"auto"},
		RunE: func(cmd *cobra.Command, args []string) error {
			planned := len(flags.full)+len(flags.half)+len(flags.pairs) > 0
			for _, pair := range flags.pairs {
				if _, _, ok := splitPair(pair); !ok {
					return usage.Errorf("%q is not a pair: write UPLINK:DOWNLINK, such as b:c", pair)
				}
			}
			switch {
			case planned && len(args) > 0:
				return usage.Errorf("give auto or users, not both")
			case planned:
				return onOne(cmd, flags.set)
			case len(args) == 0:
				return apply(cmd, noChange, scheduleText)
			}
			return apply(cmd, func(c call) (statusReply, error) { return c.SetSchedule(c.ctx, &fdev1.SetScheduleRequest{}) }, scheduleText)
		},
	}
	cmd.Flags().StringSliceVar(&flags.full, "fd", nil, "full-duplex `users`: both directions use both slots")
	cmd.Flags().StringSliceVar(&flags.half, "hd", nil, "half-duplex `users`: a slot down, then a slot up")
	cmd.Flags().StringSliceVar(&flags.pairs, "pair", nil, "`UPLINK:DOWNLINK`: receive one user while sending to another")
	return cmd
}

func (f *scheduleFlags) set(c call) (*view, error) {
	s, err := c.Status(c.ctx)
	if err != nil {
		return nil, err
	}
	find := func(name string) (address uint32) {
		if err == nil {
			address, err = peerAddress(c, s, strings.TrimSpace(name))
		}
		return address
	}
	schedule := &fdev1.Schedule{}
	for _, name := range f.full {
		schedule.Users = append(schedule.Users, &fdev1.ScheduleUser{Address: find(name), FullDuplex: true})
	}
	for _, name := range f.half {
		schedule.Users = append(schedule.Users, &fdev1.ScheduleUser{Address: find(name)})
	}
	for _, pair := range f.pairs {
		up, down, _ := splitPair(pair)
		schedule.Pairs = append(schedule.Pairs, &fdev1.UplinkDownlink{Uplink: find(up), Downlink: find(down)})
	}
	if err != nil {
		return nil, err
	}
	reply, err := c.SetSchedule(c.ctx, &fdev1.SetScheduleRequest{Schedule: schedule})
	if err != nil {
		return nil, err
	}
	return lineView(apijson.From(reply.GetStatus()), "%s", scheduleText(reply.GetStatus())), nil
}

// splitPair reads UPLINK:DOWNLINK, in which both may be HOST:PORT.
func splitPair(pair string) (uplink, downlink string, ok bool) {
	parts := strings.Split(pair, ":")
	half := len(parts) / 2
	return strings.Join(parts[:half], ":"), strings.Join(parts[half:], ":"), len(parts) == 2 || len(parts) == 4
}

func scheduleText(s *fdev1.Status) string {
	link := s.GetLink()
	var parts []string
	for _, user := range link.GetSchedule().GetUsers() {
		mode := fdev1.ModeHalfDuplex
		if user.GetFullDuplex() {
			mode = fdev1.ModeFullDuplex
		}
		parts = append(parts, nameOf(s, user.GetAddress())+" in "+mode)
	}
	for _, pair := range link.GetSchedule().GetPairs() {
		parts = append(parts, fmt.Sprintf("%s up with %s down", nameOf(s, pair.GetUplink()), nameOf(s, pair.GetDownlink())))
	}
	switch {
	case len(parts) > 0:
		return "base station for " + strings.Join(parts, ", ")
	case link.GetLeader() != link.GetAddress():
		return "auto; node " + nameOf(s, link.GetLeader()) + " leads"
	}
	return "auto"
}
