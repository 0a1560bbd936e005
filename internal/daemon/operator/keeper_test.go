package operator

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sim"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func configured() node.Config {
	return node.Config{
		Name: "a", Address: 1, CenterHz: 900e6, TxPowerDBm: 10, Mode: node.HalfDuplex,
		Limits: node.Limits{TxAllowed: true, LowHz: 800e6, HighHz: 1000e6, MaxTxPowerDBm: 15, RxPeakDBm: -15},
	}
}

type rig struct {
	*Keeper
	t    *testing.T
	stop func()
}

// start runs a simulated node that has no board, and so starts at once.
func start(t *testing.T, cfg node.Config, path string) rig {
	return startIn(t, sim.Scene{Nodes: []sim.NodeSpec{{Name: "a", Board: sim.NoBoard}}}, cfg, path)
}

func startIn(t *testing.T, scene sim.Scene, cfg node.Config, path string) rig {
	world, err := sim.New(scene, sim.Options{Paced: true})
	check(t, err)
	simulated := world.Nodes()[0]
	cfg.OnStatus = func(s *node.Status) { simulated.SetHurry(s.State == node.Calibrating) }
	n, k, err := NewNode(cfg, simulated.Radio(), simulated.Board(), path, zap.NewNop())
	check(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { _ = n.Run(ctx) })
	running.Go(func() { k.Run(ctx) })
	stop := sync.OnceFunc(func() {
		cancel()
		running.Wait()
		world.Close()
	})
	t.Cleanup(stop)
	return rig{k, t, stop}
}

func (r rig) set(ctx context.Context, settings ...Setting) {
	r.t.Helper()
	for _, s := range settings {
		check(r.t, r.Set(ctx, s))
	}
}

