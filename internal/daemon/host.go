package daemon

import (
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/hostinfo"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/internal/daemon/server"
)

// hostFacts returns a function that looks at the host afresh, and changes nothing.
func hostFacts(plan *config.Plan) func() *fdev1.Host {
	var oneAtATime sync.Mutex // so that callers cannot flood the USB bus
	return func() *fdev1.Host {
		oneAtATime.Lock()
		defer oneAtATime.Unlock()
		host := hostinfo.Read(plan.Board != nil)
		host.HardwareBuild, host.UsbNeeded = hardwareBuild, plan.Board != nil
		host.RadioType, host.StateDir = "sim", server.Text(plan.Config.StateDir)
		if plan.Scene == nil {
			host.RadioType, host.RadioNetworked = describeRadio(plan.Radio.Args)
		}
		if dir := plan.Config.StateDir; dir != "" {
			err := unix.Access(dir, unix.W_OK|unix.X_OK)
			host.StateDirWritable, host.StateDirError = err == nil, errorText(err)
		}
		return host
	}
}

// describeRadio reads UHD's device arguments.
func describeRadio(args string) (radioType string, networked bool) {
	given := map[string]string{}
	for pair := range strings.SplitSeq(args, ",") {
		key, value, _ := strings.Cut(pair, "=")
		given[strings.TrimSpace(key)] = strings.TrimSpace(value)
	}
	switch given["type"] {
	case "x300", "usrp2", "n3xx", "x4xx":
		networked = given["resource"] == "" // which names a PCIe link
	}
	return given["type"], networked || given["addr"] != ""
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return server.Text(err.Error())
}
