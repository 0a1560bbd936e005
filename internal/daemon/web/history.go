package web

import (
	"context"
	"sync"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

// historyPoints is ten minutes of updates.
const historyPoints = 1200

// point is what the page draws over time. As in the status, 0 is not measured.
type point struct {
	RadioTimeS   float64 `json:"radio_time_s"`
	IsolationDB  float32 `json:"isolation_db"`
	RFSICDB      float32 `json:"rf_sic_db"`
	TotalSICDB   float32 `json:"total_sic_db"`
	ReceivedMbps float32 `json:"received_mbps"`
}

func pointOf(s *fdev1.Status) point {
	p := point{
		RadioTimeS:  s.GetRadioTimeS(),
		IsolationDB: float32(s.GetIsolationDb()), RFSICDB: float32(s.GetRfSicDb()), TotalSICDB: float32(s.GetTotalSicDb()),
	}
	for _, peer := range s.GetLink().GetPeers() {
		p.ReceivedMbps += float32(peer.GetThroughputMbps())
	}
	return p
}

// history is a ring of the latest points.
type history struct {
	mu    sync.Mutex
	ring  [historyPoints]point
	count uint64 // ever added
}

func (h *history) add(p point) {
	h.mu.Lock()
	defer h.mu.Unlock()
	// The clock stands still while the radio is gone: keep what led up to that.
	if h.count > 0 && h.ring[(h.count-1)%historyPoints] == p {
		return
	}
	h.ring[h.count%historyPoints] = p
	h.count++
}

// since returns what is left of the points after the first seen, and the count to give next time.
func (h *history) since(seen uint64) ([]point, uint64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	points := make([]point, 0, min(h.count-seen, historyPoints))
	for i := h.count - uint64(cap(points)); i < h.count; i++ {
		points = append(points, h.ring[i%historyPoints])
	}
	return points, h.count
}

// Record keeps the recent past until ctx ends, so that a page opened after an
// alert shows what happened before it.
func (s *Site) Record(ctx context.Context) {
	tick := time.NewTicker(s.interval)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			status, _ := s.source.Current()
			s.history.add(pointOf(status))
		}
	}
}
