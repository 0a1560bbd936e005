package client

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/fded-project/fded/pkg/textfile"
)

const inventoryVersion = 1

type inventory struct {
	Version int `toml:"version"`
	TLS     TLS `toml:"tls"`
	Nodes   []struct {
		Name string `toml:"name"`
		Addr string `toml:"addr"`
	} `toml:"node"`
}

// ReadInventory reads a list of nodes. Its paths are relative to the file.
func ReadInventory(path string) ([]Target, error) {
	file := inventory{Version: inventoryVersion}
	err := textfile.ReadTOML(path, &file)
	// A newer file's unknown keys are not the cause worth naming.
	if file.Version != inventoryVersion {
		return nil, fmt.Errorf("%s has version %d, and this release reads version %d", path, file.Version, inventoryVersion)
	}
	if err != nil {
		return nil, err
	}
	targets, err := file.targets(filepath.Dir(path))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return targets, nil
}

func (f inventory) targets(dir string) ([]Target, error) {
	if len(f.Nodes) == 0 {
		return nil, errors.New("it lists no nodes: add a [[node]] table with an addr")
	}
	resolve := func(path string) string {
		if path == "" || filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(dir, path)
	}
	tls := TLS{resolve(f.TLS.CA), resolve(f.TLS.Cert), resolve(f.TLS.Key)}
	var targets []Target
	for i, n := range f.Nodes {
		target := Target{strings.TrimSpace(n.Name), strings.TrimSpace(n.Addr), tls}
		if target.Addr == "" {
			return nil, fmt.Errorf("[[node]] number %d has no addr", i+1)
		}
		if e, err := parseAddr(target.Addr); err == nil && e.network == "unix" {
			target.Addr = "unix:" + resolve(e.address)
		}
		targets = append(targets, target)
	}
	return targets, CheckTargets(targets)
}

// CheckTargets refuses a bad address, and a node that is listed twice.
func CheckTargets(targets []Target) error {
	endpoints, names := map[endpoint]bool{}, map[string]bool{}
	for _, target := range targets {
		e, err := parseAddr(target.Addr)
		switch {
		case err != nil:
			return err
		case endpoints[e]:
			return fmt.Errorf("the address %q is listed twice", target.Addr)
		case target.Name != "" && names[target.Name]:
			return fmt.Errorf("the name %q is listed twice", target.Name)
		}
		endpoints[e], names[target.Name] = true, true
	}
	return nil
}
