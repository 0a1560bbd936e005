package scenes

import (
	"math"
	"os"
	"strings"
	"testing"
)

func TestShippedScenesLoadByName(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.Mkdir("lab", 0o700); err != nil { // a folder is no scene
		t.Fatal(err)
	}
	for _, name := range Names() {
		if scene, err := Load(name); err != nil || scene.BandwidthHz != 20e6 || scene.Nodes[0].NoiseDBm == nil {
			t.Errorf("%s: %v, %+v", name, err, scene)
		}
	}
	if _, err := Load("lab.toml"); err == nil || !strings.Contains(err.Error(), "lab, link") {
		t.Errorf("a missing file gives %v", err)
	}
}

func TestAFileWinsOverAName(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("lab", []byte("[[node]]\nname = 'mine'"), 0o600); err != nil {
		t.Fatal(err)
	}
	if scene, err := Load("lab"); err != nil || scene.Nodes[0].Name != "mine" {
		t.Errorf("%v, %+v", err, scene)
	}
}

func TestPersonIsTheLabsWalker(t *testing.T) {
	lab, err := Shipped("lab")
	if err != nil {
		t.Fatal(err)
	}
	for node, person := range [][2]float64{{3.5, 1}, {5, -0.7}} {
		for i, got := range Person(person[0], person[1], 1) {
			want := lab.Nodes[node].Paths[5+i]
			if math.Abs(got.GainDB-want.GainDB)+math.Abs(got.DelayNS-want.DelayNS)+math.Abs(got.DopplerHz-want.DopplerHz) > 0.15 ||
				got.SwayDeg != want.SwayDeg || got.SwayHz != want.SwayHz {
				t.Errorf("node %d, path %d is %+v, want %+v", node, i, got, want)
			}
		}
	}
}
