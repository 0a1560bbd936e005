package doctor

import (
	"fmt"
	"slices"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

const (
	// UHD asks for these socket buffers: an X310's each way, and an N210's to receive.
	x300BufferBytes, n200ReceiveBytes = 33554432, 50000000

	warnLoad, failLoad = 0.7, 0.95
	warnPace           = 0.9
)

func usbAccess(f Facts) []Check {
	const name, threshold = "usb_access", "a SUB-20 that may be opened"
	adapters := f.Host.GetUsbAdapters()
	open := slices.IndexFunc(adapters, (*fdev1.UsbAdapter).GetAccessible)
	// The daemon's own adapter counts, whatever others there are.
	if own := slices.IndexFunc(adapters, func(a *fdev1.UsbAdapter) bool {
		return a.GetSerial() != "" && a.GetSerial() == f.Status.GetBoardId()
	}); own >= 0 {
		adapters, open = adapters[own:own+1], slices.IndexFunc(adapters[own:own+1], (*fdev1.UsbAdapter).GetAccessible)
	}
	switch {
	case !f.Host.GetUsbNeeded() && len(adapters) == 0:
		return nil
	case f.Host.GetUsbError() != "":
		return judge(name, Warn, f.Host.GetUsbError(), threshold, "the USB buses cannot be listed: check that /sys/bus/usb is visible to the daemon")
	case len(adapters) == 0:
		return judge(name, Fail, "no SUB-20 is plugged in", threshold, "check the cable and the board's power; `lsusb -d 04d8:ffc3` should list it")
	case open < 0:
		// Without a daemon to ask, this is only the user's own access.
		return judge(name, grade(f.Status != nil, true), adapters[0].GetDevice()+": "+adapters[0].GetError(), threshold,
			fmt.Sprintf("install fded's udev rule, add user %d to the group that it names, and plug the adapter in again", f.Host.GetUid()))
	}
	return judge(name, OK, adapters[open].GetDevice(), threshold, "")
}

func stateDir(f Facts) []Check {
	const name, threshold = "state_dir", "writable"
	h := f.Host
	switch {
	case f.Status.GetSaveError() != "":
		return judge(name, Fail, f.Status.GetSaveError(), threshold,
			"what the node has learnt or been told is lost at a restart: check that the disk has room, and that the daemon may write there")
	case h == nil, h.GetStateDir() == "" && (f.Status == nil || f.Status.GetSimulated() || f.Status.GetBoard() == ""):
		return nil
	case h.GetStateDir() == "":
		return judge(name, Warn, "none", threshold, "every start calibrates from nothing: give fded a state directory")
	case !h.GetStateDirWritable():
		return judge(name, Fail, h.GetStateDir()+": "+h.GetStateDirError(), threshold,
			fmt.Sprintf("calibration cannot be saved: let user %d write there, and check that the disk has room", h.GetUid()))
	}
	return judge(name, OK, h.GetStateDir(), threshold, "")
}

func socketBuffers(f Facts) []Check {
	h := f.Host
	// Without a daemon, the radio is unknown and may be networked.
	if h == nil || h.RmemMaxBytes == nil || h.WmemMaxBytes == nil || f.Status != nil && !h.GetRadioNetworked() {
		return nil
	}
	receiveBytes := uint64(x300BufferBytes)
	if h.GetRadioType() == "usrp2" {
		receiveBytes = n200ReceiveBytes
	}
	return judge("socket_buffers", grade(false, h.GetRmemMaxBytes() < receiveBytes || h.GetWmemMaxBytes() < x300BufferBytes),
		fmt.Sprintf("rmem_max %d, wmem_max %d", h.GetRmemMaxBytes(), h.GetWmemMaxBytes()),
		fmt.Sprintf("%d and %d bytes", receiveBytes, x300BufferBytes),
		fmt.Sprintf("a USRP on Ethernet will drop samples: sudo sysctl -w net.core.rmem_max=%d net.core.wmem_max=%d", receiveBytes, x300BufferBytes))
}

func priority(f Facts) []Check {
	const name, threshold = "priority", "real-time"
	switch {
	case f.Host.GetUhdVersion() == "":
		return nil
	case f.Host.GetPriorityError() != "":
		return judge(name, Warn, f.Host.GetPriorityError(), threshold,
			"other programs can stall the samples, which lengthens the lead: run fded as a service, or set rtprio in /etc/security/limits.conf")
	}
	return judge(name, OK, threshold, threshold, "")
}

// uhdFiles checks what UHD and NI's drivers keep outside the device.
func uhdFiles(f Facts) (checks []Check) {
	h := f.Host
	if dir := h.GetUhdCalDir(); dir != "" {
		checks = judge("uhd_calibration", grade(false, h.GetUhdCalFiles() == 0), fmt.Sprintf("%d files in %s", h.GetUhdCalFiles(), dir), "1 or more",
			"the IQ image and the carrier leak are uncorrected: stop fded, and run uhd_cal_tx_iq_balance, uhd_cal_tx_dc_offset "+
				"and uhd_cal_rx_iq_balance with UHD_CAL_DATA_PATH set to that folder")
	}
	// A radio that runs has found what it needs.
	if f.Status.GetState() != fdev1.StateFault {
		return checks
	}
	if h.GetUhdFirmwareMissing() {
		checks = slices.Concat(checks, judge("uhd_images", Fail, "no usrp_b200_fw.hex", "UHD's images",
			"a B2x0 is not found without its firmware: sudo uhd_images_downloader, or set UHD_IMAGES_DIR"))
	}
	if h.GetRadioPcie() {
		checks = slices.Concat(checks, judge("pcie_access", Warn, "the radio is on PCIe", "NI's device nodes",
			"the service's sandbox closes them: `systemctl edit fded`, add DevicePolicy=auto and an empty DeviceAllow=, and check that niusrprio runs"))
	}
	return checks
}

func cpu(f Facts) []Check {
	const name = "cpu_headroom"
	s := f.Status
	if s.GetSimulated() {
		if s.GetSimPace() == 0 {
			return nil
		}
		return judge(name, grade(false, s.GetSimPace() < warnPace), fmt.Sprintf("the simulator runs at %.2f of real time", s.GetSimPace()),
			fmt.Sprintf("%g or more", warnPace), "figures are in radio time, so they stay right; stop traffic or free the CPU for speed")
	}
	dropped := f.rise((*fdev1.Counters).GetDroppedBlocks)
	value := fmt.Sprintf("the sample path works %.0f%% of the time", 100*s.GetCpuLoad())
	if dropped > 0 {
		value += fmt.Sprintf(", and just dropped %d blocks", dropped)
	}
	return judge(name, grade(s.GetCpuLoad() > failLoad || dropped > 0, s.GetCpuLoad() > warnLoad), value,
		fmt.Sprintf("%.0f%% or less", 100*warnLoad),
		"stop other work, set the CPU governor to performance, or lower bandwidth_hz; `fdecli bench` on the node says what it can do")
}

// rise is how far a counter has moved since the earlier status.
func (f Facts) rise(counter func(*fdev1.Counters) uint64) uint64 {
	now := counter(f.Status.GetCounters())
	if f.Earlier == nil {
		return 0
	}
	return now - min(now, counter(f.Earlier.GetCounters()))
}
