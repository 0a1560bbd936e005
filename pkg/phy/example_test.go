package phy_test

import (
	"fmt"
	"log"

	"github.com/fded-project/fded/pkg/phy"
)

func Example() {
	payload := []byte("hello")
	samples := make([]complex64, phy.FrameSamples(phy.Fastest, len(payload)))
	if _, err := phy.NewTransmitter().Encode(samples, phy.Fastest, payload); err != nil {
		log.Fatal(err)
	}

	rx := phy.NewReceiver()
	show := func(f *phy.Frame) { fmt.Printf("%v %q\n", f.MCS, f.Payload) }
	rx.Process(samples, show)
	rx.Flush(show)
	// Output: 64qam-3/4 "hello"
}
