package nodecmd

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/bringup"
	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/doctor"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/atomicfile"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/common/usage"
)

const bringupSamples = 1 << 16

type bringupFlags struct {
	wishes    bringup.Wishes
	out, save string
}

func bringupCommand() *cobra.Command {
	var b bringupFlags
	var rxDBm, txDBm, powerDBm float64
	var low, high units.Hertz
	cmd := &cobra.Command{
		Use:   "bringup",
		Short: "Walk a new node through its first steps, and print the config to use",
		Long: `Check the host and the devices, measure the power reference from two meter
readings, and print the config to use. It changes no setting of the node. At a
terminal it asks for what the flags leave out. The exit status is 1 if a step fails.`,
		Example: "  fdecli bringup --rx-meter -40 --tx-meter 2 --low 902MHz --high 928MHz --power 10 --out node.toml\n  fdecli bringup --save help.zip",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			given := func(flag string, value float64) *float64 {
				if cmd.Flags().Changed(flag) {
					return &value
				}
				return nil
			}
			b.wishes = bringup.Wishes{
				RxMeterDBm: given("rx-meter", rxDBm), TxMeterDBm: given("tx-meter", txDBm),
				LowHz: given("low", float64(low)), HighHz: given("high", float64(high)), PowerDBm: given("power", powerDBm),
			}
			if err := errors.Join(checkNewFile(b.out), checkNewFile(b.save)); err != nil {
				return err
			}
			if b.out != "" && filepath.Clean(b.out) == filepath.Clean(b.save) {
				return usage.Errorf("--out and --save name the same file")
			}
			return onOne(cmd, b.run)
		},
	}
	flags := cmd.Flags()
	flags.Float64Var(&rxDBm, "rx-meter", 0, "power in `dBm` of the tone that is on the RX port now")
	flags.Float64Var(&txDBm, "tx-meter", 0, "power in `dBm` that UHD's test tone of magnitude 0.1 gave at the TX port")
	flags.Var(&low, "low", "lowest frequency that you may transmit on")
	flags.Var(&high, "high", "highest frequency that you may transmit on")
	flags.Float64Var(&powerDBm, "power", 0, "wanted power and ceiling, in `dBm`")
	flags.StringVar(&b.out, "out", "", "write the config to this new `file`")
	flags.StringVar(&b.save, "save", "", "save the findings, config, log, versions and a capture in this new zip `file`")
	return cmd
}

// checkNewFile fails before the user has made any measurement.
func checkNewFile(path string) error {
	if path == "" {
		return nil
	}
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s exists: remove it, or choose another name", path)
	}
	f, err := atomicfile.Create(path, 0o644)
	if err == nil {
		f.Discard()
	}
	return err
}

func (b *bringupFlags) run(c call) (*view, error) {
	facts, unreachable := gatherFacts(c)
	archive := bringup.Archive{Facts: facts, Files: map[string][]byte{}}
	support, refused := c.GetSupport(c.ctx, &fdev1.GetSupportRequest{})
	if refused != nil {
		archive.Missing = append(archive.Missing, "the config and the log: "+client.Cause(refused))
	} else {
		archive.Files["fded.toml"], archive.Files["fded.log"] = []byte(support.GetConfigToml()), []byte(support.GetLog())
	}
	// Now, as the TX reading needs the daemon stopped.
	if b.save != "" {
		if err := captureInto(c, archive.Files, facts.Status.GetTxOn() && b.wishes.RxMeterDBm == nil); err != nil {
			archive.Missing = append(archive.Missing, "a capture: "+client.Cause(err))
		}
	}

	result, err := bringup.Walk{
		Wishes: b.wishes, Facts: facts, ConfigTOML: support.GetConfigToml(), Ask: asker(c),
		Listen: func() ([]complex64, float64, error) { return listen(c) },
		Show: func(step bringup.Step) {
			if !cliutil.WantsJSON(c.cmd) {
				fmt.Fprintf(c.cmd.OutOrStdout(), "== %s\n", step.Name)
				writeChecks(c.cmd.OutOrStdout(), step.Checks)
			}
		},
	}.Run()
	if c.ctx.Err() != nil {
		return nil, c.ctx.Err()
	}
	if unreachable != nil || refused != nil {
		err = cmp.Or(unreachable, refused)
	}
	if err != nil {
		result.Level, result.Next = doctor.Fail, ""
	} else if result.Level == doctor.Fail {
		err = errors.New("a step has failed")
	}
	archive.Result = result
	written, failure := b.write(archive)
	return &view{json: result, text: func(w io.Writer) {
		if result.Config != "" && (b.out == "" || failure != nil || result.Level == doctor.Fail) {
			fmt.Fprintf(w, "== The config\n%s\n", result.Config)
		}
		for _, line := range append(written, result.Next) {
			fmt.Fprintln(w, plain.Text(line))
		}
	}}, errors.Join(err, failure)
}

