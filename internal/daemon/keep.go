package daemon

import (
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/internal/daemon/server"
)

// keptPath starts the names of node i's own files in the state folder. A real node
// goes by its address, which is unique and outlasts a change of the host's name. A
// simulated one has other names, so that its powers never reach a real transmitter.
func keptPath(plan *config.Plan, i int) string {
	name := fmt.Sprintf("node-%d", plan.Nodes[i].Address)
	if plan.Scene != nil {
		escaped := url.QueryEscape(plan.Nodes[i].Name)
		if len(escaped) > 100 {
			escaped = fmt.Sprintf("%.100s-%d", escaped, i)
		}
		name = "sim-" + escaped
	}
	return filepath.Join(plan.Config.StateDir, name)
}

// describeKept adds the operator's settings and the state folder's health to a status.
func (n *Node) describeKept(s *fdev1.Status) {
	report := n.keeper.Report()
	for _, key := range report.Overrides {
		s.Overrides = append(s.Overrides, string(key))
	}
	s.OverridesSaved, s.OverridesNote, s.Leased = report.Saved, server.Text(report.Note), n.keeper.Leases.Active()
	if err := errors.Join(report.SaveError, n.history.Failure()); err != nil {
		causes := strings.TrimSpace(s.GetSaveError() + "\n" + err.Error())
		s.SaveError = server.Text(strings.ReplaceAll(causes, "\n", "; "))
	}
}
