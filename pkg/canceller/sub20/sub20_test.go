package sub20

import (
	"encoding/hex"
	"errors"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/fded-project/fded/pkg/internal/usb"
	"github.com/fded-project/fded/pkg/internal/usb/usbtest"
)

func open(t *testing.T, fake *usbtest.Adapter) *Adapter {
	t.Helper()
	usbtest.Install(t, fake)
	a, err := Open("")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(a.Close)
	return a
}

func unhex(s string) []byte {
	b, _ := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	return b
}

// The bytes were recorded from the vendor's library.
func TestRequestsAreByteExact(t *testing.T) {
	const short, long = "03 40 01 e0", "0c 46 0a e0 00 00 00 00 00 00 00 00 00"
	setMode := func(a *Adapter) error { return a.SetSPIMode(SPIEnable | SPI8MHz | SPILSBFirst) }
	for _, c := range []struct {
		name     string
		firmware [4]byte
		do       func(*Adapter) error
		want     string
	}{
		{"UART off", [4]byte{}, (*Adapter).DisableUART, "05 68 03 06 cf 80"},
		{"I2C off", [4]byte{}, (*Adapter).DisableI2C, "04 21 02 00 02"},
		{"GPIO direction", [4]byte{}, func(a *Adapter) error { return a.SetGPIODirection(0xffff, 0xffff) }, "0a 60 08 ff ff 00 00 ff ff 00 00"},
		{"GPIO write", [4]byte{}, func(a *Adapter) error { return a.WriteGPIO(0xc000, 0x8000) }, "0a 62 08 00 c0 00 00 00 80 00 00"},
		{"SPI write", [4]byte{}, func(a *Adapter) error { return a.WriteSPI(0, SelectLow, 0x25, 1) }, "06 42 04 05 02 25 01"},
		{"SPI mode on 0.2.9", [4]byte{9, 2, 0, 9}, setMode, short},
		{"SPI mode on 0.3.2", [4]byte{2, 3, 0, 1}, setMode, short},
		{"SPI mode on 0.3.3", [4]byte{3, 3, 0, 0}, setMode, long},
		{"SPI mode on 0.4.0", [4]byte{0, 4, 0, 0}, setMode, long},
		{"SPI mode on 1.0.0", [4]byte{0, 0, 1, 0}, setMode, long},
	} {
		t.Run(c.name, func(t *testing.T) {
			fake := &usbtest.Adapter{Firmware: c.firmware}
			if err := c.do(open(t, fake)); err != nil {
				t.Fatal(err)
			}
			if got := fake.Take(); !slices.Equal(got, []string{c.want}) {
				t.Errorf("sent %q, want %q", got, c.want)
			}
		})
	}
}

func TestBadRepliesNameTheCause(t *testing.T) {
	for reply, want := range map[string]string{
		"":               "short reply",
		"03 42":          "short reply",
		"03 42 01":       "short reply",
		"02 ff 00":       "does not support",
		"03 62 01 00":    "code 62",
		"03 42 01 ff":    "SPI is disabled",
		"02 42 ff":       "SPI is disabled",
		"04 42 02 00 00": "wrong size",
		"03 42 02 00":    "wrong size",
	} {
		a := open(t, &usbtest.Adapter{Serial: "5A01", Answer: func(_, _ []byte) ([]byte, error) { return unhex(reply), nil }})
		if err := a.WriteSPI(0, SelectLow, 1); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "5A01") {
			t.Errorf("reply %q: got %v, want %q and the serial number", reply, err, want)
		}
	}
}

func TestPaddingAndTheFirstByteAreIgnored(t *testing.T) {
	for _, reply := range []string{"09 42 01 00", "03 42 01 00 00 00", "00 42 01 00" + strings.Repeat(" ff", 60)} {
		if err := spiWrite.check(unhex(reply)); err != nil {
			t.Errorf("reply %q: %v", reply, err)
		}
	}
}

func TestGPIORepliesMayHoldFF(t *testing.T) {
	if err := gpioDirection.check(unhex("06 60 04 ff ff 00 00")); err != nil {
		t.Error(err)
	}
}

func TestOpenDropsStaleReplies(t *testing.T) {
	a := open(t, &usbtest.Adapter{Unread: [][]byte{unhex("03 42 01 02"), unhex("03 40 01 e0")}})
	if err := a.DisableUART(); err != nil {
		t.Error(err)
	}
}

