package benchcmd_test

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/fded-project/fded/internal/cli"
	"github.com/fded-project/fded/internal/common/usage"
)

func TestJSONHasEverySpeed(t *testing.T) {
	var out bytes.Buffer
	root := cli.Root(nil)
	root.SetOut(&out)
	root.SetArgs([]string{"bench", "--json", "--time", "1ms"})
	if status := usage.Execute(root); status != 0 {
		t.Fatalf("exit status %d", status)
	}
	var got map[string]any
	if err := json.Unmarshal(out.Bytes(), &got); err != nil {
		t.Fatal(err)
	}
	for _, key := range []string{"cancel_msps", "transmit_msps", "receive_msps", "node_msps", "lab_node_msps"} {
		if msps, _ := got[key].(float64); msps <= 0 {
			t.Errorf("%s is %v", key, got[key])
		}
	}
}
