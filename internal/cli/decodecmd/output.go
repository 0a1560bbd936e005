package decodecmd

import (
	"bufio"
	"encoding/hex"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/pcap"
	"github.com/fded-project/fded/internal/common/atomicfile"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/phy"
)

// line is what is printed for a frame.
type line struct {
	StartSample     int64    `json:"start_sample"`
	RateMbps        float64  `json:"rate_mbps"`
	Length          int      `json:"length"`
	FCS             string   `json:"fcs"`
	SNRDB           float64  `json:"snr_db"`
	MCS             string   `json:"mcs"`
	EVMDB           float64  `json:"evm_db"`
	CarrierOffsetHz float64  `json:"carrier_offset_hz"`
	Channel         *channel `json:"channel,omitempty"` // with --channel
}

// output reports frames in the recording's own samples and time.
type output struct {
	cmd      *cobra.Command
	progress *cliutil.Progress
	capture  *capture // nil without --pcap

	sampleRateHz, bandwidthHz, centerHz float64

	err error // the first failure to write
}

func (o *output) frame(f *phy.Frame) {
	if o.err != nil {
		return
	}
	l := line{
		StartSample:     int64(math.Round(float64(f.StartSample) * (o.sampleRateHz / o.bandwidthHz))),
		RateMbps:        f.MCS.RateMbpsAt(o.bandwidthHz),
		Length:          len(f.Payload) + phy.FCSLength,
		FCS:             hex.EncodeToString(f.FCS[:]),
		SNRDB:           f.SNRDB,
		MCS:             f.MCS.String(),
		EVMDB:           f.EVMDB,
		CarrierOffsetHz: f.CarrierOffsetHz,
		Channel:         newChannel(f.Channel),
	}
	o.progress.Done()
	o.err = cliutil.Print(o.cmd, l, func(w io.Writer) {
		fmt.Fprintf(w, "sample %9d  %2.4g Mbit/s  %-9s  %4d bytes  FCS %s  SNR %4.1f dB  EVM %5.1f dB  offset %+.1f kHz\n",
			l.StartSample, l.RateMbps, l.MCS, l.Length, l.FCS, l.SNRDB, l.EVMDB, l.CarrierOffsetHz/1e3)
		if l.Channel != nil {
			l.Channel.print(w)
		}
	})
	if o.err == nil && o.capture != nil {
		o.err = o.capture.packets.Write(pcap.Packet{
			Time:        time.Duration(float64(f.StartSample) * (float64(time.Second) / o.bandwidthHz)),
			RateMbps:    l.RateMbps,
			CenterHz:    o.centerHz,
			BandwidthHz: o.bandwidthHz,
			SNRDB:       f.SNRDB,
			Frame:       slices.Concat(f.Payload, f.FCS[:]),
		})
	}
}

func (o *output) summarise(c phy.Counters, samples int64) {
	if cliutil.WantsJSON(o.cmd) {
		return
	}
	o.progress.Done()
	o.cmd.PrintErrf("good frames: %d, bad checksums: %d, false detections: %d, in %d samples at %v\n",
		c.Frames, c.BadFCS, c.FalseDetections, samples, units.Hertz(o.sampleRateHz))
	if c.Frames == 0 {
		o.cmd.PrintErrln("If you expected frames, check --sample-rate, --bandwidth, the type of a raw file (--format), and that the recording is centred on the channel.")
	}
}

// capture is a pcap file that appears only once it is complete.
type capture struct {
	file     *atomicfile.File
	buffered *bufio.Writer
	packets  *pcap.Writer
}

func createCapture(path string, inputs []string) (*capture, error) {
	if err := cliutil.ProtectInputs(path, inputs...); err != nil {
		return nil, err
	}
	file, err := atomicfile.Create(path, 0o644)
	if err != nil {
		return nil, err
	}
	c := &capture{file: file, buffered: bufio.NewWriter(file)}
	if c.packets, err = pcap.NewWriter(c.buffered); err != nil {
		file.Discard()
		return nil, err
	}
	return c, nil
}

func (c *capture) commit() error {
	if err := c.buffered.Flush(); err != nil {
		return err
	}
	return c.file.Commit()
}
