package state

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/canceller"
)

type settingFile struct {
	Key   fileKey                 `json:"key"`
	Taps  canceller.Setting       `json:"taps"`
	Tuner *canceller.TunerSetting `json:"tuner"`
}

func encodeSetting(key node.StoreKey, setting canceller.Setting, tuner *canceller.TunerSetting) ([]byte, error) {
	line, err := json.Marshal(settingFile{newFileKey(key), setting, tuner})
	return append(line, '\n'), err
}

// decodeSetting accepts only codes that index tables.
func decodeSetting(key node.StoreKey, body []byte, tables *canceller.Tables) (canceller.Setting, *canceller.TunerSetting, error) {
	var file settingFile
	if err := json.Unmarshal(body, &file); err != nil {
		return nil, nil, err
	}
	if err := file.Key.check(key); err != nil {
		return nil, nil, err
	}
	if file.Taps != nil && len(file.Taps) != len(tables.Taps) {
		return nil, nil, fmt.Errorf("it has %d taps, and the calibration has %d", len(file.Taps), len(tables.Taps))
	}
	for i, codes := range file.Taps {
		tap := tables.Taps[i]
		if min(codes.Att, codes.Phase, codes.CF, codes.CQ) < 0 || codes.Att >= len(tap.Att) || codes.Phase >= len(tap.Phase) ||
			codes.CF >= len(tap.Shapes)/tap.CQCodes || codes.CQ >= tap.CQCodes {
			return nil, nil, fmt.Errorf("tap %d's codes, %v, are out of range", i, codes)
		}
	}
	if file.Tuner != nil && slices.Min(file.Tuner[:]) < 0 {
		return nil, nil, fmt.Errorf("the tuner's codes, %v, are out of range", *file.Tuner)
	}
	return file.Taps, file.Tuner, nil
}
