package tap

import (
	"slices"
	"sync"

	"github.com/fded-project/fded/internal/mac"
)

const (
	ethernetHeaderBytes = 14
	maxStations         = 4096
)

type station [6]byte

// hardwareAddress is the same after a restart, so that peers' ARP entries stay good.
func hardwareAddress(a mac.Address) station {
	return station{0x02, 0xfd, 0xed, 0x00, byte(a >> 8), byte(a)}
}

// stations learn, as a switch does, which node each Ethernet address is behind.
// So an interface may be given another address, or be part of a bridge.
type stations struct {
	mu     sync.Mutex
	behind map[station]mac.Address
}

func (s *stations) learn(frame []byte, from mac.Address) {
	if len(frame) < ethernetHeaderBytes || frame[6]&1 != 0 {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.behind == nil || len(s.behind) >= maxStations {
		s.behind = map[station]mac.Address{}
	}
	s.behind[station(frame[6:12])] = from
}

// narrow keeps the neighbours that a frame must go to: all of them for a
// broadcast, or for a station that is not known.
func (s *stations) narrow(neighbours []mac.Address, frame []byte) []mac.Address {
	if len(frame) < ethernetHeaderBytes {
		return neighbours[:0]
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	// A station that sends from this side has moved here.
	delete(s.behind, station(frame[6:12]))
	node, known := s.behind[station(frame[:6])]
	if !known {
		return neighbours
	}
	return slices.DeleteFunc(neighbours, func(a mac.Address) bool { return a != node })
}
