package usage

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/common/units"
)

// runWith prints the flags that were given, of a command below the root.
func runWith(args ...string) (status int, output string) {
	root, child := &cobra.Command{Use: "tool"}, &cobra.Command{Use: "do", Args: cobra.NoArgs}
	root.AddCommand(child)
	root.PersistentFlags().Bool("json", false, "")
	flags := child.Flags()
	flags.Uint32("frames", 0, "")
	flags.Int8("delay", 0, "")
	flags.Float64("snr", 0, "in `dB`")
	flags.Duration("time", 0, "")
	flags.Var(new(units.Hertz), "center", "")
	flags.IntSlice("taps", nil, "")
	flags.StringSlice("users", nil, "")
	flags.Float64Slice("delays-ns", nil, "")
	child.RunE = func(cmd *cobra.Command, _ []string) error {
		name, _, _ := strings.Cut(strings.TrimPrefix(args[0], "--"), "=")
		_, err := fmt.Fprint(cmd.OutOrStdout(), cmd.Flag(name).Value)
		return err
	}
	var out strings.Builder
	root.SetOut(&out)
	root.SetErr(&out)
	root.SetArgs(append([]string{"do"}, args...))
	return Execute(root), out.String()
}

func TestFlagsReadValuesAsTyped(t *testing.T) {
	for arg, want := range map[string]string{
		"--frames=0100": "100", "--frames=1e9": "1000000000", "--frames=2e6": "2000000", "--frames=10,000": "10000",
		"--delay=-0128": "-128", "--snr=12.5 dB": "12.5", "--time=2": "2s", "--time=1.5 min": "1m30s",
		"--taps=1, 010": "[1,10]", "--delays-ns=4ns,0.1us": "[4.000000,100.000000]", "--json": "true", "--json=no": "false",
	} {
		if status, got := runWith(arg); status != 0 || got != want {
			t.Errorf("%s: status %d, %q", arg, status, got)
		}
	}
}

func TestFlagsRefuseInPlainWords(t *testing.T) {
	for arg, want := range map[string]string{
		"--frames=1e10": "no more than 4294967295", "--frames=-1": "less than 0", "--frames=1.5": "not a whole number",
		"--frames=": "not a whole number", "--delay=128": "no more than 127", "--snr=7,5": "decimal point", "--snr=NaN": "number of dB",
		"3/4": "put quotes around", "--time=soon": "such as 30s", "--taps=1,two": `"two" is not a whole number`, "--json=maybe": "neither true nor false",
	} {
		if status, got := runWith(arg); status != 2 || !strings.Contains(got, want) || strings.Contains(got, "strconv") {
			t.Errorf("%s: status %d, %q", arg, status, got)
		}
	}
}

func TestHelpShowsNoEmptyDefaultsAndNoGoTypes(t *testing.T) {
	_, help := runWith("--help")
	for _, want := range []string{"--time duration", "--frames number", "--delays-ns list", "--snr dB", "--json\n"} {
		if strings.Contains(help, "default") || !strings.Contains(help, want) {
			t.Errorf("want %q and no default in:\n%s", want, help)
		}
	}
}
