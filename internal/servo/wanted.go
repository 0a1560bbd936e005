package servo

import "github.com/fded-project/fded/pkg/canceller"

// Wanted is what the servo moves towards. The node has checked it as a whole.
type Wanted struct {
	// Version rises with every change. Servo.Reached gives the last one that has been carried out.
	Version uint64

	CenterHz   float64
	TxPowerDBm float64
	RxPeakDBm  float64 // the receiver's input limit
	Transmit   bool    // otherwise the node only listens
	FullDuplex bool
	Held       bool // the loop measures but does not write

	Requests Requests
	Codes    canceller.Setting       // for Requests.Codes
	Tuner    *canceller.TunerSetting // for Requests.Tuner
}

// Requests are things to do once. Each holds the Version that last asked for it.
type Requests struct {
	Codes, Tuner uint64 // write these by hand
	Solve        uint64 // go to the best setting, even if held
	Restart      uint64 // start the radio again
	Calibrate    uint64 // and then measure the board afresh
	Search       uint64 // search the antenna tuner; back to 0 to abandon that
}
