// Package dial turns fdecli's flags into connections to nodes.
package dial

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/usage"
)

const (
	addrFlag      = "addr"
	inventoryFlag = "inventory"
	caFlag        = "tls-ca"
	certFlag      = "tls-cert"
	keyFlag       = "tls-key"
)

// AddFlags gives root and its commands the flags that choose nodes.
func AddFlags(root *cobra.Command) {
	flags := root.PersistentFlags()
	flags.StringArray(addrFlag, nil, "`nodes` to talk to, separated by commas: HOST:PORT, unix:PATH, or names (default "+client.DefaultAddr+")")
	flags.String(inventoryFlag, "", "TOML `file` that lists nodes")
	flags.String(caFlag, "", "PEM `file` of the CA that signed the nodes' certificates")
	flags.String(certFlag, "", "PEM `file` of your certificate")
	flags.String(keyFlag, "", "PEM `file` of your private key")
}

// FromFlags dials the nodes that --addr and --inventory choose.
func FromFlags(cmd *cobra.Command) (client.Nodes, error) {
	lists, _ := cmd.Flags().GetStringArray(addrFlag)
	var addrs []string
	for _, list := range lists {
		addrs = append(addrs, strings.Split(list, ",")...)
	}
	if cmd.Flags().Changed(addrFlag) && len(addrs) == 0 {
		// An empty variable in a script must not choose every node, or the default.
		return nil, usage.Errorf("--%s is empty", addrFlag)
	}
	return Named(cmd, addrs...)
}

// Listed reports whether the flags ask for a list of nodes, even a list of one.
func Listed(cmd *cobra.Command) bool {
	lists, _ := cmd.Flags().GetStringArray(addrFlag)
	if len(lists) == 0 {
		return stringFlag(cmd, inventoryFlag) != ""
	}
	return len(lists) > 1 || strings.Contains(lists[0], ",")
}

// Named dials nodes by their addresses or names, with the TLS flags.
// Given none, it dials the whole inventory or the default address.
func Named(cmd *cobra.Command, names ...string) (client.Nodes, error) {
	return Near(cmd, nil, names...)
}

// Near is Named for the peers of some nodes, whose daemons may know them by name.
func Near(cmd *cobra.Command, near []client.Target, names ...string) (client.Nodes, error) {
	known, err := knownTargets(cmd)
	if err != nil {
		return nil, err
	}
	targets := known
	if len(names) > 0 {
		targets = nil
	}
	f := finder{cmd: cmd, known: known, near: near}
	for _, name := range names {
		if name = strings.TrimSpace(name); IsAddress(name) {
			f.near = append(f.near, client.Target{Addr: name, TLS: known[0].TLS})
		}
	}
	for _, name := range names {
		target, err := f.find(strings.TrimSpace(name))
		if err != nil {
			return nil, err
		}
		targets = append(targets, target)
	}
	if err := client.CheckTargets(targets); err != nil {
		return nil, usage.Errorf("%w", err)
	}
	return client.DialAll(targets)
}

// knownTargets gives the inventory, or else the default address, with the TLS flags.
func knownTargets(cmd *cobra.Command) ([]client.Target, error) {
	known := []client.Target{{Addr: client.DefaultAddr}}
	if cmd.Flags().Changed(inventoryFlag) {
		var err error
		if known, err = client.ReadInventory(stringFlag(cmd, inventoryFlag)); err != nil {
			return nil, err
		}
	}
	tls := client.TLS{
		CA:   cmp.Or(stringFlag(cmd, caFlag), known[0].TLS.CA),
		Cert: cmp.Or(stringFlag(cmd, certFlag), known[0].TLS.Cert),
		Key:  cmp.Or(stringFlag(cmd, keyFlag), known[0].TLS.Key),
	}
	if err := tls.Check(); err != nil {
		return nil, usage.Errorf("%w: --%s, --%s and --%s", err, caFlag, certFlag, keyFlag)
	}
	for i := range known {
		known[i].TLS = tls
	}
	return known, nil
}

func stringFlag(cmd *cobra.Command, name string) string {
	value, _ := cmd.Flags().GetString(name)
	return value
}

// Chosen reports whether the flags name any node.
func Chosen(cmd *cobra.Command) bool {
	return cmd.Flags().Changed(addrFlag) || cmd.Flags().Changed(inventoryFlag)
}
