// Package gaincmd is `fdecli gain`.
package gaincmd

import (
	"fmt"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/analysis"
	"github.com/fded-project/fded/internal/cli/cliutil"
)

// Command returns the command and its subcommands.
func Command() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gain",
		Short: "Predict the throughput gain of full duplex, from Shannon's formula",
	}
	cmd.AddCommand(uplinkDownlinkCommand(), networkCommand())
	return cmd
}

const xinrUsage = "self-interference left after cancellation, over the noise; 0 dB doubles the noise"

func uplinkDownlinkCommand() *cobra.Command {
	var uplink, downlink, iui, xinr decibels
	cmd := &cobra.Command{
		Use:     "uldl --ul DB --dl DB --iui DB",
		Short:   "A full-duplex base station receives one half-duplex user while it sends to another",
		Example: "  fdecli gain uldl --ul 15 --dl 24 --iui 9",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			result := analysis.UplinkDownlink(float64(uplink), float64(downlink), float64(iui), float64(xinr))
			const slotGain = 2 // every slot carries both links
			return show(cmd, result, slotGain, []string{"uplink", "downlink"})
		},
	}
	cmd.Flags().Var(&uplink, "ul", "uplink SNR")
	cmd.Flags().Var(&downlink, "dl", "downlink SNR")
	cmd.Flags().Var(&iui, "iui", "the uplink user's signal at the downlink user, over the noise")
	cmd.Flags().Var(&xinr, "xinr", xinrUsage)
	for _, name := range []string{"ul", "dl", "iui"} {
		_ = cmd.MarkFlagRequired(name)
	}
	return cmd
}

func networkCommand() *cobra.Command {
	var snrs, fullDuplex []string
	var xinr decibels
	cmd := &cobra.Command{
		Use:     "network --snr DB,DB,... [--fd USER,...]",
		Short:   "A base station serves users in turn, each in half or full duplex",
		Example: "  fdecli gain network --snr 20,25,30 --fd 1,2",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			users, err := parseUsers(snrs, fullDuplex)
			if err != nil {
				return err
			}
			var names []string
			fullDuplexUsers := 0
			for i, user := range users {
				mode := "hd"
				if user.FullDuplex {
					mode = "fd"
					fullDuplexUsers++
				}
				names = append(names, "user "+strconv.Itoa(i+1)+" ("+mode+")")
			}
			return show(cmd, analysis.TDMA(users, float64(xinr)), analysis.SlotGain(len(users), fullDuplexUsers), names)
		},
	}
	cmd.Flags().StringSliceVar(&snrs, "snr", nil, "each user's SNR in `dB`, with commas between users")
	cmd.Flags().StringSliceVar(&fullDuplex, "fd", []string{"all"}, "the full-duplex `users`, counted from 1, or all or none")
	cmd.Flags().Var(&xinr, "xinr", xinrUsage)
	_ = cmd.MarkFlagRequired("snr")
	return cmd
}

type output struct {
	Gain            float64   `json:"gain"`
	SlotGain        float64   `json:"slot_gain"`
	HalfDuplexTotal float64   `json:"hd_total_bps_per_hz"`
	Total           float64   `json:"fd_total_bps_per_hz"`
	HalfDuplexRates []float64 `json:"hd_rates_bps_per_hz"`
	Rates           []float64 `json:"fd_rates_bps_per_hz"`
	HalfDuplexJain  float64   `json:"hd_jain_index"`
	Jain            float64   `json:"fd_jain_index"`
}

func show(cmd *cobra.Command, r analysis.Result, slotGain float64, names []string) error {
	out := output{
		Gain: r.Gain(), SlotGain: slotGain,
		HalfDuplexTotal: analysis.Total(r.HalfDuplexRates), Total: analysis.Total(r.Rates),
		HalfDuplexRates: r.HalfDuplexRates, Rates: r.Rates,
		HalfDuplexJain: analysis.Jain(r.HalfDuplexRates), Jain: analysis.Jain(r.Rates),
	}
	return cliutil.Print(cmd, out, func(w io.Writer) {
		const rateRow = "%-14s %11.3f %12.3f  bit/s/Hz\n"
		fmt.Fprintf(w, "Gain %.3fx (%.3fx by counting slots)\n\n", out.Gain, out.SlotGain)
		fmt.Fprintf(w, "%-14s %11s %12s\n", "", "half duplex", "full duplex")
		for i, name := range names {
			fmt.Fprintf(w, rateRow, name, r.HalfDuplexRates[i], r.Rates[i])
		}
		fmt.Fprintf(w, rateRow, "total", out.HalfDuplexTotal, out.Total)
		fmt.Fprintf(w, "%-14s %11.3f %12.3f\n", "Jain's index", out.HalfDuplexJain, out.Jain)
	})
}
