//go:build linux

// Package rig runs programs through the real libuhd and libusb against an
// emulated USRP and emulated SUB-20 adapters. One simulated node, in the test's
// own process, stands behind both. It opens no network socket.
//
//	r := rig.New(t, rig.Options{})
//	daemon := r.Command(fded, "--config", file) // see Build
//	...
//	r.USRP.Inject(rig.Overflow)
//	r.SUB20.InjectMidWrite(rig.Unplugged)
//	r.Node.Truth().RFSICDB
//
// The device's time moves only with the host's calls, and with the processor time
// that the host's other threads get (native/fair_clock.hpp). So a busy machine
// causes no faults, and those that a test asks for are the same on any machine.
package rig

import (
	"cmp"
	"math"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fded-project/fded/pkg/sdr/uhd"
	"github.com/fded-project/fded/pkg/sim"
)

// What programs under the rig see.
const (
	DeviceArgs    = "type=fderig"
	USRPSerial    = "30A1B2C"
	AdapterSerial = "5A01"
)

// Options choose what the rig holds.
type Options struct {
	// Scene's first node is behind the devices; any others are silent. Nil
	// means the reference scene with a gen2 board.
	Scene *sim.Scene
	// Firmware is the adapter's. The zero value means NewFirmware.
	Firmware Firmware
	// USRP is the model. Nil means an X310.
	USRP *Personality
	// USBExchange is the radio time that an exchange with an adapter takes. At 0
	// the rig runs fastest.
	USBExchange time.Duration
}

// Rig is a set of emulated devices. Its parts' methods may be called from any goroutine.
type Rig struct {
	Node  *sim.Node // the truth; its Radio and Board belong to the emulators
	USRP  *USRP
	SUB20 *Adapter // wired to Node's board

	t      testing.TB
	bus    *usbBus
	native string // the folder of the built C and C++ parts
	dir    string // of the sockets
}

// New plugs in one USRP and one adapter, and builds the C and C++ parts if need
// be. When the test ends it removes them, and fails the test if a driver broke
// a device's rules.
func New(t testing.TB, options Options) *Rig {
	t.Helper()
	return newRigs(t, options, 1)[0]
}

// NewPair is New for each of the scene's first two nodes, on one air. Each USRP's
// clock waits for the other's, so start both hosts. A host that leaves cannot come back.
func NewPair(t testing.TB, options Options) (a, b *Rig) {
	t.Helper()
	rigs := newRigs(t, options, 2)
	return rigs[0], rigs[1]
}