// write saves the files that were asked for, and says what it did.
func (b *bringupFlags) write(archive bringup.Archive) (lines []string, err error) {
	if b.save != "" {
		if err := archive.Save(b.save); err != nil {
			return nil, err
		}
		lines = append(lines, "Saved "+b.save+". It holds no key, but its log names hosts and callers.")
	}
	if r := archive.Result; b.out != "" && (r.Config == "" || r.Level == doctor.Fail) {
		lines = append(lines, b.out+" was not written.")
	} else if b.out != "" {
		if err := atomicfile.Write(b.out, []byte(r.Config), 0o644); err != nil {
			return lines, err
		}
		lines = append(lines, "Wrote "+b.out+".")
	}
	return lines, nil
}

// asker puts questions at a terminal, until it gets an answer that it can read or an empty line.
func asker(c call) func(bringup.Question) (*float64, error) {
	in := c.cmd.InOrStdin()
	if file, ok := in.(*os.File); ok && !isTerminal(file) {
		return func(bringup.Question) (*float64, error) { return nil, nil }
	}
	lines, out := bufio.NewScanner(in), c.cmd.ErrOrStderr()
	return func(q bringup.Question) (*float64, error) {
		if q.Instructions != "" {
			fmt.Fprintf(out, "\n%s\n", q.Instructions)
		}
		for {
			fmt.Fprintf(out, "%s (Enter skips): ", q.Prompt)
			scanned := make(chan bool, 1)
			go func() { scanned <- lines.Scan() }()
			select {
			case <-c.ctx.Done():
				return nil, c.ctx.Err()
			case ok := <-scanned:
				if !ok || strings.TrimSpace(lines.Text()) == "" {
					return nil, lines.Err()
				}
			}
			value, err := parseDBm(lines.Text())
			if q.Frequency {
				var hz units.Hertz
				err = hz.Set(lines.Text())
				value = float64(hz)
			}
			if err == nil {
				return &value, nil
			}
			fmt.Fprintln(out, plain.Text(err.Error()))
		}
	}
}

func isTerminal(file *os.File) bool {
	info, err := file.Stat()
	null, _ := os.Stat(os.DevNull)
	return err == nil && info.Mode()&os.ModeCharDevice != 0 && !os.SameFile(info, null)
}

// listen returns what the receiver hears.
func listen(c call) (samples []complex64, rateHz float64, err error) {
	stream, err := c.Capture(c.ctx, &fdev1.CaptureRequest{Samples: bringupSamples})
	if err != nil {
		return nil, 0, err
	}
	first, err := stream.Recv()
	if err != nil {
		return nil, 0, err
	}
	defer c.progress.display.Done()
	err = receiveChunks(c, first.GetHeader(), stream.Recv, func(s span) error {
		chunk := make([]complex64, len(s.GetRx())/sampleBytes)
		_, err := binary.Decode(s.GetRx(), binary.LittleEndian, chunk)
		samples = append(samples, chunk...)
		return err
	})
	return samples, first.GetHeader().GetSampleRateHz(), err
}

// captureInto adds the files that `fdecli capture` would write.
func captureInto(c call, files map[string][]byte, transmit bool) error {
	dir, err := os.MkdirTemp("", "fdecli")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // a temporary folder
	defer c.progress.display.Done()
	if _, err := capture(c, filepath.Join(dir, "capture"), &fdev1.CaptureRequest{Samples: bringupSamples, Transmit: transmit}); err != nil {
		return err
	}
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if files[entry.Name()], err = os.ReadFile(filepath.Join(dir, entry.Name())); err != nil {
			break
		}
	}
	return err
}
