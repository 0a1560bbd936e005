// Package history keeps a bounded record of a node on disk, a row each second.
// docs/state.md describes the files.
package history

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"hash/crc32"
	"math"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

const maxReasonBytes = 300

// RowOf gives a status's row, with figures rounded to hundredths.
func RowOf(s *fdev1.Status, at time.Time) *fdev1.HistoryRow {
	figure := func(v float64) *float64 { return new(math.Round(100*v) / 100) }
	counters, reason := s.GetCounters(), cmp.Or(s.GetReason(), s.GetModeReason())
	row := &fdev1.HistoryRow{
		UnixS: float64(at.UnixMilli()) / 1e3, State: s.GetState(), Mode: s.GetMode(), CenterHz: s.GetCenterHz(),
		BoardWrites: counters.GetBoardWrites(), Backoffs: counters.GetBackoffs(), Fallbacks: counters.GetFallbacks(), Faults: counters.GetFaults(),
		PowerReferenced: s.GetPowerReferenced(), Simulated: s.GetSimulated(),
		Reason: strings.ToValidUTF8(reason[:min(len(reason), maxReasonBytes)], ""),
	}
	if s.GetTxOn() {
		row.TxPowerDbm = figure(s.GetTxPowerDbm())
	}
	// The status keeps the last figures of a node that has stopped measuring.
	if running := s.GetState() == fdev1.StateLocked || s.GetState() == fdev1.StateDegraded; running && s.GetTxOn() {
		if s.GetRfSicDb() != 0 {
			row.IsolationDb, row.RfSicDb = figure(s.GetIsolationDb()), figure(s.GetRfSicDb())
		}
		if s.GetTotalSicDb() != 0 {
			row.TotalSicDb, row.NoiseRiseDb = figure(s.GetTotalSicDb()), figure(s.GetNoiseRiseDb())
		}
		if s.GetMovingEchoDb() != 0 {
			row.MovingEchoDb = figure(s.GetMovingEchoDb())
		}
	}
	for _, peer := range s.GetLink().GetPeers() {
		row.ThroughputMbps = *figure(row.GetThroughputMbps() + peer.GetThroughputMbps())
		if peer.GetHeard() && (row.SnrDb == nil || peer.GetSnrDb() < row.GetSnrDb()) {
			row.SnrDb = figure(peer.GetSnrDb())
		}
	}
	return row
}

// encodeRow gives one line. Lines let a reader find the next row after any
// damage, and the checksum tells a torn one from a whole one.
func encodeRow(row *fdev1.HistoryRow) ([]byte, error) {
	message, err := proto.Marshal(row)
	line := fmt.Appendf(nil, "%08x ", crc32.ChecksumIEEE(message))
	return append(base64.StdEncoding.AppendEncode(line, message), '\n'), err
}

// decodeRow gives nil for a damaged line.
func decodeRow(line []byte) *fdev1.HistoryRow {
	sum, text, _ := bytes.Cut(bytes.TrimSpace(line), []byte(" "))
	message, err := base64.StdEncoding.AppendDecode(nil, text)
	row := &fdev1.HistoryRow{}
	if err != nil || string(sum) != fmt.Sprintf("%08x", crc32.ChecksumIEEE(message)) || proto.Unmarshal(message, row) != nil || !(row.GetUnixS() > 0) {
		return nil
	}
	return row
}
