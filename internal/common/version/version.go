// Package version says which build this is.
package version

import (
	"regexp"
	"runtime/debug"
	"strings"
)

const base = "0.1.0"

// override is for packagers:
//
//	-ldflags "-X github.com/fded-project/fded/internal/common/version.override=1.2.3"
var override string

// String returns a release such as "0.1.0" or, built from a checkout between
// releases, one with its commit, such as "0.1.0+3f2a9c1d7b04.dirty".
func String() string {
	if override != "" {
		return override
	}
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return base
	}
	return describe(info)
}

// pseudoVersion matches the end of what Go makes up for a commit with no tag.
var pseudoVersion = regexp.MustCompile(`\d{14}-([0-9a-f]{12})$`)

func describe(info *debug.BuildInfo) string {
	module, dirty := strings.CutSuffix(info.Main.Version, "+dirty")
	commit := ""
	if match := pseudoVersion.FindStringSubmatch(module); match != nil {
		commit = match[1]
	} else if release, tagged := strings.CutPrefix(info.Main.Version, "v"); tagged {
		return release
	}
	for _, setting := range info.Settings {
		switch setting.Key {
		case "vcs.revision":
			commit = setting.Value[:min(12, len(setting.Value))]
		case "vcs.modified":
			dirty = setting.Value == "true"
		}
	}
	switch {
	case commit == "":
		return base
	case dirty:
		return base + "+" + commit + ".dirty"
	}
	return base + "+" + commit
}
