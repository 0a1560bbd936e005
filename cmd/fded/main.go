// Command fded runs a full-duplex radio node, or a simulated scene of them.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/internal/daemon"
)

func main() {
	// A second signal changes nothing: the first is already turning TX off, in bounded time.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	cmd := daemon.Command()
	cmd.SetContext(ctx)
	status := usage.Execute(cmd)
	stop()
	os.Exit(status)
}
