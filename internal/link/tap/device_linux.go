package tap

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

const clonePath = "/dev/net/tun"

// tapFile does everything through the device's own file, which keeps working
// after the interface has moved to another network namespace.
type tapFile struct{ *os.File }

func openDevice(name string, address station) (device, error) {
	fd, err := unix.Open(clonePath, unix.O_RDWR|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if errors.Is(err, os.ErrNotExist) || errors.Is(err, unix.ENODEV) {
		return nil, fmt.Errorf("%s: %w: run `modprobe tun`, or give a container `--device %[1]s`", clonePath, err)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w: let this user read and write it (mode 0666 is usual), and give a systemd service `DeviceAllow=%[1]s rw`", clonePath, err)
	}
	if err := attach(fd, name, address); err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	bringUp(name)
	return tapFile{os.NewFile(uintptr(fd), clonePath)}, nil
}

func attach(fd int, name string, address station) error {
	request, err := unix.NewIfreq(name)
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_TAP | unix.IFF_NO_PI)
	switch err := unix.IoctlIfreq(fd, unix.TUNSETIFF, request); {
	case errors.Is(err, unix.EPERM):
		return fmt.Errorf("%w: have root make it once with `ip tuntap add dev %s mode tap user %s` "+
			"(for the service: `systemctl enable --now fded-tap@%[2]s`), or run fded with CAP_NET_ADMIN", err, name, userName())
	case errors.Is(err, unix.EBUSY):
		return fmt.Errorf("%w: another program has it open", err)
	case errors.Is(err, unix.EINVAL):
		return fmt.Errorf("%w: an interface of another kind has that name", err)
	case err != nil:
		return err
	}
	if err := setHardwareAddress(fd, address); err != nil {
		return fmt.Errorf("setting its address: %w", err)
	}
	return setCarrier(fd, false)
}

func userName() string {
	if u, err := user.Current(); err == nil {
		return u.Username
	}
	return strconv.Itoa(os.Getuid())
}

func setHardwareAddress(fd int, address station) error {
	// struct ifreq with a sockaddr in its union, for which unix.Ifreq has no setter.
	request := struct {
		name    [unix.IFNAMSIZ]byte
		family  uint16
		address station
		_       [16]byte
	}{family: unix.ARPHRD_ETHER, address: address}
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCSIFHWADDR, uintptr(unsafe.Pointer(&request))); errno != 0 {
		return errno
	}
	return nil
}

// bringUp is a convenience that needs CAP_NET_ADMIN. Without it, whoever made the interface brings it up.
func bringUp(name string) {
	socket, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return
	}
	defer func() { _ = unix.Close(socket) }()
	if request, err := unix.NewIfreq(name); err == nil && unix.IoctlIfreq(socket, unix.SIOCGIFFLAGS, request) == nil {
		request.SetUint16(request.Uint16() | unix.IFF_UP)
		_ = unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, request)
	}
}

func setCarrier(fd int, on bool) error {
	value := 0
	if on {
		value = 1
	}
	if err := unix.IoctlSetPointerInt(fd, unix.TUNSETCARRIER, value); err != nil {
		return fmt.Errorf("setting its carrier: %w", err)
	}
	return nil
}

func (f tapFile) SetCarrier(on bool) error {
	raw, err := f.SyscallConn()
	if err != nil {
		return err
	}
	var set error
	err = raw.Control(func(fd uintptr) { set = setCarrier(int(fd), on) })
	return errors.Join(err, set)
}
