// Command fdecli operates fded nodes and works on antenna and IQ files.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/fded-project/fded/internal/cli"
	"github.com/fded-project/fded/internal/common/usage"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal lets a command clean up; the second ends it.
	context.AfterFunc(ctx, stop)
	root := cli.Root(simulate)
	root.SetContext(ctx)
	os.Exit(usage.Execute(root))
}
