package state

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"strconv"
)

// Every file starts with the line "fded-state VERSION KIND SHA256". The first
// two words keep their meaning in every version.
const (
	magic          = "fded-state"
	maxHeaderBytes = 128

	// Version 2 adds a board's loading to its tables. A file takes the oldest version
	// that can hold it, so that older releases read all that they can.
	plainVersion, loadingVersion = 1, 2

	tablesKind  = "tables"
	settingKind = "setting"
)

func header(version int, kind string, body []byte) []byte {
	return fmt.Appendf(nil, "%s %d %s %x", magic, version, kind, sha256.Sum256(body))
}

func seal(version int, kind string, body []byte) []byte {
	return append(append(header(version, kind, body), '\n'), body...)
}

func unseal(kind string, data []byte) ([]byte, error) {
	first, body, _ := bytes.Cut(data, []byte("\n"))
	version := plainVersion
	if bytes.HasPrefix(first, fmt.Appendf(nil, "%s %d ", magic, loadingVersion)) {
		version = loadingVersion
	}
	switch {
	case len(data) == 0:
		return nil, errors.New("it is empty")
	case !bytes.HasPrefix(first, fmt.Appendf(nil, "%s %d %s ", magic, version, kind)):
		return nil, fmt.Errorf("it does not start as a %s file does", kind)
	case !bytes.Equal(first, header(version, kind, body)):
		return nil, errors.New("its checksum is wrong")
	}
	return body, nil
}

func checkNotNewer(path string, data []byte) error {
	words := bytes.Fields(data[:min(len(data), maxHeaderBytes)])
	if len(words) < 2 || string(words[0]) != magic {
		return nil
	}
	if v, err := strconv.Atoi(string(words[1])); err == nil && v > loadingVersion {
		return fmt.Errorf("%s has format version %d and this release reads %d, so it is left as it is: upgrade fded, or move the file",
			path, v, loadingVersion)
	}
	return nil
}
