package daemon

import (
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/common/version"
	"github.com/fded-project/fded/internal/daemon/config"
)

// Command returns the fded command. It runs until its context ends.
func Command() *cobra.Command {
	var f flags
	cmd := &cobra.Command{
		Use:   "fded (--sim | --config FILE)",
		Short: "Run a full-duplex radio node, or a simulated scene of them",
		Long: "fded calibrates a full-duplex radio's canceller, keeps it locked and carries its links.\n" +
			"fdecli talks to it. SIGHUP reloads the config; SIGINT or SIGTERM turns TX off and exits.",
		Example: "  fded --sim\n  fded --sim --scene lab\n  fded --sim --antenna antenna.s2p --center 915MHz\n  fded --config /etc/fded/fded.toml",
		Version: version.String(),
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := f.config()
			if err != nil {
				return err
			}
			if f.checking {
				return check(cmd.OutOrStdout(), cfg)
			}
			return run(cmd, cfg, f.config)
		},
	}
	f.register(cmd)
	return cmd
}

func run(cmd *cobra.Command, cfg config.Config, reread func() (config.Config, error)) error {
	// Left alone, either signal would kill the process with its transmitter on.
	hangups, brokenPipes := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	signal.Notify(brokenPipes, syscall.SIGPIPE)
	defer signal.Stop(hangups)
	defer signal.Stop(brokenPipes)

	options := Options{Log: cmd.ErrOrStderr(), Display: cmd.OutOrStdout(), Demo: cfg.DefaultScene()}
	if os.Getenv("NOTIFY_SOCKET") != "" && os.Getenv("JOURNAL_STREAM") != "" {
		options.Display = nil // it would fill the journal, and `systemctl status` shows the same
	}
	d, err := Start(cmd.Context(), cfg, options)
	if err != nil {
		return err
	}
	return d.supervise(hangups, reread)
}

// check touches no device, port or state, so it is safe beside a running daemon.
func check(w io.Writer, cfg config.Config) error {
	plan, err := cfg.Plan()
	if err != nil {
		return err
	}
	if plan.Scene == nil && hardwareBuild {
		radio, board, err := openHardware(plan)
		if err != nil {
			return err
		}
		if err := closeDevices(radio, board); err != nil {
			return err
		}
	}
	warnings := plan.Warnings()
	if len(warnings) == 0 {
		fmt.Fprintln(w, "The config is OK.")
	} else {
		fmt.Fprintln(w, "The config can be run, but read the warnings below.")
	}
	for i, n := range plan.Nodes {
		transmit := "listens only, since limits.tx_allowed is not true"
		if n.Limits.TxAllowed {
			transmit = fmt.Sprintf("%s at %g %s, at most %g %[3]s within %[5]v to %v",
				n.Mode, min(n.TxPowerDBm, plan.ReachableDBm(i)), plan.PowerUnit(), n.Limits.MaxTxPowerDBm, units.Hertz(n.Limits.LowHz), units.Hertz(n.Limits.HighHz))
		}
		fmt.Fprintf(w, "Node %s, address %d, on %v: %s.\n", plain.Text(n.Name), n.Address, units.Hertz(n.CenterHz), transmit)
	}
	if plan.Keys != nil && len(plan.Keys.Revoked()) > 0 {
		fmt.Fprintf(w, "Revoked: %s.\n", plain.Text(strings.Join(plan.Keys.Revoked(), ", ")))
	}
	for _, warning := range warnings {
		fmt.Fprintf(w, "Warning: %s.\n", plain.Text(warning))
	}
	if plan.Scene == nil && !hardwareBuild {
		fmt.Fprintln(w, "This build has no drivers, and cannot run it. Build with `go install -tags hardware ./cmd/...`.")
	}
	return nil
}
