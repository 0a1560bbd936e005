package state

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"

	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/pkg/canceller"
)

const complexBytes = 16

// tablesLayout is the line of JSON that comes before the values.
type tablesLayout struct {
	Key     fileKey     `json:"key"`
	FreqsHz []float64   `json:"freqs_hz"`
	Taps    []tapLayout `json:"taps"`
	Loading bool        `json:"loading,omitempty"`
}

type tapLayout struct {
	AttCodes   uint16 `json:"att_codes"`
	PhaseCodes uint16 `json:"phase_codes"`
	CFCodes    uint16 `json:"cf_codes"`
	CQCodes    uint16 `json:"cq_codes"`
}

func encodeTables(key node.StoreKey, model board.Model) ([]byte, error) {
	if model == nil {
		return nil, errors.New("there are no tables")
	}
	tables, loading := model.Parts()
	if _, err := board.FromParts(tables, loading); err != nil {
		return nil, err
	}
	layout := tablesLayout{Key: newFileKey(key), FreqsHz: tables.FreqsHz, Loading: loading != nil}
	var rows [][]complex128
	for _, tap := range tables.Taps {
		layout.Taps = append(layout.Taps, tapLayout{
			uint16(len(tap.Att)), uint16(len(tap.Phase)), uint16(len(tap.Shapes) / tap.CQCodes), uint16(tap.CQCodes),
		})
		rows = append(append(rows, tap.Att, tap.Phase), tap.Shapes...)
	}
	for _, l := range loading {
		rows = append(append(rows, l.AttIn, l.AttOut, l.AttRoundTrip, l.Shifter), l.Filter...)
	}
	var values []byte
	for _, row := range rows {
		for _, v := range row {
			values = binary.LittleEndian.AppendUint64(values, math.Float64bits(real(v)))
			values = binary.LittleEndian.AppendUint64(values, math.Float64bits(imag(v)))
		}
	}
	line, err := json.Marshal(layout)
	if err != nil {
		return nil, err
	}
	return append(append(line, '\n'), values...), nil
}

func decodeTables(key node.StoreKey, body []byte) (board.Model, error) {
	line, values, _ := bytes.Cut(body, []byte("\n"))
	var layout tablesLayout
	if err := json.Unmarshal(line, &layout); err != nil {
		return nil, err
	}
	if err := layout.Key.check(key); err != nil {
		return nil, err
	}
	if !layout.describes(len(values)) {
		return nil, errors.New("its length does not match its layout")
	}
	next := func(n int) []complex128 {
		row := make([]complex128, n)
		for i := range row {
			re, im := binary.LittleEndian.Uint64(values), binary.LittleEndian.Uint64(values[8:])
			row[i], values = complex(math.Float64frombits(re), math.Float64frombits(im)), values[complexBytes:]
		}
		return row
	}
	tables := &canceller.Tables{FreqsHz: layout.FreqsHz}
	for _, size := range layout.Taps {
		tap := canceller.TapTable{Att: next(int(size.AttCodes)), Phase: next(int(size.PhaseCodes)), CQCodes: int(size.CQCodes)}
		for range int(size.CFCodes) * int(size.CQCodes) {
			tap.Shapes = append(tap.Shapes, next(len(layout.FreqsHz)))
		}
		tables.Taps = append(tables.Taps, tap)
	}
	var loading []board.Loading
	for i := 0; layout.Loading && i < len(tables.Taps); i++ {
		tap := &tables.Taps[i]
		l := board.Loading{AttIn: next(len(tap.Att)), AttOut: next(len(tap.Att)), AttRoundTrip: next(len(tap.Att)), Shifter: next(len(tap.Phase))}
		for range tap.Shapes {
			l.Filter = append(l.Filter, next(len(layout.FreqsHz)))
		}
		loading = append(loading, l)
	}
	return board.FromParts(tables, loading)
}

// describes is checked before anything is allocated on the layout's word.
func (l tablesLayout) describes(sizeBytes int) bool {
	values := 0.0 // a float cannot wrap around
	for _, tap := range l.Taps {
		factors := float64(tap.AttCodes) + float64(tap.PhaseCodes) + float64(tap.CFCodes)*float64(tap.CQCodes)*float64(len(l.FreqsHz))
		if values += factors; l.Loading {
			values += factors + 2*float64(tap.AttCodes)
		}
	}
	return len(l.FreqsHz) > 0 && values*complexBytes == float64(sizeBytes)
}
