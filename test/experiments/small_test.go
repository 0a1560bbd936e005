package experiments

import (
	"math"
	"testing"

	"github.com/fded-project/fded/internal/cli/experiment"
	"github.com/fded-project/fded/pkg/phy"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	t.Logf("%s: %.3f", what, got)
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.3f, want %.3f within %.3f", what, got, want, tolerance)
	}
}

func wantRows[Row any](t *testing.T, rows []Row, count int) {
	t.Helper()
	if len(rows) != count {
		t.Fatalf("%d rows, want %d: %+v", len(rows), count, rows)
	}
}

func TestNode(t *testing.T) {
	rows := run[experiment.NodeRow](t, startScene(t, shipped("node.toml")), "node --quick")
	wantRows(t, rows, 2)
	for i, dbm := range []float64{10, -20} {
		r := rows[i]
		near(t, "TX power", r.TxPowerDBm, dbm, 0.01)
		near(t, "total cancellation", r.TotalSICDB, dbm+85, 1)
		if r.RFSICDB < 52 || len(r.AfterDigitalDBm) != len(r.OffsetsHz) || len(r.OffsetsHz) == 0 {
			t.Errorf("row %+v", r)
		}
	}
}

func TestSimNeedsNoDaemon(t *testing.T) {
	rows := finish[experiment.NodeRow](t, start(t, "node --sim --quick --powers 0"), 0)
	wantRows(t, rows, 1)
	near(t, "total cancellation", rows[0].TotalSICDB, 85, 1)
}

func TestTwoNodes(t *testing.T) {
	nodes := startScene(t, shipped("link.toml"))
	t.Run("prr", func(t *testing.T) {
		rows := run[experiment.PRRRow](t, nodes, "prr --quick")
		wantRows(t, rows, 3*12*2)
		inferred := 0
		for _, r := range rows {
			m, err := phy.ParseMCS(r.MCS)
			check(t, err)
			marginDB := r.HDSNRDB - m.RequiredSNRDB()
			if marginDB > 2 && r.PRR < 0.9 || marginDB < -4 && r.PRR > 0.1 || r.Measured != (r.Offered == 20) || math.Abs(r.HDSNRDB-r.ExpectedSNRDB) > 1 {
				t.Errorf("row %+v", r)
			}
			if !r.Measured {
				inferred++
			}
		}
		if inferred == 0 {
			t.Error("no row was inferred")
		}
	})
	t.Run("link", func(t *testing.T) {
		rows := run[experiment.LinkRow](t, nodes, "link --quick")
		wantRows(t, rows, 3)
		// 10 dBm, less free space over 20 m and 0.8 dB of droop, over -85 dBm.
		near(t, "SNR at 20 m", rows[0].HDSNRDB, 36.7, 1)
		near(t, "gain at 20 m", rows[0].Gain, 2, 0.06)
		for _, r := range rows {
			near(t, "SNR difference", r.SNRDifferenceDB, 0, 1)
		}
	})
	t.Run("link as on a testbed", func(t *testing.T) {
		rows := run[experiment.LinkRow](t, nodes, "link --quick --no-move --min-snr 9")
		wantRows(t, rows, 2)
		near(t, "first power", rows[0].TxPowerDBm, 10, 0.01)
		near(t, "last SNR", rows[1].HDSNRDB, 9, 0.5)
		near(t, "fall in SNR", rows[0].HDSNRDB-rows[1].HDSNRDB, rows[0].TxPowerDBm-rows[1].TxPowerDBm, 0.5)
		if rows[1].HDMbps < 10 || rows[1].HDMbps > rows[0].HDMbps/2 {
			t.Errorf("%g Mbit/s at 9 dB, and %g at the top", rows[1].HDMbps, rows[0].HDMbps)
		}
	})
	t.Run("walker", func(t *testing.T) {
		rows := run[experiment.WalkerRow](t, nodes, "walker --quick --distances 0.5")
		wantRows(t, rows, 2)
		nobody, nearby := rows[0], rows[1]
		near(t, "gain in the empty room", nobody.Gain, 2, 0.1)
		near(t, "rise in the empty room", nobody.NoiseRiseDB, 0, 0.5)
		if nearby.DistanceM != 0.5 || nearby.FDMbps > 0.95*nobody.FDMbps && nearby.NoiseRiseDB < 1 {
			t.Errorf("someone at half a metre went unnoticed: %+v", nearby)
		}
	})
}

func TestUplinkDownlink(t *testing.T) {
	rows := run[experiment.ULDLRow](t, startScene(t, shipped("uldl.toml")), "uldl --quick --min-snr 25 --max-snr 25")
	wantRows(t, rows, 2)
	far, nearby := rows[0], rows[1]
	near(t, "uplink SNR", far.UplinkSNRDB, 15, 0.5)
	near(t, "downlink SNR", far.DownlinkSNRDB, 25, 0.5)
	near(t, "IUI beside the uplink user", nearby.IUIDB, 25, 1)
	for _, r := range rows {
		near(t, "gain of the uplink", r.FDUplinkMbps/r.HDUplinkMbps, 2, 0.06)
	}
	if far.Gain < 1.6 || nearby.Gain > far.Gain-0.2 || nearby.AnalyticalGain > far.AnalyticalGain-0.2 {
		t.Errorf("interference should cost gain: %+v", rows)
	}
}

func TestNetworkGainsAgreeWithSlotCounting(t *testing.T) {
	rows := run[experiment.NetworkRow](t, startScene(t, shipped("network.toml")), "network --quick --points 1 --first-snr 35 --min-snr 30 --max-snr 40")
	// A half-duplex user's two slots carry two slots of frames, and a full-duplex user's four.
	want := []struct{ gain, jain float64 }{
		{1, 1}, {6.0 / 4, 0.9}, {6.0 / 4, 0.9}, {8.0 / 4, 1},
		{1, 1}, {8.0 / 6, 16.0 / 18}, {10.0 / 6, 25.0 / 27},
	}
	wantRows(t, rows, len(want))
	for i, r := range rows {
		near(t, "gain", r.Gain, want[i].gain, 0.03*want[i].gain)
		near(t, "slot gain", r.SlotGain, want[i].gain, 0.001)
		near(t, "Jain's index", r.Jain, want[i].jain, 0.02)
	}
}
