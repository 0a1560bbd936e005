package gen2

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/internal/usb"
	"github.com/fded-project/fded/pkg/internal/usb/usbtest"
)

var base = canceller.Setting{{Att: 10, Phase: 20, CF: 3, CQ: 4}, {Att: 50, Phase: 60, CF: 7, CQ: 8}}

var opening = []string{
	"05 68 03 06 cf 80",                // UART off
	"04 21 02 00 02",                   // I2C off
	"0a 60 08 ff ff 00 00 ff ff 00 00", // GPIO 0-15 are outputs
	"0a 62 08 00 3f 00 00 00 15 00 00", // selects idle
	"0a 62 08 00 c0 00 00 00 80 00 00", // the two taps
}

// board returns one that holds base. The fake's firmware is of the first generation.
func board(t *testing.T, others ...*usbtest.Adapter) (*Board, *usbtest.Adapter) {
	t.Helper()
	fake := &usbtest.Adapter{Serial: "5A01"}
	usbtest.Install(t, append(others, fake)...)
	b, err := newBoard(Config{Tuner: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := b.Close(); err != nil || fake.Handles != 0 {
			t.Errorf("Close: %v, with %d handles left", err, fake.Handles)
		}
	})
	if fake.Handles != 0 {
		t.Fatal("connected before the first Apply")
	}
	apply(t, b, base)
	return b, fake
}

func apply(t *testing.T, b *Board, s canceller.Setting) time.Duration {
	t.Helper()
	settle, err := b.Apply(s)
	if err != nil {
		t.Fatal(err)
	}
	return settle
}

func expect(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("sent\n\t%s\nwant\n\t%s", strings.Join(got, "\n\t"), strings.Join(want, "\n\t"))
	}
}

func spiWrites(requests []string) []string {
	return slices.DeleteFunc(requests, func(r string) bool { return r[3:5] != "42" })
}

func TestOpening(t *testing.T) {
	b, fake := board(t)
	sent := fake.Take()
	expect(t, sent[:len(opening)], opening...)
	writes := spiWrites(sent)
	// Both taps are turned down first, and up last.
	expect(t, writes[:2], "06 42 04 05 02 7f 00", "06 42 04 05 02 7f 01")
	expect(t, writes[8:], "06 42 04 05 02 0a 00", "06 42 04 05 02 32 01")
	if b.ID() != "5A01" {
		t.Errorf("ID is %q", b.ID())
	}
}

func TestPartsAreByteExact(t *testing.T) {
	b, fake := board(t)
	s := slices.Clone(base)
	for _, step := range []struct {
		register *int
		code     int
		want     []string
	}{
		{&s[0].Phase, 165, []string{"03 40 01 c4", "0a 62 08 00 01 00 00 00 00 00 00", "06 42 04 00 02 0a 50", "0a 62 08 00 01 00 00 00 01 00 00"}},
		{&s[1].Phase, 255, []string{"0a 62 08 00 04 00 00 00 00 00 00", "06 42 04 00 02 0f f0", "0a 62 08 00 04 00 00 00 04 00 00"}},
		{&s[1].Att, 37, []string{"03 40 01 00", "03 40 01 e0", "06 42 04 05 02 25 01"}},
		{&s[0].Att, 127, []string{"06 42 04 05 02 7f 00"}},
		{&s[0].CF, 14, []string{"03 40 01 c0", "05 42 03 19 01 0e"}},
		{&s[1].CF, 15, []string{"05 42 03 29 01 0f"}},
		{&s[0].CQ, 31, []string{"05 42 03 39 01 1f"}},
		{&s[1].CQ, 21, []string{"05 42 03 49 01 15"}},
		{&s[1].CQ, 21, nil},
	} {
		fake.Take()
		*step.register = step.code
		settle := apply(t, b, s)
		expect(t, fake.Take(), step.want...)
		if (settle == time.Millisecond) != (step.want != nil) {
			t.Errorf("settle is %v after %q", settle, step.want)
		}
	}
}

func TestTunerIsByteExact(t *testing.T) {
	b, fake := board(t)
	fake.Take()
	for range 2 {
		if _, err := b.ApplyTuner(canceller.TunerSetting{16, 6, 31}); err != nil {
			t.Fatal(err)
		}
	}
	expect(t, fake.Take(), "03 40 01 c0",
		"0a 62 08 00 02 00 00 00 00 00 00", "0a 62 08 00 02 00 00 00 02 00 00",
		"05 42 03 00 01 10", "0a 62 08 00 02 00 00 00 00 00 00",
		"0a 62 08 00 08 00 00 00 00 00 00", "0a 62 08 00 08 00 00 00 08 00 00",
		"05 42 03 00 01 06", "0a 62 08 00 08 00 00 00 00 00 00",
		"0a 62 08 00 20 00 00 00 00 00 00", "0a 62 08 00 20 00 00 00 20 00 00",
		"05 42 03 00 01 1f", "0a 62 08 00 20 00 00 00 00 00 00")
}

