// Package scenes holds the scenes that `fdecli experiment --sim` runs.
package scenes

import "embed"

// Files are the TOML files of this folder.
//
//go:embed *.toml
var Files embed.FS
