// Package canceller describes RF canceller boards: their register settings,
// their response models, their calibration tables, and how they are written.
package canceller

import (
	"fmt"
	"strings"
)

// Tap holds the four register codes of one tap.
type Tap struct {
	Att   int `json:"att"`   // attenuator; 0 is the loudest
	Phase int `json:"phase"` // phase shifter
	CF    int `json:"cf"`    // filter centre frequency
	CQ    int `json:"cq"`    // filter quality factor
}

// String gives the codes as att/phase/cf/cq.
func (t Tap) String() string {
	return fmt.Sprintf("%d/%d/%d/%d", t.Att, t.Phase, t.CF, t.CQ)
}

// Setting holds the codes of every tap on a board.
type Setting []Tap

// String gives the taps separated by spaces.
func (s Setting) String() string {
	parts := make([]string, len(s))
	for i, t := range s {
		parts[i] = t.String()
	}
	return strings.Join(parts, " ")
}
