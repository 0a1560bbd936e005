package apijson

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

func TestMarshal(t *testing.T) {
	for want, message := range map[string]proto.Message{
		`{"att":0,"phase":7,"cf":0,"cq":0}`:              &fdev1.Tap{Phase: 7},
		`{"to":0,"frames":18446744073709551615}`:         &fdev1.FlowSent{Frames: math.MaxUint64},
		`{"re":[0.5,null,null],"im":[]}`:                 &fdev1.ComplexVector{Re: []float64{0.5, math.NaN(), math.Inf(1)}},
		`{"tx_power_dbm":null}`:                          &fdev1.SetTxPowerRequest{},
		`{"tx_power_dbm":0}`:                             &fdev1.SetTxPowerRequest{TxPowerDbm: proto.Float64(0)},
		`{"status":null}`:                                &fdev1.GetStatusResponse{},
		`{"offset":0,"tx":"","rx":"/wA=","residual":""}`: &fdev1.CaptureChunk{Rx: []byte{0xff, 0}},
		`{"hold":false}`:                                 &fdev1.SetHoldRequest{},
		`{"mode":"\u003cb\u003e\n"}`:                     &fdev1.SetModeRequest{Mode: "<b>\n"},
		`null`:                                           (*fdev1.Status)(nil),
	} {
		if got := string(Marshal(message)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestMapsAreSortedAndKeysCanBeAdded(t *testing.T) {
	status := &fdev1.Status{Sensors: map[string]bool{"b": true, "a": false}}
	got, err := json.Marshal(append(From(status), Member{"missed", 3}))
	if err != nil || !strings.Contains(string(got), `"sensors":{"a":false,"b":true}`) || !strings.HasSuffix(string(got), `,"missed":3}`) {
		t.Errorf("%s, %v", got, err)
	}
}

// An enum would come out as a number. The API uses lower-case words instead.
func TestTheAPIHasNoEnums(t *testing.T) {
	protoregistry.GlobalFiles.RangeFilesByPackage("fde.v1", func(file protoreflect.FileDescriptor) bool {
		if file.Enums().Len() > 0 {
			t.Errorf("%s has an enum: teach fromSingle its words", file.Path())
		}
		return true
	})
}
