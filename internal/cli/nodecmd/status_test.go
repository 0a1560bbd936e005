package nodecmd

import (
	"strings"
	"testing"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

func TestStatusShowsTheRoomAndTheDelivery(t *testing.T) {
	var screen strings.Builder
	writeTable(&screen, statusLines(&fdev1.Status{
		State: fdev1.StateDegraded, PowerReferenced: true, RfSicDb: 55, TotalSicDb: 95, NoiseRiseDb: -0.04,
		MovingEchoDb: -70, MovingEchoHz: 6, LimitedBy: "spur", Interferer: &fdev1.Interferer{OffsetHz: 1.3e6, PowerDbm: -65, Share: 1},
		Link: &fdev1.LinkStats{Peers: []*fdev1.PeerStats{
			{Address: 2, Heard: true, DeliveredMbps: 30, QueueDelayS: 0.004, Retransmissions: 7, Drops: &fdev1.Drops{Expired: 1, Congestion: 2}},
			{Address: 3, Heard: true},
		}},
	}))
	for _, want := range []string{
		" 0.0 dB over a floor", "-70.0 dB against the transmitter, turning at 6.0 Hz", "-65.0 dBm, +1.30 MHz from the centre, 100% of the time",
		"a spur", "30.0 Mbit/s delivered, queue delay 4.0 ms, 7 resent, 3 dropped", "delivered",
	} {
		if strings.Count(screen.String(), want) != 1 {
			t.Errorf("want %q once in:\n%s", want, &screen)
		}
	}
}
