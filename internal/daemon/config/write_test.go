package config

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

func TestAWrittenConfigMeansTheSameElsewhere(t *testing.T) {
	read := func(text string) Config {
		path := filepath.Join(t.TempDir(), "fded.toml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		c, err := Read(path)
		if err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
		return c
	}
	for _, text := range []string{"[sim]", `
name = "it's \"north\""
address = 7
center_hz = "915.0000001MHz"
tx_power_dbm = 0
slot = "1.5ms"
state_dir = "state"
log_level = "debug"
limits = { tx_allowed = false, low_hz = 902e6 }
radio = { args = "type=b200", lo_offset_hz = "-2MHz", lead = "750us", block_samples = 1024, tx_gain_db = 3.25 }
board = { profile = "gen2", tuner = true, tuner_codes = [0, 0, 0] }
server = { listen = "off", socket = "off" }
tls = { key = "north.key", revoked = ["old"] }
`} {
		want := read(text)
		written, err := want.TOML()
		if err != nil {
			t.Fatal(err)
		}
		got := read(written)
		if want.TLS.Dir = got.TLS.Dir; !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v\nwant %+v\nfrom %s", got, want, written)
		}
	}
}
