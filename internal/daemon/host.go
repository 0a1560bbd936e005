package daemon

import (
	"runtime"
	"sync"

	"golang.org/x/sys/unix"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/hostinfo"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/internal/daemon/server"
	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/sdr/uhd"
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
			hostinfo.DescribeRadio(host, server.Text(plan.Radio.Args))
			host.UhdVersion, host.PriorityError = server.Text(uhd.LibraryVersion()), errorText(tryPriority(plan.Radio))
		}
		if dir := plan.Config.StateDir; dir != "" {
			err := unix.Access(dir, unix.W_OK|unix.X_OK)
			host.StateDirWritable, host.StateDirError = err == nil, errorText(err)
		}
		return host
	}
}

// tryPriority asks for what the sample path asks for, on a thread that then ends. It touches no device.
func tryPriority(cfg uhd.Config) error {
	radio, err := uhd.New(cfg)
	if err != nil {
		return err
	}
	result := make(chan error)
	go func() {
		runtime.LockOSThread()
		result <- radio.(sdr.RealTime).RaisePriority()
	}()
	return <-result
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return server.Text(err.Error())
}
