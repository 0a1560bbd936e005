package nodecmd

import (
	"fmt"
	"io"
	"math"
	"math/cmplx"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/apijson"
	"github.com/fded-project/fded/pkg/canceller"
)

func channelCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "channel",
		Short: "Show the antenna, canceller and residual at each subcarrier",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return onEach(cmd, channel) },
	}
}

func channel(c call) (*view, error) {
	reply, err := c.GetMeasurement(c.ctx, &fdev1.GetMeasurementRequest{})
	if err != nil {
		return nil, err
	}
	m := reply.GetMeasurement()
	if len(m.GetFreqsHz()) == 0 {
		return nil, fmt.Errorf("%v has no measured channel: that needs a calibrated canceller", c.Node)
	}
	antenna, residual := client.Complex(m.GetAntenna()), client.Complex(m.GetResidual())
	table := [][]string{{"MHz", "ANTENNA dB", "deg", "CANCELLER dB", "deg", "RESIDUAL dB", "deg"}}
	for k, hz := range m.GetFreqsHz() {
		row := []string{fmt.Sprintf("%.4f", hz/1e6)}
		for _, response := range [][]complex128{antenna, client.Complex(m.GetCanceller()), residual} {
			if k < len(response) {
				row = append(row, fmt.Sprintf("%7.2f", -canceller.LossDB(response[k:k+1])), fmt.Sprintf("%6.1f", cmplx.Phase(response[k])*180/math.Pi))
			}
		}
		table = append(table, row)
	}
	isolationDB, rfSICDB, simulated := canceller.LossDB(antenna), canceller.LossDB(residual), reply.GetStatus().GetSimulated()
	return &view{
		json: append(object("isolation_db", isolationDB, "rf_sic_db", rfSICDB, "simulated", simulated), apijson.From(m)...),
		text: func(w io.Writer) {
			writeTable(w, table)
			fmt.Fprintf(w, "Over the band: isolation %.1f dB, RF cancellation %.1f dB%s\n", isolationDB, rfSICDB, simulatedNote(simulated))
		},
	}, nil
}