func newRigs(t testing.TB, options Options, count int) (rigs []*Rig) {
	t.Helper()
	scene := sim.ReferenceScene()
	scene.Nodes[0].Board = "gen2"
	if options.Scene != nil {
		scene = *options.Scene
	}
	scene.Nodes = slices.Clone(scene.Nodes)
	for i := range scene.Nodes {
		asDevice(&scene.Nodes[i].Radio)
	}
	world, err := sim.New(scene, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(world.Close)
	for i, node := range world.Nodes() {
		if i >= count {
			_ = node.Radio().Close() // or the others would wait for its clock
			continue
		}
		r := &Rig{Node: node, t: t}
		if err := r.plugIn(options, rand.New(rand.NewPCG(uint64(scene.Seed), uint64(i)))); err != nil {
			t.Fatal(err)
		}
		r.USRP.shared, rigs = count > 1, append(rigs, r)
	}
	return rigs
}

// asDevice gives a simulated radio a carrier leak and noise that do not fall with
// the signal, at assumed levels unless the scene has its own. The emulator makes the lead.
func asDevice(radio *sim.RadioSpec) {
	radio.LeadMS, radio.LeakDBc = nil, new(-300.0)
	radio.LeakDBm, radio.TxNoiseDBm = cmp.Or(radio.LeakDBm, new(-35.0)), cmp.Or(radio.TxNoiseDBm, new(-55.0))
}

func (r *Rig) plugIn(options Options, random *rand.Rand) (err error) {
	if r.native, err = buildNative(); err != nil {
		return err
	}
	// Not t.TempDir, whose path may be too long for a socket.
	if r.dir, err = os.MkdirTemp("", "rig"); err != nil {
		return err
	}
	r.t.Cleanup(func() { _ = os.RemoveAll(r.dir) })

	air := r.Node.Radio()
	pace := &pace{perExchange: int64(math.Round(options.USBExchange.Seconds() * air.Info().SampleRateHz))}
	if r.bus, err = startBus(r.t, r.native, pace); err != nil {
		return err
	}
	r.t.Cleanup(r.bus.close)
	r.SUB20 = r.bus.add(AdapterSerial, cmp.Or(options.Firmware, NewFirmware), r.Node)
	r.USRP = newUSRP(r.t, air, cmp.Or(options.USRP, X310), pace, random)

	for name, serve := range map[string]func(net.Conn){"usb": r.bus.serve, "usrp": r.USRP.serve} {
		stop, err := listen(filepath.Join(r.dir, name), serve)
		if err != nil {
			return err
		}
		r.t.Cleanup(stop)
	}
	return nil
}

// AddAdapter plugs in another adapter, with a board that is wired to nothing.
func (r *Rig) AddAdapter(serial string) *Adapter { return r.bus.add(serial, NewFirmware, nil) }

// Args are the device arguments of the emulated USRP.
func (r *Rig) Args() string { return r.USRP.model.Args() }

// RadioConfig suits the emulated USRP. Its lead is short, for a host that does not stall.
func (r *Rig) RadioConfig() uhd.Config {
	info := r.Node.Radio().Info()
	return uhd.Config{
		Args: r.Args(), SampleRateHz: info.SampleRateHz,
		TxFullScaleDBm: &info.TxFullScaleDBm, RxFullScaleDBm: &info.RxFullScaleDBm,
		Lead: 2 * time.Millisecond, BlockSamples: info.BlockSamples,
	}
}

// Command prepares a program to see the rig's devices and no others. The process
// is the program itself, so signals reach it. If it is still running when the
// test ends, it is killed.
func (r *Rig) Command(program string, args ...string) *exec.Cmd {
	argv := unprivileged(append([]string{program}, args...))
	cmd := exec.CommandContext(r.t.Context(), argv[0], argv[1:]...)
	cmd.Env = append(append(os.Environ(), libraryEnv(r.native)...), append(r.deviceEnv(), "FDE_RIG_FAIR_CLOCK=1")...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd
}

// Enter lets the test's own process see the rig's devices. TestMain must call Reexec.
func (r *Rig) Enter() {
	if os.Getenv(reexecEnv) == "" {
		r.t.Fatal("Enter needs rig.Reexec in TestMain")
	}
	for _, pair := range r.deviceEnv() {
		key, value, _ := strings.Cut(pair, "=")
		r.t.Setenv(key, value)
	}
}

const reexecEnv = "FDE_RIG_REEXEC"

// Reexec starts this process again with what libuhd and the loader read only at
// start. It returns nil in the new process.
func Reexec() error {
	if os.Getenv(reexecEnv) != "" {
		return nil
	}
	native, err := buildNative()
	if err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	argv := unprivileged(append([]string{self}, os.Args[1:]...))
	path, err := exec.LookPath(argv[0])
	if err != nil {
		return err
	}
	cmd := exec.Cmd{Env: append(append(os.Environ(), reexecEnv+"=1"), libraryEnv(native)...)}
	return syscall.Exec(path, argv, cmd.Environ())
}

func libraryEnv(native string) []string {
	return []string{
		"LD_PRELOAD=" + filepath.Join(native, shimName) + ":libumockdev-preload.so.0",
		"UHD_MODULE_PATH=" + filepath.Join(native, moduleDir),
		"UHD_LOG_CONSOLE_LEVEL=warning",
	}
}

func (r *Rig) deviceEnv() []string {
	return []string{"UMOCKDEV_DIR=" + r.bus.root, "FDE_RIG_USRP=" + filepath.Join(r.dir, "usrp"), "FDE_RIG_USB=" + filepath.Join(r.dir, "usb")}
}

// unprivileged makes root give up its power to open any file, so that a device
// node's permissions count. Root must then own the files that it uses. It gives up
// real-time priority too, with which an emulator that never waits would starve the machine.
func unprivileged(argv []string) []string {
	if os.Geteuid() != 0 {
		return argv
	}
	return append([]string{"setpriv", "--bounding-set=-dac_override,-sys_nice", "--inh-caps=-dac_override,-sys_nice", "--"}, argv...)
}
