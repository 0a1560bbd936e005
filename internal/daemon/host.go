package daemon

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/config"
	"github.com/fded-project/fded/internal/server"
	"github.com/fded-project/fded/pkg/canceller/sub20"
)

// hostFacts returns a function that looks at the host afresh, and changes nothing.
func hostFacts(plan *config.Plan) func() *fdev1.Host {
	var oneAtATime sync.Mutex // so that callers cannot flood the USB bus
	return func() *fdev1.Host {
		oneAtATime.Lock()
		defer oneAtATime.Unlock()
		host := &fdev1.Host{
			Platform: runtime.GOOS + "/" + runtime.GOARCH, Cpus: uint32(runtime.GOMAXPROCS(0)),
			Uid: uint32(os.Getuid()), HardwareBuild: hardwareBuild,
			RmemMaxBytes: netCoreSysctl("rmem_max"), WmemMaxBytes: netCoreSysctl("wmem_max"),
			RadioType: "sim", UsbNeeded: plan.Board != nil, StateDir: server.Text(plan.Config.StateDir),
		}
		if plan.Scene == nil {
			host.RadioType, host.RadioNetworked = describeRadio(plan.Radio.Args)
		}
		if host.UsbNeeded {
			listAdapters(host)
		}
		if dir := plan.Config.StateDir; dir != "" {
			err := unix.Access(dir, unix.W_OK|unix.X_OK)
			host.StateDirWritable, host.StateDirError = err == nil, errorText(err)
		}
		return host
	}
}

func netCoreSysctl(name string) *uint64 {
	text, err := os.ReadFile("/proc/sys/net/core/" + name)
	if err != nil {
		return nil
	}
	value, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64)
	if err != nil {
		return nil
	}
	return &value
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

func listAdapters(host *fdev1.Host) {
	adapters, err := sub20.List()
	host.UsbError = errorText(err)
	for _, a := range adapters {
		host.UsbAdapters = append(host.UsbAdapters, &fdev1.UsbAdapter{
			Device: a.Path, Serial: server.Text(a.Serial), Accessible: !errors.Is(a.Err, fs.ErrPermission), Error: errorText(a.Err),
		})
	}
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return server.Text(err.Error())
}