func TestEveryRegisterIsRewrittenAfterAFailureAtAnyStep(t *testing.T) {
	next := canceller.Setting{{Att: 11, Phase: 21, CF: 4, CQ: 5}, {Att: 51, Phase: 61, CF: 8, CQ: 9}}
	for failAt, done := 0, false; !done; failAt++ {
		b, fake := board(t)
		if _, err := b.ApplyTuner(canceller.TunerSetting{1, 2, 3}); err != nil {
			t.Fatal(err)
		}
		left := failAt
		fake.Answer = func(_, reply []byte) ([]byte, error) {
			if left--; left == -1 {
				return nil, usb.ErrTimeout
			}
			return reply, nil
		}
		_, err := b.Apply(next)
		if done = err == nil; done {
			if failAt < 12 {
				t.Errorf("eight registers took only %d exchanges", failAt)
			}
			break
		}
		if !errors.Is(err, usb.ErrTimeout) || fake.Handles != 0 {
			t.Fatalf("step %d: %v, with %d handles", failAt, err, fake.Handles)
		}
		fake.Take()
		apply(t, b, next)
		sent := fake.Take()
		expect(t, sent[:len(opening)], opening...)
		if n := len(spiWrites(sent)); n != 2+3+8 {
			t.Errorf("step %d: %d registers rewritten", failAt, n)
		}
	}
}

func TestOnlyTheSameAdapterIsTakenBack(t *testing.T) {
	other := &usbtest.Adapter{Serial: "5B02", Gone: true}
	b, fake := board(t, other)
	fake.Take()
	if err := b.Check(); err != nil || len(fake.Take()) != 0 {
		t.Fatalf("Check is not harmless: %v", err)
	}
	fake.Gone, other.Gone = true, false
	if err := b.Check(); !errors.Is(err, usb.ErrGone) {
		t.Errorf("Check gave %v", err)
	}
	if _, err := b.Apply(base); err == nil || !strings.Contains(err.Error(), `"5A01": found 5B02`) {
		t.Errorf("Apply gave %v", err)
	}
	fake.Gone = false
	if err := b.Check(); err != nil {
		t.Fatal(err)
	}
	apply(t, b, base)
	if n := len(spiWrites(fake.Take())); n != 10 || len(other.Take()) != 0 {
		t.Errorf("%d registers rewritten", n)
	}
}

func TestRefusedSettingsWriteNothing(t *testing.T) {
	b, fake := board(t)
	fake.Take()
	_, tooFew := b.Apply(base[:1])
	_, tooHigh := b.Apply(canceller.Setting{{Att: 1}, {Att: 128}})
	_, badTuner := b.ApplyTuner(canceller.TunerSetting{1, 32, 0})
	b.cfg.Tuner = false
	_, noTuner := b.ApplyTuner(canceller.TunerSetting{})
	apply(t, b, base)
	_ = b.Close()
	_, closed := b.Apply(base)
	if errs := []error{tooFew, tooHigh, badTuner, noTuner, closed}; slices.Contains(errs, nil) || b.TunerCodes() != 0 {
		t.Errorf("errors: %v", errs)
	}
	expect(t, fake.Take())
}

func TestProfileMustFitTheBoard(t *testing.T) {
	p, _ := canceller.Builtin("rfic")
	if _, err := newBoard(Config{Profile: p}); err == nil || !strings.Contains(err.Error(), "cf_codes is 256") {
		t.Errorf("got %v", err)
	}
	p, _ = canceller.Builtin("gen2")
	p.Taps = 3
	if _, err := newBoard(Config{Profile: p}); err == nil || !strings.Contains(err.Error(), "taps is 3") {
		t.Errorf("got %v", err)
	}
}

func TestOpenSaysHowToBuild(t *testing.T) {
	if usb.Available() == nil {
		t.Skip("this build has libusb")
	}
	if _, err := Open(Config{}); err == nil || !strings.Contains(err.Error(), "-tags hardware") {
		t.Errorf("got %v", err)
	}
}
