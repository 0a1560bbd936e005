package state

import (
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/fded-project/fded/internal/node"
)

// fileKey is a StoreKey as files hold it.
type fileKey struct {
	BoardID     string  `json:"board_id"`
	Profile     string  `json:"profile"`
	CenterHz    float64 `json:"center_hz"`
	BandwidthHz float64 `json:"bandwidth_hz"`
}

func newFileKey(key node.StoreKey) fileKey {
	// A USB serial number can hold any bytes, and JSON cannot.
	return fileKey{strings.ToValidUTF8(key.BoardID, "?"), strings.ToValidUTF8(key.Profile, "?"), key.CenterHz, key.BandwidthHz}
}

func (k fileKey) check(want node.StoreKey) error {
	if k != newFileKey(want) {
		return fmt.Errorf("it is for board %.40q (%.40q) at %.10g Hz, in a band of %.10g Hz", k.BoardID, k.Profile, k.CenterHz, k.BandwidthHz)
	}
	return nil
}

// baseName is part of the format: changing it would lose users' files. The
// readable part is for people, and the hash tells apart keys that read alike.
func baseName(key node.StoreKey) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%x %x %.3f %.3f", key.BoardID, key.Profile, key.CenterHz, key.BandwidthHz))
	return fmt.Sprintf("%s-%s-%.0fMHz-%x", safeWord(key.Profile), safeWord(key.BoardID), key.CenterHz/1e6, sum[:6])
}

func safeWord(text string) string {
	word := strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' {
			return r
		}
		return '_'
	}, text)
	if word == "" {
		return "_"
	}
	return word[:min(len(word), 32)]
}
