package daemon

import (
	"net/http"

	"github.com/fded-project/fded/internal/daemon/metrics"
	"github.com/fded-project/fded/internal/daemon/server"
	"github.com/fded-project/fded/internal/daemon/web"
)

// site is what a node's web port serves, behind the access rules. Its requests'
// contexts end when the daemon stops.
func (d *Daemon) site(feed *server.Feed) http.Handler {
	site := web.New(feed, metrics.Handler(feed.Status))
	d.helpers.Go(func() { site.Record(d.ctx) })
	return site
}
