package sigmf

import (
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// datatype is how one complex sample is stored.
type datatype struct {
	name      string
	kind      byte // f, i or u
	partBytes int  // of I, or of Q
	order     binary.ByteOrder
}

var datatypePattern = regexp.MustCompile(`^([cr])(f32|f64|i32|i16|i8|u32|u16|u8)(_le|_be)?$`)

// parseDatatype takes a missing byte order as little-endian, as other readers do.
func parseDatatype(name string) (datatype, error) {
	match := datatypePattern.FindStringSubmatch(strings.ToLower(strings.TrimSpace(name)))
	if match == nil {
		return datatype{}, fmt.Errorf("core:datatype %.40q is not a SigMF type, such as cf32_le or ci16_le", name)
	}
	if match[1] == "r" {
		return datatype{}, fmt.Errorf("core:datatype %s means real samples, but complex (IQ) ones are needed", match[0])
	}
	bits, _ := strconv.Atoi(match[2][1:])
	t := datatype{name: match[0], kind: match[2][0], partBytes: bits / 8, order: binary.LittleEndian}
	if match[3] == "_be" {
		t.order = binary.BigEndian
	}
	return t, nil
}

func (t datatype) sampleBytes() int64 { return 2 * int64(t.partBytes) }

func (t datatype) decode(samples []complex64, raw []byte) {
	le := binary.LittleEndian
	switch t.name { // the two common types get loops that inline
	case "cf32_le":
		for i := range samples {
			both := le.Uint64(raw[8*i:])
			samples[i] = complex(math.Float32frombits(uint32(both)), math.Float32frombits(uint32(both>>32)))
		}
	case "ci16_le":
		for i := range samples {
			both := le.Uint32(raw[4*i:])
			samples[i] = complex(float32(int16(both))/32768, float32(int16(both>>16))/32768)
		}
	default:
		for i := range samples {
			at := 2 * i * t.partBytes
			samples[i] = complex(float32(t.part(raw[at:])), float32(t.part(raw[at+t.partBytes:])))
		}
	}
}

// part reads one I or Q value.
func (t datatype) part(raw []byte) float64 {
	var word uint32 // aligned to the top, so that one scale serves every width
	switch t.partBytes {
	case 1:
		word = uint32(raw[0]) << 24
	case 2:
		word = uint32(t.order.Uint16(raw)) << 16
	case 4:
		word = t.order.Uint32(raw)
	case 8:
		return math.Float64frombits(t.order.Uint64(raw))
	}
	switch t.kind {
	case 'f':
		return float64(math.Float32frombits(word))
	case 'u':
		word ^= 1 << 31
	}
	return float64(int32(word)) / (1 << 31)
}
