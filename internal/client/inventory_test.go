package client

import (
	"slices"
	"testing"
)

func TestAnInventoryOfTheFirstReleaseOpens(t *testing.T) {
	targets, err := ReadInventory("testdata/inventory-v1.toml")
	tls := TLS{"testdata/certs/ca.crt", "testdata/certs/client-alice.crt", "testdata/certs/client-alice.key"}
	if want := []Target{{"roof", "node1.lab.example:7900", tls}, {"bench", "unix:/run/fded/fded.sock", tls}}; err != nil || !slices.Equal(targets, want) {
		t.Errorf("%+v, %v", targets, err)
	}
}
