package config

import (
	"fmt"
	"math"
	"net"
	"strconv"
	"strings"

	"go.uber.org/zap/zapcore"

	"github.com/fded-project/fded/internal/common/units"
)

// Off, as an address or a socket's path, turns that listener off.
const Off = "off"

func isOff(text string) bool { return word(text) == Off }

// Endpoint is HOST:PORT or Off. It works as a flag and as a config value.
type Endpoint string

// Set takes a bare port to be on loopback.
func (e *Endpoint) Set(text string) error {
	text = word(text)
	if text == Off {
		*e = Off
		return nil
	}
	host, port, err := net.SplitHostPort(text)
	if err != nil {
		host, port = "127.0.0.1", text
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return fmt.Errorf("%q is not an address: write HOST:PORT, as in 127.0.0.1:7900, or off", text)
	}
	*e = Endpoint(net.JoinHostPort(host, port))
	return nil
}

func (e Endpoint) String() string { return string(e) }

// Type implements pflag.Value.
func (*Endpoint) Type() string { return "address" }

// UnmarshalText implements encoding.TextUnmarshaler.
func (e *Endpoint) UnmarshalText(text []byte) error { return e.Set(string(text)) }

// addresses gives node i the port plus i, or nil if the endpoint is off. Port 0 stays 0.
func (e Endpoint) addresses(nodes int) ([]*net.TCPAddr, error) {
	addrs := make([]*net.TCPAddr, nodes)
	if e == Off {
		return addrs, nil
	}
	first, err := net.ResolveTCPAddr("tcp", string(e))
	if err != nil {
		return nil, err
	}
	if first.Port+nodes-1 > math.MaxUint16 {
		return nil, fmt.Errorf("%d nodes need %d ports from %d up, and the last port is %d", nodes, nodes, first.Port, math.MaxUint16)
	}
	for i := range addrs {
		addrs[i] = new(*first)
		if first.Port != 0 {
			addrs[i].Port += i
		}
	}
	return addrs, nil
}

// LogLevel works as a flag and as a config value. Its zero value is info.
type LogLevel zapcore.Level

// Set accepts debug, info, warn and error.
func (l *LogLevel) Set(text string) error {
	level, err := zapcore.ParseLevel(word(text))
	if err != nil || level > zapcore.ErrorLevel {
		return fmt.Errorf("%q is not a log level: write debug, info, warn or error", text)
	}
	*l = LogLevel(level)
	return nil
}

func (l LogLevel) String() string { return zapcore.Level(l).String() }

// Type implements pflag.Value.
func (*LogLevel) Type() string { return "level" }

// UnmarshalText implements encoding.TextUnmarshaler.
func (l *LogLevel) UnmarshalText(text []byte) error { return l.Set(string(text)) }

// Offset is a frequency that may be zero or negative.
type Offset float64

// UnmarshalText implements encoding.TextUnmarshaler.
func (o *Offset) UnmarshalText(text []byte) error {
	size, negative := strings.CutPrefix(word(string(text)), "-")
	if zero, err := strconv.ParseFloat(strings.TrimRight(size, " kmghz"), 64); err == nil && zero == 0 {
		*o = 0
		return nil
	}
	hz, err := units.ParseHertz(size)
	if negative {
		hz = -hz
	}
	*o = Offset(hz)
	return err
}
