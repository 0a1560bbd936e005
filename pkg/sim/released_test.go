package sim

import (
	"encoding/json"
	"os"
	"testing"
)

// exchange has every node send and receive, across a change of the board, and
// returns I and Q of some samples in steps of the converter.
func exchange(t *testing.T, scene Scene) [][]int {
	_, rigs := start(t, scene, Options{})
	picked := make([][]int, len(rigs))
	each(rigs, func(r *rig) {
		r.pass(3 * sampleRateHz)
		for block := range 100 {
			if block == 4 && r.Board() != nil {
				must(r.Board().Apply(referenceOptimum))
			}
			r.send(symbols(blockSamples/64, -10, uint64(r.index*100+block)))
			if y := r.receive(blockSamples); block%10 == 9 {
				picked[r.index] = append(picked[r.index], int(real(y[block])*8192), int(imag(y[block])*8192))
			}
		}
	})
	return picked
}

// The file holds what exchange gave in release 430151f.
func TestReleasedScenesGiveTheSameSamples(t *testing.T) {
	var released map[string][][]int
	ok(t, json.Unmarshal(must(os.ReadFile("testdata/released-samples.json")), &released))
	for _, path := range []string{"scenes/reference.toml", "scenes/default.toml", "../../scenes/uldl.toml", "testdata/drifting.toml"} {
		for node, got := range exchange(t, must(LoadScene(path))) {
			for i, want := range released[path][node] {
				// Processors round differently.
				if max(got[i]-want, want-got[i]) > 1 {
					t.Fatalf("%s, node %d: got %v, want %v", path, node, got, released[path][node])
				}
			}
		}
	}
}
