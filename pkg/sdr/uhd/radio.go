package uhd

import (
	"github.com/fded-project/fded/pkg/internal/hwbuild"
	"github.com/fded-project/fded/pkg/sdr"
)

// New checks cfg and touches no device.
func New(cfg Config) (sdr.Radio, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	return nil, hwbuild.Missing("a USRP")
}
