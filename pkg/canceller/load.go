package canceller

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/fded-project/fded/pkg/textfile"
)

const (
	profileVersion  = 1
	maxProfileBytes = 1 << 20
)

// profileFile is a profile as it is stored.
type profileFile struct {
	Version int    `toml:"version"`
	Base    string `toml:"base"`
	Profile
}

// Load returns the built-in profile of that name, or else reads a TOML file:
//
//	version = 1
//	base = "pcb" # optional: the built-in profile that gives the omitted keys
//	gain_db = -3
//	[ladder]
//	tank_nh = 1.8
//
// A profile with no name key is named after its file.
func Load(nameOrPath string) (Profile, error) {
	p, unknown := Builtin(nameOrPath)
	if unknown == nil {
		return p, nil
	}
	text, err := textfile.Read(nameOrPath, maxProfileBytes)
	if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, `./\`) {
		return Profile{}, fmt.Errorf("%w, and no profile file has that name", unknown)
	}
	if err != nil {
		return Profile{}, err
	}
	file := filepath.Base(nameOrPath)
	if p, err = decodeProfile(text, strings.TrimSuffix(file, filepath.Ext(file))); err != nil {
		return Profile{}, fmt.Errorf("%s: %w", nameOrPath, err)
	}
	return p, nil
}

func decodeProfile(text []byte, defaultName string) (Profile, error) {
	var given profileFile
	err := textfile.DecodeTOML(text, &given)
	switch {
	case given.Version != 0 && given.Version != profileVersion:
		// This explains any unknown key, so it comes first.
		return Profile{}, fmt.Errorf("the profile has version %d, and this program reads version %d", given.Version, profileVersion)
	case err != nil:
		return Profile{}, err
	case given.Version == 0:
		return Profile{}, fmt.Errorf("a board profile must begin with version = %d", profileVersion)
	}

	merged := profileFile{}
	if given.Base != "" {
		if merged.Profile, err = Builtin(given.Base); err != nil {
			return Profile{}, fmt.Errorf("base: %w", err)
		}
	}
	// A file's own kind of filter replaces its base's other kind.
	if given.Ladder != nil {
		merged.Resonator = nil
	}
	if given.Resonator != nil {
		merged.Ladder = nil
	}
	merged.Name = defaultName
	if err := textfile.DecodeTOML(text, &merged); err != nil {
		return Profile{}, err
	}
	return merged.Profile, merged.Validate()
}
