package gaincmd

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/common/usage"
)

func run(arguments string) (status int, printed string) {
	cmd := Command()
	cmd.PersistentFlags().Bool(cliutil.JSONFlag, false, "")
	var text strings.Builder
	cmd.SetOut(&text)
	cmd.SetErr(&text)
	cmd.SetArgs(strings.Fields(arguments))
	return usage.Execute(cmd), text.String()
}

func TestGain(t *testing.T) {
	for arguments, want := range map[string]float64{
		"uldl --ul 15 --dl 24 --iui 9":              1.373757861,
		"uldl --ul -5dB --dl 40 --iui 12 --xinr 10": 1.352859644,
		"network --snr 20,25,30 --fd 1,2":           1.441354655,
		"network --snr 15,30":                       1.739246982,
		"network --snr 15,30 --fd none":             1,
	} {
		var got struct{ Gain float64 }
		status, printed := run(arguments + " --json")
		if err := json.Unmarshal([]byte(printed), &got); status != 0 || err != nil || math.Abs(got.Gain-want) > 1e-8 {
			t.Errorf("%s: status %d, %s", arguments, status, printed)
		}
	}
	if _, printed := run("network --snr 20,25,30 --fd 1,2"); !strings.HasPrefix(printed, "Gain 1.441x (1.667x") {
		t.Errorf("a person sees %s", printed)
	}
}

func TestWrongUsage(t *testing.T) {
	for arguments, want := range map[string]string{
		"uldl --ul 15 --dl 24":             "iui",
		"uldl --ul NaN --dl 24 --iui 9":    "--ul",
		"uldl --ul 15 --dl 4000 --iui 9":   "--dl",
		"uldl --ul 15,5 --dl 24 --iui 9":   "12.5",
		"network --snr=":                   "--snr",
		"network --snr 20,x":               `"x"`,
		"network --snr 20,25 --fd 3":       "from 1 to 2",
		"network --snr 20,25 --fd 0":       "from 1 to 2",
		"network --snr 20,25 --fd 1,none,": "alone",
	} {
		if status, printed := run(arguments); status != 2 || !strings.Contains(printed, want) {
			t.Errorf("%s: status %d, %s", arguments, status, printed)
		}
	}
}
