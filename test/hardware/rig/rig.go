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
// The device's time moves only as samples are received, so a slow machine causes no faults.
package rig

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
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
	// USBExchange is the radio time that an exchange with an adapter takes. At 0
	// the rig runs fastest, and that time is whatever the host makes it.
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
	socket string
}

// New plugs in one USRP and one adapter, and builds the C and C++ parts if need
// be. When the test ends it removes them, and fails the test if a driver broke
// a device's rules.
func New(t testing.TB, options Options) *Rig {
	t.Helper()
	native, err := buildNative()
	if err != nil {
		t.Fatal(err)
	}
	if options.Scene == nil {
		options.Scene = new(sim.ReferenceScene())
		options.Scene.Nodes[0].Board = "gen2"
	}
	world, err := sim.New(*options.Scene, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(world.Close)
	for _, other := range world.Nodes()[1:] {
		_ = other.Radio().Close() // or the first would wait for its clock
	}

	// Not t.TempDir, whose path may be too long for a socket.
	dir, err := os.MkdirTemp("", "rig")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	r := &Rig{Node: world.Nodes()[0], t: t, native: native, socket: filepath.Join(dir, "usrp")}

	pace := newPace(options.USBExchange, r.Node.Radio().Info().SampleRateHz)
	if r.bus, err = startBus(t, native, pace); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.bus.close)
	r.SUB20 = r.bus.add(AdapterSerial, cmp.Or(options.Firmware, NewFirmware), r.Node)

	r.USRP = newUSRP(t, r.Node.Radio(), pace.await)
	stop, err := r.USRP.listen(r.socket)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(stop)
	return r
}

// AddAdapter plugs in another adapter, with a board that is wired to nothing.
func (r *Rig) AddAdapter(serial string) *Adapter { return r.bus.add(serial, NewFirmware, nil) }

// RadioConfig suits the emulated USRP. Its lead is short, as the device waits for its host.
func (r *Rig) RadioConfig() uhd.Config {
	info := r.Node.Radio().Info()
	return uhd.Config{
		Args: DeviceArgs, SampleRateHz: info.SampleRateHz,
		TxFullScaleDBm: &info.TxFullScaleDBm, RxFullScaleDBm: &info.RxFullScaleDBm,
		Lead: time.Millisecond, BlockSamples: info.BlockSamples,
	}
}

// Command prepares a program to see the rig's devices and no others. The process
// is the program itself, so signals reach it. If it is still running when the
// test ends, it is killed.
func (r *Rig) Command(program string, args ...string) *exec.Cmd {
	argv := unprivileged(append([]string{program}, args...))
	cmd := exec.CommandContext(r.t.Context(), argv[0], argv[1:]...)
	cmd.Env = append(append(os.Environ(), libraryEnv(r.native)...), r.deviceEnv()...)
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
		"LD_PRELOAD=libumockdev-preload.so.0",
		"UHD_MODULE_PATH=" + filepath.Join(native, moduleDir),
		"UHD_LOG_CONSOLE_LEVEL=warning",
	}
}

func (r *Rig) deviceEnv() []string {
	return []string{"UMOCKDEV_DIR=" + r.bus.root, "FDE_RIG_USRP=" + r.socket}
}

// unprivileged makes root give up its power to open any file, so that a device
// node's permissions count. Root must then own the files that it uses.
func unprivileged(argv []string) []string {
	if os.Geteuid() != 0 {
		return argv
	}
	return append([]string{"setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override", "--"}, argv...)
}
