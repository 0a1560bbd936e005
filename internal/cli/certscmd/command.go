// Package certscmd is `fdecli certs`.
package certscmd

import (
	"fmt"
	"io"
	"net"
	"regexp"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/common/access"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/usage"
)

const maxDays = 7300

// Command returns `fdecli certs`.
func Command() *cobra.Command {
	var (
		dir                       string
		nodes, operators, readers []string
		days                      int
	)
	cmd := &cobra.Command{
		Use:   "certs",
		Short: "Make a testbed's certificates, or add to them",
		Long: "Make a certificate and a key for each node and client named, and a CA if the folder has none.\n" +
			"Run it again to add more. It never overwrites a file: to renew one, move its two files away.",
		Example: "  fdecli certs --node node1,node2 --operator alice --read-only grafana\n" +
			"  fdecli certs --node node3=10.0.0.3,node3.lab.example",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if days < 1 || days > maxDays {
				return usage.Errorf("--days is %d, outside 1-%d", days, maxDays)
			}
			holders, err := parseHolders(nodes, operators, readers)
			if err != nil {
				return err
			}
			made, err := issue(dir, holders, time.Now().AddDate(0, 0, days))
			if err != nil {
				return err
			}
			return cliutil.Print(cmd, map[string]any{"certificates": made}, func(w io.Writer) { describe(w, made) })
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&dir, "dir", "certs", "`folder` of the testbed's certificates")
	flags.StringArrayVar(&nodes, "node", nil, "`nodes` by the host names or IP addresses that clients use, or one node as NAME=HOST,HOST")
	flags.StringSliceVar(&operators, "operator", nil, "`names` of clients that may change a node")
	flags.StringSliceVar(&readers, "read-only", nil, "`names` of clients that may only watch")
	flags.IntVar(&days, "days", 730, "how long the new certificates last")
	return cmd
}

// holder is who a certificate is for: a node with hosts, or a client with a role.
type holder struct {
	name  string
	hosts []string
	role  access.Role
}

func (h holder) fileStem() string {
	if h.role == "" {
		return "node-" + h.name
	}
	return access.ClientFilePrefix + h.name
}

var (
	// Names become file names and go into logs. X.509 allows 64 characters.
	validName = regexp.MustCompile(`^[\pL\pN:][\pL\pN._@:+-]{0,63}$`)
	hostName  = regexp.MustCompile(`^[A-Za-z0-9_-]+(\.[A-Za-z0-9_-]+)*$`)
	// A node's TLS also guards its loopback port.
	loopback = []string{"localhost", "127.0.0.1", "::1"}
)

func parseHolders(nodes, operators, readers []string) ([]holder, error) {
	var holders []holder
	for _, text := range nodes {
		parsed, err := parseNodes(text)
		if err != nil {
			return nil, err
		}
		holders = append(holders, parsed...)
	}
	for _, name := range operators {
		holders = append(holders, holder{name: strings.TrimSpace(name), role: access.Operator})
	}
	for _, name := range readers {
		holders = append(holders, holder{name: strings.TrimSpace(name), role: access.ReadOnly})
	}
	if len(holders) == 0 {
		return nil, usage.Errorf("name at least one --node, --operator or --read-only")
	}
	for i, h := range holders {
		if !validName.MatchString(h.name) {
			return nil, usage.Errorf("%q cannot be a name: use up to 64 letters, digits and . _ @ + -", h.name)
		}
		if slices.ContainsFunc(holders[:i], func(other holder) bool { return strings.EqualFold(other.fileStem(), h.fileStem()) }) {
			return nil, usage.Errorf("%q is named twice", h.name)
		}
	}
	return holders, nil
}

func parseNodes(text string) ([]holder, error) {
	name, list, named := strings.Cut(text, "=")
	if !named {
		list = text
	}
	var hosts []string
	for host := range strings.SplitSeq(list, ",") {
		host = strings.TrimSpace(host)
		if net.ParseIP(host) == nil && !hostName.MatchString(host) {
			return nil, usage.Errorf("%q is not a host name or an IP address: give it without a port", host)
		}
		hosts = append(hosts, host)
	}
	node := func(name string, hosts ...string) holder {
		if hostName.MatchString(name) {
			hosts = append(hosts, name)
		}
		return holder{name: name, hosts: slices.Compact(slices.Sorted(slices.Values(append(hosts, loopback...))))}
	}
	if named {
		return []holder{node(strings.TrimSpace(name), hosts...)}, nil
	}
	var holders []holder
	for _, host := range hosts {
		holders = append(holders, node(host, host))
	}
	return holders, nil
}

func describe(w io.Writer, made []certificate) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "KIND\tNAME\tEXPIRES\tCERTIFICATE\tKEY")
	for _, c := range made {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", c.Kind, c.Name, c.Expires.Format(time.DateOnly), plain.Text(c.Cert), plain.Text(c.Key))
	}
	_ = table.Flush()
	fmt.Fprintf(w, "Give each holder its two files and %s.crt. Keep %[1]s.key off the nodes.\n", authorityStem)
}