func TestMisuseSendsNothing(t *testing.T) {
	fake := &usbtest.Adapter{}
	a := open(t, fake)
	errs := []error{a.WriteSPI(5, SelectLow, 1), a.WriteSPI(-1, SelectLow, 1), a.WriteSPI(0, 16, 1),
		a.WriteSPI(0, SelectLow), a.WriteSPI(0, SelectLow, make([]byte, 60)...)}
	a.Close()
	errs = append(errs, a.DisableI2C(), a.Ping())
	if sent := fake.Take(); slices.Contains(errs, nil) || len(sent) > 0 {
		t.Errorf("errors %v, sent %q", errs, sent)
	}
}

func TestChoosingAnAdapter(t *testing.T) {
	type bus = []*usbtest.Adapter
	for _, c := range []struct {
		name, serial string
		bus          bus
		chosen, err  string
	}{
		{"the only one", "", bus{{Serial: "5A01 \x1b"}}, "5A01", ""},
		{"by serial", " 5b02", bus{{Serial: "5A01"}, {Serial: "5B02"}}, "5B02", ""},
		{"beside a forbidden one", "5B02", bus{{OpenErr: fs.ErrPermission}, {Serial: "5B02"}}, "5B02", ""},
		{"none", "", nil, "", "no SUB-20 adapter (USB 04d8:ffc3)"},
		{"two", "", bus{{Serial: "5A01"}, {Serial: "5B02"}}, "", "2 SUB-20 adapters are plugged in (5A01, 5B02)"},
		{"two, one forbidden", "", bus{{Serial: "5A01"}, {OpenErr: fs.ErrPermission}}, "", "2 SUB-20 adapters"},
		{"twins", "5A01", bus{{Serial: "5A01"}, {Serial: "5A01"}}, "", "unplug all but one"},
		{"another", "7777", bus{{Serial: "5A01"}}, "", `"7777": found 5A01`},
		{"forbidden", "", bus{{OpenErr: fs.ErrPermission}}, "", "/etc/udev/rules.d"},
		{"perhaps forbidden", "7777", bus{{Serial: "5A01"}, {OpenErr: fs.ErrPermission}}, "", "001/003: permission denied"},
		{"busy", "", bus{{ClaimErr: usb.ErrBusy}}, "", "another program"},
	} {
		t.Run(c.name, func(t *testing.T) {
			usbtest.Install(t, c.bus...)
			a, err := Open(c.serial)
			if err == nil {
				if a.Serial() != c.chosen || c.err != "" {
					t.Errorf("opened %q, want %q or the error %q", a.Serial(), c.chosen, c.err)
				}
				a.Close()
			} else if c.err == "" || !strings.Contains(err.Error(), c.err) {
				t.Errorf("got %v, want %q", err, c.err)
			}
			for i, fake := range c.bus {
				if fake.Handles != 0 {
					t.Errorf("adapter %d has %d handles left", i, fake.Handles)
				}
			}
		})
	}
}

func TestListClaimsNothing(t *testing.T) {
	fake := &usbtest.Adapter{Serial: "5A01", Firmware: [4]byte{7, 5, 0, 2}}
	usbtest.Install(t, fake, &usbtest.Adapter{OpenErr: fs.ErrPermission})
	infos, err := List()
	if err != nil || len(infos) != 2 {
		t.Fatal(infos, err)
	}
	if want := (Info{Path: "/dev/bus/usb/001/002", Serial: "5A01", Firmware: "0.5.7"}); infos[0] != want {
		t.Errorf("got %+v, want %+v", infos[0], want)
	}
	if !errors.Is(infos[1].Err, fs.ErrPermission) {
		t.Errorf("got %v, want a permission error", infos[1].Err)
	}
	if fake.Claims != 0 || fake.Handles != 0 || len(fake.Take()) != 0 {
		t.Errorf("List disturbed the adapter: %+v", fake)
	}
}

func FuzzReply(f *testing.F) {
	f.Add(unhex("03 42 01 02"))
	f.Add(unhex("02 ff 00"))
	f.Fuzz(func(t *testing.T, reply []byte) {
		good := len(reply) == 4 && string(reply[:3]) == "\x03\x42\x01" && reply[3] != 0xff
		if err := spiWrite.check(reply); (err == nil) != good {
			t.Errorf("% x: got %v", reply, err)
		}
	})
}
