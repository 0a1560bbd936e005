// Package scenes holds the simulator's scenes that ship inside the programs.
package scenes

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/pkg/textfile"
)

// Files are the TOML files of this folder.
//
//go:embed *.toml
var Files embed.FS

// Names lists the shipped scenes.
func Names() []string {
	names, _ := fs.Glob(Files, "*.toml") // only a bad pattern fails
	for i, file := range names {
		names[i] = strings.TrimSuffix(file, ".toml")
	}
	return names
}

// Load reads a scene's file, or if there is none, the shipped scene of that name.
func Load(nameOrPath string) (sim.Scene, error) {
	info, err := os.Stat(nameOrPath)
	if isFile := err == nil && !info.IsDir(); !isFile && slices.Contains(Names(), nameOrPath) {
		return Shipped(nameOrPath)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return sim.Scene{}, fmt.Errorf("%w; the shipped scenes are %s", err, strings.Join(Names(), ", "))
	}
	return sim.LoadScene(nameOrPath)
}

// Shipped returns a shipped scene, with every default that the seed does not draw filled in.
func Shipped(name string) (sim.Scene, error) {
	var scene sim.Scene
	text, err := Files.ReadFile(name + ".toml")
	if err != nil {
		return scene, fmt.Errorf("no shipped scene is named %q: there are %s", name, strings.Join(Names(), ", "))
	}
	if err := textfile.DecodeTOML(text, &scene); err != nil {
		return scene, err
	}
	return scene.Complete()
}
