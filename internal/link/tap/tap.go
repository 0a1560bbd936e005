// Package tap makes a node's links an Ethernet interface of the host.
package tap

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/fded-project/fded/internal/link"
	"github.com/fded-project/fded/internal/mac"
)

// carrierPoll is how soon the carrier follows the link.
const carrierPoll = 50 * time.Millisecond

// device is the kernel's side of the interface. Closing it ends a Read.
type device interface {
	Read(frame []byte) (int, error)
	Write(frame []byte) (int, error)
	SetCarrier(on bool) error
	Close() error
}

// Interface joins a TAP device to a link's port.
type Interface struct {
	name     string
	device   device
	port     *link.Port
	stations stations
}

// Open makes the named TAP interface, or attaches to one that was made for this user.
func Open(name string, l *link.Link) (*Interface, error) {
	if err := CheckName(name); err != nil {
		return nil, err
	}
	port, err := l.OpenPort()
	if err != nil {
		return nil, err
	}
	d, err := openDevice(name, hardwareAddress(port.Address()))
	if err != nil {
		port.Close()
		return nil, fmt.Errorf("network interface %s: %w", name, err)
	}
	return &Interface{name: name, device: d, port: port}, nil
}

// CheckName refuses what Linux would not take, or would change.
func CheckName(name string) error {
	odd := func(r rune) bool { return r <= ' ' || r > '~' || r == '/' || r == ':' || r == '%' }
	if name == "" || len(name) > 15 || name == "." || name == ".." || slices.ContainsFunc([]rune(name), odd) {
		return fmt.Errorf("%q cannot name a network interface: use 1 to 15 ASCII characters, without spaces, '/', ':' or '%%'", name)
	}
	return nil
}

// Run carries frames until ctx ends or the device fails, and then closes the interface.
func (t *Interface) Run(ctx context.Context) error {
	running, fail := context.WithCancelCause(ctx)
	var workers sync.WaitGroup
	workers.Go(func() { fail(t.toAir()) })
	workers.Go(func() { fail(t.fromAir(running)) })
	fail(t.followLink(running))
	err := t.device.Close()
	workers.Wait()
	t.port.Close()
	if ctx.Err() == nil {
		err = errors.Join(context.Cause(running), err)
	}
	if err != nil {
		return fmt.Errorf("network interface %s: %w", t.name, err)
	}
	return nil
}

func (t *Interface) toAir() error {
	frame := make([]byte, 1<<16)
	var to []mac.Address
	for {
		n, err := t.device.Read(frame)
		if err != nil {
			return err
		}
		to = t.stations.narrow(t.port.AppendNeighbours(to[:0]), frame[:n])
		t.port.Write(to, frame[:n])
	}
}

func (t *Interface) fromAir(ctx context.Context) error {
	buffer := make([]byte, 0, mac.MaxPayloadBytes)
	for {
		from, frame, err := t.port.Read(ctx, buffer)
		if err != nil {
			return err
		}
		t.stations.learn(frame, from)
		// The kernel refuses frames while the interface is down.
		if _, err := t.device.Write(frame); err != nil {
			t.port.CountRefusal()
		}
	}
}

// followLink keeps the carrier on while the node shares slots with a peer that it hears.
func (t *Interface) followLink(ctx context.Context) error {
	poll := time.NewTicker(carrierPoll)
	defer poll.Stop()
	var neighbours []mac.Address
	for on := false; ; {
		if neighbours = t.port.AppendNeighbours(neighbours[:0]); on != (len(neighbours) > 0) {
			on = !on
			if err := t.device.SetCarrier(on); err != nil {
				return err
			}
		}
		select {
		case <-poll.C:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
