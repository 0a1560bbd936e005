//go:build hardware

package drivers

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/fded-project/fded/pkg/canceller/gen2"
	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/sdr/uhd"
	"github.com/fded-project/fded/test/hardware/rig"
)

const childEnv = "FDE_RIG_CHILD"

// child stands for a program under the rig. It exits without closing anything,
// and prints the allocations of a block, which only a process without the emulator shows.
func child() int {
	board, err := gen2.Open(gen2.Config{})
	if err == nil {
		_, err = board.Apply(someSetting)
	}
	var radio sdr.Radio
	if err == nil {
		radio, err = uhd.New(uhd.Config{Args: rig.DeviceArgs})
	}
	h := host{Radio: radio, tx: make([]complex64, 4096), rx: make([]complex64, 4096)}
	if err == nil {
		err = h.start()
	}
	fmt.Printf("%g allocations\n", testing.AllocsPerRun(200, func() {
		if err == nil {
			err = h.run(1)
		}
	}))
	if err != nil {
		fmt.Println(err)
		return 1
	}
	return 0
}

func runChild(t *testing.T, r *rig.Rig, wrapper ...string) (string, error) {
	self, err := os.Executable()
	must(t, err)
	argv := append(wrapper, self)
	cmd := r.Command(argv[0], argv[1:]...)
	cmd.Env = append(cmd.Env, childEnv+"=1")
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func TestAProgramSeesBothDevicesAndAllocatesNothing(t *testing.T) {
	r := rig.New(t, rig.Options{})
	for range 2 { // the second finds what the first left behind
		if out, err := runChild(t, r); err != nil || out != "0 allocations\n" {
			t.Fatalf("%v: %s", err, out)
		}
	}
	truth, state := r.Node.Truth(), r.USRP.State()
	if !slices.Equal(truth.Setting, someSetting) || state.Opens != 2 || state.PeakTxDBm < -20.1 || state.PeakTxDBm > -19.9 {
		t.Errorf("the board holds %v; %+v", truth.Setting, state)
	}
}

func TestNoNetworkSocketIsOpened(t *testing.T) {
	trace := filepath.Join(t.TempDir(), "trace")
	out, err := runChild(t, rig.New(t, rig.Options{}), "strace", "--follow-forks", "--seccomp-bpf", "--trace=socket", "--output", trace)
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	calls, err := os.ReadFile(trace)
	must(t, err)
	families := regexp.MustCompile(`socket\((\w+)`).FindAllStringSubmatch(string(calls), -1)
	if len(families) == 0 {
		t.Fatalf("the trace lacks even the rig's own socket:\n%s", calls)
	}
	for _, family := range families {
		if family[1] != "AF_UNIX" {
			t.Errorf("opened a socket of the family %s", family[1])
		}
	}
}
