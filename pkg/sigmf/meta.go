package sigmf

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/fded-project/fded/pkg/textfile"
)

const (
	metaSuffix    = ".sigmf-meta"
	dataSuffix    = ".sigmf-data"
	archiveSuffix = ".sigmf"

	metaLimitBytes = 64 << 20

	extensionName    = "fde"
	extensionVersion = "1.1.0"
)

// Meta describes a recording.
type Meta struct {
	SampleRateHz float64 // 0 if unknown
	CenterHz     float64 // of the first capture; 0 if unknown
	Description  string
	// Extra holds the global keys of the "fde" extension, without the "fde:"
	// prefix. They are read back as encoding/json gives them: numbers as float64.
	Extra map[string]any
}

// metadata is the part of a .sigmf-meta file that reading needs. Counts are
// floats, because some writers know no other kind of number.
type metadata struct {
	Global struct {
		Datatype      string      `json:"core:datatype"`
		SampleRate    json.Number `json:"core:sample_rate"`
		Description   string      `json:"core:description"`
		Channels      float64     `json:"core:num_channels"`
		SHA512        string      `json:"core:sha512"`
		Offset        float64     `json:"core:offset"`
		Dataset       string      `json:"core:dataset"`
		TrailingBytes float64     `json:"core:trailing_bytes"`
		MetadataOnly  bool        `json:"core:metadata_only"`
	} `json:"global"`
	Captures    []capture `json:"captures"`
	Annotations []struct {
		Start float64 `json:"core:sample_start"`
		Count float64 `json:"core:sample_count"`
	} `json:"annotations"`

	public   Meta
	datatype datatype
	bare     bool // only a name or a flag gave the datatype
}

type capture struct {
	Start       float64     `json:"core:sample_start"`
	GlobalIndex any         `json:"core:global_index"` // optional, so a malformed one is ignored
	HeaderBytes float64     `json:"core:header_bytes"`
	Frequency   json.Number `json:"core:frequency"`
}

func parseMetadata(data []byte) (*metadata, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	m := &metadata{}
	if err := json.Unmarshal(text, m); err != nil {
		return nil, explainJSON(text, err)
	}
	global := &m.Global
	switch {
	case global.Datatype == "":
		return nil, errors.New(`not SigMF metadata: "global" has no "core:datatype"`)
	case global.MetadataOnly:
		return nil, errors.New("the recording is marked core:metadata_only, so it has no samples")
	case global.Channels != 0 && global.Channels != 1:
		return nil, fmt.Errorf("the recording has %g channels: save each as a recording of its own", global.Channels)
	}
	if m.datatype, err = parseDatatype(global.Datatype); err != nil {
		return nil, err
	}
	if err := m.checkCounts(); err != nil {
		return nil, err
	}
	m.public = Meta{Description: global.Description, Extra: extraKeys(text)}
	m.public.SampleRateHz, _ = global.SampleRate.Float64()
	if len(m.Captures) > 0 {
		m.public.CenterHz, _ = m.Captures[0].Frequency.Float64()
	}
	return m, m.public.check()
}

func (m Meta) check() error {
	if !(m.SampleRateHz >= 0) || math.IsInf(m.SampleRateHz, 0) {
		return fmt.Errorf("core:sample_rate must be a positive number, not %g", m.SampleRateHz)
	}
	if math.IsNaN(m.CenterHz) || math.IsInf(m.CenterHz, 0) {
		return fmt.Errorf("core:frequency must be a finite number, not %g", m.CenterHz)
	}
	return nil
}

func (m *metadata) checkCounts() error {
	err := errors.Join(checkCount("core:offset", m.Global.Offset), checkCount("core:trailing_bytes", m.Global.TrailingBytes))
	for i := 0; i < len(m.Captures) && err == nil; i++ {
		c := m.Captures[i]
		err = errors.Join(checkCount("core:sample_start", c.Start), checkCount("core:header_bytes", c.HeaderBytes))
	}
	return err
}

func checkCount(key string, count float64) error {
	if count < 0 || count > 1<<53 || count != math.Trunc(count) {
		return fmt.Errorf("%s must be a whole number, 0 or more, not %g", key, count)
	}
	return nil
}

// firstIndex is the index by which captures and annotations know the first
// sample. Writers disagree on whether it includes core:offset.
func (m *metadata) firstIndex() float64 {
	if len(m.Captures) > 0 && m.Captures[0].Start < m.Global.Offset {
		return 0
	}
	return m.Global.Offset
}

// samplesMentioned is the length that the captures and annotations imply.
func (m *metadata) samplesMentioned() float64 {
	var last float64
	for _, c := range m.Captures {
		last = max(last, c.Start)
	}
	for _, a := range m.Annotations {
		last = max(last, a.Start+a.Count-1) // an inclusive end is a common slip
	}
	return last - m.firstIndex()
}

// gaps counts the captures before which samples were lost. Without
// core:global_index, SigMF takes it to equal core:sample_start.
func (m *metadata) gaps() (count int) {
	var lostBefore float64
	for i, c := range m.Captures {
		index, given := c.GlobalIndex.(float64)
		if !given {
			continue
		}
		if i > 0 && index-c.Start != lostBefore {
			count++
		}
		lostBefore = index - c.Start
	}
	return count
}

func extraKeys(text []byte) map[string]any {
	var whole struct{ Global map[string]any }
	_ = json.Unmarshal(text, &whole) // it has been parsed once already
	extra := map[string]any{}
	for key, value := range whole.Global {
		if name, ok := strings.CutPrefix(key, extensionName+":"); ok {
			extra[name] = value
		}
	}
	return extra
}

func explainJSON(text []byte, err error) error {
	lineAt := func(offset int64) int { return 1 + bytes.Count(text[:min(offset, int64(len(text)))], []byte("\n")) }
	var syntax *json.SyntaxError
	var mistyped *json.UnmarshalTypeError
	switch {
	case errors.As(err, &syntax):
		return fmt.Errorf("line %d: not valid JSON: %w", lineAt(max(syntax.Offset-1, 0)), err)
	case errors.As(err, &mistyped) && mistyped.Field == "":
		return errors.New(`not SigMF metadata: it has no "global" object`)
	case errors.As(err, &mistyped):
		return fmt.Errorf("line %d: %s cannot be a JSON %s", lineAt(mistyped.Offset), strconv.Quote(mistyped.Field), mistyped.Value)
	}
	return errors.New("core:sample_rate and core:frequency must be plain numbers of hertz")
}
