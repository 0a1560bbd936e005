//go:build hardware

package drivers

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/canceller/gen2"
	"github.com/fded-project/fded/pkg/canceller/sub20"
	"github.com/fded-project/fded/test/hardware/rig"
)

var someSetting = canceller.Setting{{Att: 10, Phase: 165, CF: 14, CQ: 4}, {Att: 37, Phase: 60, CF: 7, CQ: 21}}

func openBoard(t testing.TB, serial string) *gen2.Board {
	b, err := gen2.Open(gen2.Config{Serial: serial, Tuner: true})
	must(t, err)
	t.Cleanup(func() { must(t, b.Close()) })
	return b
}

func applyError(b *gen2.Board, s canceller.Setting) error {
	_, err := b.Apply(s)
	return err
}

// apply checks that the setting arrives at the simulated board.
func apply(t testing.TB, r *rig.Rig, b *gen2.Board, s canceller.Setting) {
	t.Helper()
	must(t, applyError(b, s))
	if got := r.Node.Truth().Setting; !slices.Equal(got, s) {
		t.Fatalf("the board holds %v, want %v", got, s)
	}
}

func TestSettingsArriveOnBothFirmwares(t *testing.T) {
	for _, firmware := range []rig.Firmware{rig.OldFirmware, rig.NewFirmware} {
		t.Run(fmt.Sprint(firmware), func(t *testing.T) {
			r := enter(t, rig.Options{Firmware: firmware})
			r.SUB20.Pad()
			b := openBoard(t, "")
			random := rand.New(rand.NewPCG(1, 2))
			for range 10 {
				s := make(canceller.Setting, 2)
				for i := range s {
					s[i] = canceller.Tap{Att: random.IntN(128), Phase: random.IntN(256), CF: random.IntN(16), CQ: random.IntN(32)}
				}
				apply(t, r, b, s)
				tuner := canceller.TunerSetting{random.IntN(32), random.IntN(32), random.IntN(32)}
				_, err := b.ApplyTuner(tuner)
				if got := r.SUB20.State().Tuner; err != nil || got != tuner {
					t.Fatalf("the tuner holds %v, want %v: %v", got, tuner, err)
				}
			}
			if n := r.SUB20.State().Configurations; n != 0 {
				t.Errorf("the USB configuration, which was right, was set %d times", n)
			}
			if b.ID() != rig.AdapterSerial {
				t.Errorf("ID is %q", b.ID())
			}
		})
	}
}

func TestASweepTakesTheFewestExchanges(t *testing.T) {
	r := enter(t, rig.Options{})
	b := openBoard(t, "")
	s := slices.Clone(someSetting)
	apply(t, r, b, s)
	for register, want := range map[*int]int{&s[0].Att: 1, &s[1].Phase: 3, &s[1].CF: 1, &s[0].CQ: 1} {
		*register = 0
		apply(t, r, b, s)
		before := r.SUB20.State()
		*register = 1
		apply(t, r, b, s)
		apply(t, r, b, s)
		must(t, b.Check())
		if after := r.SUB20.State(); after.Exchanges-before.Exchanges != want || after.Writes-before.Writes != 1 {
			t.Errorf("went from %+v to %+v, want one write in %d exchanges", before, after, want)
		}
	}
}

func TestUSBFaults(t *testing.T) {
	for fault, text := range map[rig.USBFault]string{
		rig.USBTimeout: "USB timeout", rig.Stall: "stalled", rig.ShortReply: "short reply", rig.Unplugged: "unplugged",
	} {
		t.Run(string(fault), func(t *testing.T) {
			r := enter(t, rig.Options{})
			b := openBoard(t, "")
			s, tuner := slices.Clone(someSetting), canceller.TunerSetting{1, 2, 3}
			apply(t, r, b, s)
			_, err := b.ApplyTuner(tuner)
			must(t, err)
			recovers := func(err error) {
				t.Helper()
				wantError(t, err, text)
				if fault == rig.Unplugged {
					wantError(t, applyError(b, s), "no SUB-20 adapter")
					r.SUB20.Replug()
				}
				apply(t, r, b, s)
				if got := r.SUB20.State().Tuner; got != tuner {
					t.Errorf("the tuner holds %v, want %v", got, tuner)
				}
			}

			r.SUB20.InjectMidWrite(fault) // with a DAC selected
			s[0].Phase++
			recovers(applyError(b, s))

			r.SUB20.InjectMidWrite(fault) // with the tuner selected
			tuner[1]++
			_, err = b.ApplyTuner(tuner)
			recovers(err)

			r.SUB20.Inject(fault)
			recovers(b.Check())
		})
	}
}

func TestCheckNoticesAReplugBetweenCalls(t *testing.T) {
	r := enter(t, rig.Options{})
	b := openBoard(t, "")
	apply(t, r, b, someSetting)
	r.SUB20.Replug()
	other := r.AddAdapter("5B02")
	wantError(t, b.Check(), "unplugged")
	apply(t, r, b, someSetting)
	if n := other.State().Exchanges; n != 0 {
		t.Errorf("the other adapter got %d requests", n)
	}
}

func TestFindingTheAdapter(t *testing.T) {
	r := enter(t, rig.Options{})
	b := openBoard(t, "")
	r.SUB20.Unplug()
	wantError(t, applyError(b, someSetting), "no SUB-20 adapter (USB 04d8:ffc3) is plugged in")

	r.SUB20.Replug()
	r.SUB20.Forbid(true)
	wantError(t, applyError(b, someSetting), "permission denied: put `SUBSYSTEM")

	other := r.AddAdapter("5B02")
	infos, err := sub20.List()
	must(t, err)
	if len(infos) != 2 || !slices.Contains(infos, sub20.Info{Path: "/dev/bus/usb/001/004", Serial: "5B02", Firmware: "0.3.3"}) ||
		!errors.Is(errors.Join(infos[0].Err, infos[1].Err), fs.ErrPermission) {
		t.Errorf("listed %+v", infos)
	}

	r.SUB20.Forbid(false)
	wantError(t, applyError(b, someSetting), "2 SUB-20 adapters are plugged in")
	wantError(t, applyError(openBoard(t, "7777"), someSetting), `no SUB-20 adapter has the serial number "7777"`)
	must(t, applyError(openBoard(t, "5b02"), someSetting))
	if !slices.Equal(other.State().Setting, someSetting) || r.SUB20.State().Exchanges != 0 {
		t.Errorf("the wrong adapter was written: %+v", r.SUB20.State())
	}
}

// BenchmarkRigWrite times one exchange through libusb and the emulator.
func BenchmarkRigWrite(b *testing.B) {
	r := enter(b, rig.Options{})
	board, s := openBoard(b, ""), slices.Clone(someSetting)
	apply(b, r, board, s)
	for b.Loop() {
		s[0].Att ^= 1
		must(b, applyError(board, s))
	}
}