// want checks the node itself, and which keys are reported as overrides.
func (r rig) want(keys string, settings ...Setting) {
	r.t.Helper()
	s := r.node.Status()
	inForce := layerOf(Tx(s.TxEnabled), Power(s.WantedTxPowerDBm), Center(s.CenterHz), Mode(s.WantedMode), Rate(s.Link.Rate), Schedule(s.Link.Schedule))
	for _, want := range settings {
		if got := inForce[want.Key()]; !same(got, want) {
			r.t.Errorf("%s is %v, want %v", want.Key(), got, want)
		}
	}
	if got := r.Report().Overrides; !slices.Equal(got, convert(strings.Fields(keys), func(k string) Key { return Key(k) })) {
		r.t.Errorf("the overrides are %v, want %q", got, keys)
	}
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func settingsPath(t *testing.T) string { return filepath.Join(t.TempDir(), "node-1.operator") }

var (
	slow    = Rate{Fixed: true, MCS: phy.QPSK12}
	planned = Schedule{Users: []mac.User{{Address: 2, FullDuplex: true}}, Pairs: []mac.UplinkDownlink{{Uplink: 3, Downlink: 4}}}
)

func TestOverridesSurviveARestartUntilAReset(t *testing.T) {
	path, chosen := settingsPath(t), []Setting{Power(-3), Center(915e6), slow, planned}
	r := start(t, configured(), path)
	r.set(t.Context(), chosen...)
	if err := r.Set(t.Context(), Power(16)); !errors.Is(err, node.ErrLimit) {
		t.Errorf("above the ceiling: %v", err)
	}
	// The first node is not stopped, so nothing can have been saved on its way out.
	r = start(t, configured(), path)
	r.want("power center mcs schedule", chosen...)
	check(t, r.Reset(t.Context()))
	for _, r := range []rig{r, start(t, configured(), path)} {
		r.want("", Power(10), Center(900e6), Rate{}, Schedule{})
	}
}

func TestANarrowerConfigBoundsWhatWasStored(t *testing.T) {
	path := settingsPath(t)
	start(t, configured(), path).set(t.Context(), Power(14), Center(915e6), slow, planned)
	narrow := configured()
	narrow.Limits.MaxTxPowerDBm, narrow.Limits.HighHz, narrow.Address = 12, 920e6, 2
	r := start(t, narrow, path)
	r.want("power mcs", Power(12), Center(900e6), slow, Schedule{})
	for _, words := range []string{"14 dBm was lowered", "center was dropped", "schedule was dropped"} {
		if note := r.Report().Note; !strings.Contains(note, words) {
			t.Errorf("no %q in %q", words, note)
		}
	}
}

func TestAPowerThatNoCeilingCheckedIsNotStored(t *testing.T) {
	path, listening := settingsPath(t), configured()
	listening.Limits.TxAllowed = false
	start(t, listening, path).set(t.Context(), Power(40))
	start(t, configured(), path).want("", Power(10))
}

func TestAReloadReplacesOnlyWhatItChanges(t *testing.T) {
	path := settingsPath(t)
	r, lower := start(t, configured(), path), configured().Limits
	r.set(t.Context(), Power(14), slow)
	lower.MaxTxPowerDBm = 12
	check(t, r.SetLimits(t.Context(), lower))
	start(t, configured(), path).want("power mcs", Power(12), slow)
	check(t, r.SetConfigured(t.Context(), Power(5)))
	r.want("mcs", Power(5), slow)
}

func TestFailingSavesShowAndMend(t *testing.T) {
	path := filepath.Join(t.TempDir(), "absent", "node-1.operator")
	r := start(t, configured(), path)
	r.set(t.Context(), Power(3))
	if report := r.Report(); report.Saved || report.SaveError == nil {
		t.Errorf("%+v", report)
	}
	check(t, os.Mkdir(filepath.Dir(path), 0o700))
	eventually(t, "a save", func() bool { return r.Report().Saved })
	start(t, configured(), path).want("power", Power(3))
}

func TestALeaseIsUndoneAndNeverStored(t *testing.T) {
	path := settingsPath(t)
	r := start(t, configured(), path)
	r.set(t.Context(), Power(3))
	id, err := r.Leases.Begin(t.Context())
	check(t, err)
	var undone []int
	check(t, r.Leases.Under(t.Context(), id, func(ctx context.Context) error {
		r.set(ctx, Power(-20), Center(915e6), planned, Rate{Fixed: true})
		for i, what := range []string{"x", "y", "x"} {
			UndoAtLeaseEnd(ctx, what, func() error { undone = append(undone, i); return nil })
		}
		return nil
	}))
	r.set(t.Context(), slow) // an operator, meanwhile
	r.want("power mcs", Power(-20), Center(915e6), planned, slow)
	check(t, r.Leases.End(t.Context(), id))
	for _, r := range []rig{r, start(t, configured(), path)} {
		r.want("power mcs", Power(3), Center(900e6), Schedule{}, slow)
	}
	if err := r.Leases.Under(t.Context(), id, nil); !errors.Is(err, ErrLeaseEnded) || !slices.Equal(undone, []int{1, 0}) {
		t.Errorf("after the end: %v, having undone %v", err, undone)
	}
}

func TestASecondRunIsRefusedByALiveOneAndOutwaitsADeadOne(t *testing.T) {
	r := start(t, configured(), "")
	first, err := r.Leases.Begin(t.Context())
	check(t, err)
	second := make(chan error, 1)
	begin := func() {
		_, err := r.Leases.Begin(t.Context())
		second <- err
	}
	go begin()
	eventually(t, "the refusal", func() bool {
		check(t, r.Leases.Under(t.Context(), first, func(ctx context.Context) error { return r.Set(ctx, slow) }))
		return len(second) > 0
	})
	if err := <-second; !errors.Is(err, ErrLeased) {
		t.Errorf("beside a live run: %v", err)
	}
	r.Leases.mu.Lock()
	r.Leases.timeout = 0
	r.Leases.mu.Unlock()
	begin()
	check(t, <-second)
	r.want("", Rate{})
}

// Every later release must read this.
const version1 = `{"version":1,"tx_enabled":false,"tx_power_dbm":-3,"center_hz":915000000,"mode":"hd","mcs":"qpsk-1/2",` +
	`"schedule":{"users":[{"address":2,"full_duplex":true}],"pairs":[{"uplink":3,"downlink":4}]},"hold":{"center_hz":915000000,"codes":[[1,2,3,4]]}}` + "\n"

func TestVersion1IsRead(t *testing.T) {
	got, err := decode([]byte(version1))
	check(t, err)
	hold := Hold{Held: true, Codes: canceller.Setting{{Att: 1, Phase: 2, CF: 3, CQ: 4}}, centerHz: 915e6}
	for key, want := range layerOf(Tx(false), Power(-3), Center(915e6), Mode("hd"), slow, planned, hold) {
		if !same(got[key], want) {
			t.Errorf("%s is %v, want %v", key, got[key], want)
		}
	}
	for cut := range len(version1) - 1 {
		if _, err := decode([]byte(version1[:cut])); err == nil {
			t.Fatalf("the first %d bytes passed for the whole", cut)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte(version1))
	f.Fuzz(func(t *testing.T, text []byte) {
		overrides, err := decode(text)
		if err != nil {
			return
		}
		text, err = encode(overrides)
		check(t, err)
		again, err := decode(text)
		check(t, err)
		for _, key := range allKeys {
			if !same(again[key], overrides[key]) {
				t.Errorf("%s: %v became %v", key, overrides[key], again[key])
			}
		}
	})
}
