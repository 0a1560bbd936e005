package dial

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/client"
)

const lookupTimeout = 2 * time.Second

// finder turns what a user calls a node into its target. It asks daemons only
// about a word that is neither an address nor in the inventory.
type finder struct {
	cmd       *cobra.Command
	known     []client.Target // the inventory, or the default address
	near      []client.Target // other nodes that the command names
	directory []client.Located
	asked     bool
}

// IsAddress reports whether text can only be HOST:PORT or a socket's path.
func IsAddress(text string) bool {
	_, _, err := net.SplitHostPort(text)
	return err == nil || strings.Contains(text, "/") || net.ParseIP(strings.Trim(text, "[]")) != nil
}

func (f *finder) find(text string) (client.Target, error) {
	for _, k := range f.known {
		if text != "" && (text == k.Name || text == k.Addr) {
			return k, nil
		}
	}
	asHost := client.Target{Addr: text, TLS: f.known[0].TLS}
	if text == "" || IsAddress(text) {
		return asHost, nil
	}
	inventory := f.cmd.Flags().Changed(inventoryFlag)
	if !f.asked {
		targets := f.near
		if inventory {
			targets = append(f.known[:len(f.known):len(f.known)], f.near...)
		}
		f.directory, f.asked = f.ask(targets), true
	}
	found, err := pick(f.directory, text)
	// The daemon on this host was not named, so its nodes must not hide a host of the same name.
	if found == nil && err == nil && !inventory && len(f.near) == 0 && !f.isHost(text) {
		found, err = pick(f.ask(f.known), text)
	}
	if found == nil {
		return asHost, err
	}
	return found.Target, nil
}

func (f *finder) ask(targets []client.Target) []client.Located {
	var distinct []client.Target
	for _, t := range targets {
		if client.CheckTargets(append(distinct, t)) == nil {
			distinct = append(distinct, t)
		}
	}
	nodes, err := client.DialAll(distinct)
	if err != nil {
		return nil // dialling the chosen nodes reports it
	}
	defer nodes.Close()
	return nodes.Directory(f.cmd.Context())
}

// isHost reports whether the name resolves.
func (f *finder) isHost(name string) bool {
	if _, err := strconv.ParseUint(name, 10, 32); err == nil {
		return false
	}
	ctx, cancel := context.WithTimeout(f.cmd.Context(), lookupTimeout)
	defer cancel()
	_, err := net.DefaultResolver.LookupHost(ctx, name)
	return err == nil
}

// pick takes a number as an address on the air, as `send` does.
func pick(directory []client.Located, text string) (found *client.Located, err error) {
	address, notNumber := strconv.ParseUint(text, 10, 32)
	for _, l := range directory {
		if notNumber == nil && uint64(l.Address) != address || notNumber != nil && l.OwnName != text {
			continue
		}
		if found != nil {
			return nil, fmt.Errorf("%q is both %v and %v: give its HOST:PORT", text, found.Target, l.Target)
		}
		found = &l
	}
	return found, nil
}

// ErrNotListed means that a name is not an inventory's, and is no address.
var ErrNotListed = errors.New("not an address, or a name in the inventory")

// Exactly dials an address or an inventory's name, and searches no further.
func Exactly(cmd *cobra.Command, text string) (*client.Node, error) {
	known, err := knownTargets(cmd)
	if err != nil {
		return nil, err
	}
	for _, k := range known {
		if text != "" && text == k.Name {
			return client.Dial(k)
		}
	}
	if !IsAddress(text) {
		return nil, ErrNotListed
	}
	return client.Dial(client.Target{Addr: text, TLS: known[0].TLS})
}
