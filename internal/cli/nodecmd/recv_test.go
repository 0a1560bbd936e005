package nodecmd

import (
	"testing"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

func TestRecvDoesNotWaitForEverForTheRestOfAFile(t *testing.T) {
	for name, c := range map[string]struct {
		r          receiver
		totalBytes uint64
		want       time.Duration
	}{
		"a file":            {receiver{file: "x"}, 9, stalledFile},
		"with a timeout":    {receiver{file: "x", timeout: time.Hour}, 9, time.Hour},
		"a pipe":            {receiver{file: "x"}, 0, 0},
		"printing payloads": {receiver{}, 9, 0},
	} {
		d := &fdev1.ReceiveResponse{Part: &fdev1.Part{File: true, TotalBytes: c.totalBytes}}
		if got := c.r.waitAfter(d, c.r.timeout); got != c.want {
			t.Errorf("%s: it waits %v, want %v", name, got, c.want)
		}
	}
}
