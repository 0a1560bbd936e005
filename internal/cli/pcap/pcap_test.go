package pcap

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"
	"time"
)

func TestBytesOnDisk(t *testing.T) {
	var file bytes.Buffer
	w, err := NewWriter(&file)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range []Packet{
		{Time: 2*time.Second + 50, RateMbps: 54, CenterHz: 5180e6, SNRDB: 30.6, Frame: []byte{0xaa, 0xbb}},
		{RateMbps: 4.5, SNRDB: -1, Frame: []byte{0xcc}},
		{RateMbps: 3, CenterHz: 915e6, BandwidthHz: 10e6, Frame: []byte{0xdd}},
	} {
		if err := w.Write(p); err != nil {
			t.Fatal(err)
		}
	}
	want := strings.Join(strings.Fields(`
		4d3cb2a1 0200 0400 00000000 00000000 ffff0000 7f000000
		02000000 32000000 12000000 12000000  0000 1000 0e300000 10 6c 3c14 4001 1f 00  aabb
		00000000 00000000 0d000000 0d000000  0000 0c00 06300000 10 09 00 00  cc
		00000000 00000000 11000000 11000000  0000 1000 0e300000 10 06 9303 4040 00 00  dd`), "")
	if got := hex.EncodeToString(file.Bytes()); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
