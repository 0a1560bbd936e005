//go:build hardware

package daemon

import (
	"archive/zip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/test/hardware/rig"
)

const sourceTree = "../../.."

// guidePart matches a heading, or a block that the reader saves or types.
var guidePart = regexp.MustCompile("(?m)^## (.*)$|^```(sh|toml)\n((?s).*?)^```$")

// reader follows docs/bring-up.md. Its only changes are those that the guide leaves to
// the user (the USRP's arguments, and a tuner), and a socket in place of the default ports.
type reader struct {
	*site
	daemon  *process
	printed string // by every command so far
}

func TestTheBringUpGuideAsPrinted(t *testing.T) {
	t.Parallel()
	guide, err := os.ReadFile(filepath.Join(sourceTree, "docs/bring-up.md"))
	must(t, err)
	r := &reader{site: newSite(t, func(o *rig.Options) {
		node := &o.Scene.Nodes[0]
		o.Scene.CenterHz, node.Paths, node.Reflection, node.Tuner = 915e6, nil, []sim.Path{{GainDB: -22, DelayNS: 2, PhaseDeg: 60}}, true
	})}
	configs := []string{"listen.toml", "printed.toml"}
	for _, part := range guidePart.FindAllStringSubmatch(string(guide), -1) {
		switch heading, language, text := part[1], part[2], part[3]; {
		case strings.Contains(heading, "power reference"):
			must(t, r.Node.SetTones([]sim.Tone{{PowerDBm: -40, OffsetHz: 1e6}}))
			r.daemon.sleep(0.1)
		case strings.Contains(heading, "Transmit"):
			must(t, r.daemon.signal(syscall.SIGINT))
			must(t, r.Node.SetTones(nil))
			if bursts := r.USRP.State().Bursts; bursts != 0 {
				t.Errorf("%d bursts were sent before this step", bursts)
			}
		case language == "toml":
			text = strings.NewReplacer(rig.X310.DocumentedArgs, r.Args(), "tuner = false", "tuner = true").Replace(text)
			if !strings.Contains(text, rig.DeviceArgs) || len(configs) == 0 {
				t.Fatalf("this test does not know what to do with:\n%s", text)
			}
			must(t, os.WriteFile(filepath.Join(r.dir, configs[0]), []byte(text), 0o600))
			configs = configs[1:]
		case language == "sh":
			for line := range strings.Lines(text) {
				r.enter(strings.TrimSpace(line))
			}
		}
	}

	if written, printed := r.meaning("node.toml"), r.meaning("printed.toml"); written != printed {
		t.Errorf("bringup wrote\n%s\nand the guide shows\n%s", written, printed)
	}
	for _, want := range []string{"only listening", "Wrote node.toml", "OK +reference", "OK +rf_cancellation", "Saved help.zip"} {
		if !regexp.MustCompile(want).MatchString(r.printed) {
			t.Errorf("no command printed %q", want)
		}
	}
	archive, err := zip.OpenReader(filepath.Join(r.dir, "help.zip"))
	must(t, err)
	must(t, archive.Close())
	r.daemon.locked(warmS)
	r.wantSafe()
}

// enter runs one line of the guide.
func (r *reader) enter(line string) {
	words := strings.Fields(line)
	switch program := filepath.Join(*programs, words[0]); {
	case strings.Contains(line, "sudo "): // it would change this host
		for _, path := range regexp.MustCompile(`deploy/\S+`).FindAllString(line, -1) {
			_, err := os.Stat(filepath.Join(sourceTree, path))
			must(r.t, err)
		}
	case words[0] == "fdecli":
		r.finish(line, r.Command(program, append(words[1:], "--addr", "unix:"+r.socket())...))
	case words[0] != "fded":
		r.t.Fatalf("this test cannot run %q", line)
	case strings.Contains(line, "--check-config"):
		if out := r.finish(line, r.Command(program, words[1:]...)); strings.Contains(out, "Warning") {
			r.t.Errorf("%s warns", line)
		}
	default:
		words[0] = program
		r.daemon = r.launch(append(words, "--listen", "off", "--http", "off", "--socket", r.socket()))
	}
}

func (r *reader) finish(line string, cmd *exec.Cmd) string {
	cmd.Dir = r.dir
	out, err := cmd.CombinedOutput()
	r.t.Logf("$ %s\n%s", line, out)
	// How busy this machine is does not judge the guide.
	if failed := regexp.MustCompile(`(?m)^FAIL +(\w+)`).FindAllStringSubmatch(string(out), -1); len(failed) != 1 || failed[0][1] != "cpu_headroom" {
		must(r.t, err)
	}
	r.printed += string(out)
	return string(out)
}

// meaning gives a config in one spelling, without the test's own socket.
func (r *reader) meaning(name string) string {
	c, err := config.Read(filepath.Join(r.dir, name))
	must(r.t, err)
	c.Server = config.Server{}
	text, err := c.TOML()
	must(r.t, err)
	return text
}
