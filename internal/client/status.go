package client

import (
	"cmp"
	"fmt"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/plain"
)

// Running reports whether a node has finished starting and has its devices.
func Running(s *fdev1.Status) bool {
	return s.GetState() == fdev1.StateLocked || s.GetState() == fdev1.StateDegraded
}

// TxDisabled reports whether an operator has turned the transmitter off. An older
// daemon knows no tx_enabled, and gives no bandwidth either.
func TxDisabled(s *fdev1.Status) bool { return !s.GetTxEnabled() && s.GetBandwidthHz() != 0 }

func errTxOff(n *Node) error {
	return fmt.Errorf("%v: its transmitter is off: turn it on with `fdecli tx on`", n)
}

// Doing gives a node's state with its reason or its step.
func Doing(s *fdev1.Status) string {
	if detail := cmp.Or(s.GetReason(), s.GetStep()); detail != "" {
		return plain.Text(s.GetState() + ": " + detail)
	}
	return plain.Text(s.GetState())
}

// Describe is Doing, with a calibration's progress.
func Describe(s *fdev1.Status) string {
	if s.GetState() == fdev1.StateCalibrating {
		return fmt.Sprintf("%s (%.0f%%)", Doing(s), 100*s.GetProgress())
	}
	return Doing(s)
}

// PowerUnit is the unit of a status's _dbm figures.
func PowerUnit(s *fdev1.Status) string {
	if s.GetPowerReferenced() {
		return "dBm"
	}
	return "dBFS"
}

// PeerOf returns what s knows of its link with other, or nil.
func PeerOf(s, other *fdev1.Status) *fdev1.PeerStats {
	for _, peer := range s.GetLink().GetPeers() {
		if peer.GetAddress() == other.GetLink().GetAddress() {
			return peer
		}
	}
	return nil
}

// Complex joins a vector's two lists.
func Complex(v *fdev1.ComplexVector) []complex128 {
	values := make([]complex128, min(len(v.GetRe()), len(v.GetIm())))
	for i := range values {
		values[i] = complex(v.GetRe()[i], v.GetIm()[i])
	}
	return values
}
