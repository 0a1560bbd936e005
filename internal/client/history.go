package client

import (
	"context"
	"errors"
	"io"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

// History visits the rows of the last stretch of the node's wall clock, oldest first. 0 asks for all.
func (n *Node) History(ctx context.Context, last time.Duration, visit func(*fdev1.HistoryRow) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := n.GetHistory(ctx, &fdev1.GetHistoryRequest{LastS: last.Seconds()})
	for err == nil {
		var part *fdev1.GetHistoryResponse
		part, err = stream.Recv()
		for _, row := range part.GetRows() {
			if err := visit(row); err != nil {
				return err
			}
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
