//go:build !hardware || !cgo

package uhd

import "github.com/fded-project/fded/pkg/internal/hwbuild"

func loadLibrary() (library, error) { return nil, hwbuild.Missing("a USRP") }

func libraryVersion() string { return "" }
