//go:build !linux

package tap

import "errors"

func openDevice(string, station) (device, error) {
	return nil, errors.New("only Linux has TAP interfaces")
}
