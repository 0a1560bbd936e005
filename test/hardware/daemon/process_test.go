//go:build hardware

package daemon

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/pkg/canceller"
)

const (
	// Waits are bounded in radio time. patience only ends one in which that stands still.
	patience     = 2 * time.Minute
	pollInterval = 20 * time.Millisecond
)

// process is a running fded.
type process struct {
	*site
	api     *client.Node
	cmd     *exec.Cmd
	logPath string
	exited  chan struct{}
	exit    error // read after exited
	aborts  bool  // the test makes libuhd end the process
}

// start runs fded on the site's config, as the last argument of wrapper if there is one.
func (s *site) start(wrapper ...string) *process {
	return s.launch(slices.Concat(wrapper, []string{filepath.Join(*programs, "fded"), "--config", s.writeConfig()}))
}

// launch runs a daemon's command line. One that outlives its test is asked to
// stop, and must do so cleanly, with no data race.
func (s *site) launch(argv []string) *process {
	log, err := os.CreateTemp(s.dir, "log")
	must(s.t, err)
	defer log.Close() //nolint:errcheck // the daemon has its own copy

	p := &process{site: s, cmd: s.Command(argv[0], argv[1:]...), logPath: log.Name(), exited: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = s.dir, log, log
	p.cmd.Cancel, p.cmd.WaitDelay = func() error { return p.cmd.Process.Signal(syscall.SIGTERM) }, patience
	p.api, err = client.Dial(client.Target{Addr: "unix:" + s.socket()})
	must(s.t, err)
	must(s.t, p.cmd.Start())
	go func() {
		p.exit = p.cmd.Wait()
		close(p.exited)
	}()
	s.t.Cleanup(func() {
		<-p.exited
		p.api.Close()
		if code := p.cmd.ProcessState.ExitCode(); code > 0 && !p.aborts || strings.Contains(p.log(), "DATA RACE") {
			s.t.Errorf("fded ended with status %d", code)
		}
		if s.t.Failed() {
			s.t.Logf("fded's log:\n%s", p.log())
		}
	})
	return p
}

// traced starts fded under strace. The daemon is still our own child, so signals reach it.
func (s *site) traced(options ...string) *process {
	return s.start(append([]string{"strace", "--daemonize", "--follow-forks"}, options...)...)
}

// signal sends a signal that ends the daemon, and returns how it ended.
func (p *process) signal(signal os.Signal) error {
	must(p.t, p.cmd.Process.Signal(signal))
	return p.wait()
}

func (p *process) wait() error {
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Fatal("fded does not exit")
	}
	return p.exit
}

func (p *process) log() string {
	text, err := os.ReadFile(p.logPath)
	must(p.t, err)
	return string(text)
}

// lines returns the lines of the log that contain any of the texts.
func (p *process) lines(texts ...string) (lines []string) {
	for line := range strings.Lines(p.log()) {
		if slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(line, text) }) {
			lines = append(lines, strings.TrimSpace(line))
		}
	}
	return lines
}

// firstLockS is the radio time of the first lock. The log has it exactly, which polling would not.
func (p *process) firstLockS() float64 {
	const message = "INFO locked "
	p.eventually("the lock is logged", func() bool { return len(p.lines(message)) > 0 })
	var fields struct {
		RadioTimeS float64 `json:"radio_time_s"`
	}
	_, text, _ := strings.Cut(p.lines(message)[0], message)
	must(p.t, json.Unmarshal([]byte(text), &fields))
	return fields.RadioTimeS
}

