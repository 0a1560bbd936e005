package daemon

import (
	"bytes"
	"io"
	"sync"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/internal/daemon/server"
)

const logTailBytes = 256 << 10

// supportDesk keeps what GetSupport returns: the config in force, and the end of the log.
type supportDesk struct {
	mu     sync.Mutex
	config config.Config
	log    []byte
}

func (s *supportDesk) setConfig(c config.Config) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.config = c
}

// tee keeps what is written to a log, if there is one.
func (s *supportDesk) tee(log io.Writer) io.Writer {
	if log == nil {
		return nil
	}
	return io.MultiWriter(s, log)
}

// Write takes one line of the log.
func (s *supportDesk) Write(line []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.log = append(s.log, line...); len(s.log) > 2*logTailBytes {
		_, kept, _ := bytes.Cut(s.log[len(s.log)-logTailBytes:], []byte("\n"))
		s.log = s.log[:copy(s.log, kept)]
	}
	return len(line), nil
}

func (s *supportDesk) report() (*fdev1.GetSupportResponse, error) {
	s.mu.Lock()
	c, log := s.config, string(s.log)
	s.mu.Unlock()
	text, err := c.TOML()
	return &fdev1.GetSupportResponse{ConfigToml: server.Text(text), Log: server.Text(log)}, err
}
