package decodecmd

import (
	"fmt"
	"io"
	"math"
	"math/cmplx"
)

// channel is a frame's complex gain on each used subcarrier.
type channel struct {
	Subcarriers []int     `json:"subcarriers"`
	Re          []float32 `json:"re"`
	Im          []float32 `json:"im"`
}

// newChannel takes phy.Frame.Channel, and returns nil if that is.
func newChannel(gains []complex64) *channel {
	if gains == nil {
		return nil
	}
	c := new(channel)
	for i, gain := range gains {
		if subcarrier := i - len(gains)/2; subcarrier != 0 {
			c.Subcarriers, c.Re, c.Im = append(c.Subcarriers, subcarrier), append(c.Re, real(gain)), append(c.Im, imag(gain))
		}
	}
	return c
}

func (c *channel) print(w io.Writer) {
	const perLine = 4
	for i, subcarrier := range c.Subcarriers {
		size, radians := cmplx.Polar(complex(float64(c.Re[i]), float64(c.Im[i])))
		fmt.Fprintf(w, "   %+3d: %6.1f dB %4.0f deg", subcarrier, 20*math.Log10(size), radians*180/math.Pi)
		if (i+1)%perLine == 0 {
			fmt.Fprintln(w)
		}
	}
}