func (s *site) eventually(what string, done func() bool) {
	s.t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(pollInterval) {
		if time.Now().After(deadline) {
			s.t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// status also waits for the daemon to listen.
func (p *process) status() (s *fdev1.Status) {
	p.t.Helper()
	p.eventually("fded answers", func() bool {
		select {
		case <-p.exited:
			p.t.Fatalf("fded has exited: %v", p.exit)
		default:
		}
		var err error
		s, err = p.api.Status(p.t.Context())
		return err == nil
	})
	return s
}

// until returns the first status that satisfies done, within so many seconds of radio time.
func (p *process) until(what string, withinS float64, done func(*fdev1.Status) bool) *fdev1.Status {
	p.t.Helper()
	s := p.status()
	for deadlineS := s.GetRadioTimeS() + withinS; !done(s); {
		if s.GetRadioTimeS() > deadlineS {
			p.t.Fatalf("not %s within %g s, with a true %.2f dB: %v", what, withinS, p.Node.Truth().RFSICDB, s)
		}
		lastS := s.GetRadioTimeS()
		time.Sleep(pollInterval)
		p.eventually("the radio's time moves", func() bool {
			s = p.status()
			return s.GetRadioTimeS() > lastS
		})
	}
	return s
}

func (p *process) sleep(radioS float64) *fdev1.Status {
	p.t.Helper()
	endS := p.status().GetRadioTimeS() + radioS
	return p.until("later", 2*radioS, func(s *fdev1.Status) bool { return s.GetRadioTimeS() >= endS })
}

func (p *process) state(want string, withinS float64) *fdev1.Status {
	p.t.Helper()
	return p.until(want, withinS, func(s *fdev1.Status) bool { return s.GetState() == want })
}

// locked waits for a lock that the truth bears out: within 1 dB of the board's best, with the
// codes and the figure that the daemon reports, in full duplex, and with the residual near the noise.
func (p *process) locked(withinS float64) *fdev1.Status {
	const deepDB = 66 // beyond this the loop asks 3 dB of a write
	p.t.Helper()
	bestDB, trueDB := p.bestDB(), 0.0
	s := p.until("locked at the board's best", withinS, func(s *fdev1.Status) bool {
		truth := p.Node.Truth()
		trueDB = truth.RFSICDB
		return s.GetState() == fdev1.StateLocked && s.GetMode() == "fd" && math.Abs(s.GetNoiseRiseDb()) < 1 &&
			slices.EqualFunc(s.GetTaps(), truth.Setting, sameCodes) && trueDB >= min(bestDB-1, deepDB) && math.Abs(s.GetRfSicDb()-trueDB) <= 1.5
	})
	p.t.Logf("locked by %.2f s: true RF %.2f dB, best %.2f, reported %.2f; total %.1f, noise rise %.2f",
		s.GetRadioTimeS(), trueDB, bestDB, s.GetRfSicDb(), s.GetTotalSicDb(), s.GetNoiseRiseDb())
	return s
}

func sameCodes(a *fdev1.Tap, b canceller.Tap) bool {
	return b == canceller.Tap{Att: int(a.GetAtt()), Phase: int(a.GetPhase()), CF: int(a.GetCf()), CQ: int(a.GetCq())}
}

// whileSending has the node transmit without a break, and makes something happen
// with over a lead of that on either side. It returns what became of the capture.
func (p *process) whileSending(happen func()) error {
	p.t.Helper()
	const samples = 1 << 20
	happened := make(chan struct{})
	p.USRP.AfterSending(samples/2, func() {
		happen()
		close(happened)
	})
	ctx, cancel := context.WithTimeout(p.t.Context(), patience)
	defer cancel()
	stream, err := p.api.Capture(ctx, &fdev1.CaptureRequest{Samples: samples, Transmit: true})
	if err == nil {
		_, err = stream.Recv() // the header follows the last sample
	}
	select {
	case <-happened:
	case <-ctx.Done():
		p.t.Fatalf("the node did not transmit: %v", err)
	}
	return err
}

// cli runs fdecli against the daemon, and decodes what it prints with --json.
func (p *process) cli(result any, args ...string) error {
	p.t.Helper()
	cmd := exec.CommandContext(p.t.Context(), filepath.Join(*programs, "fdecli"), append(args, "--json", "--addr", "unix:"+p.socket())...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if bad := json.Unmarshal(out, result); bad != nil {
		p.t.Fatalf("fdecli %v: %v: %v\n%s%s", args, err, bad, out, &stderr)
	}
	return err
}
