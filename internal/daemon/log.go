package daemon

import (
	"io"
	"os"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

const logQueueLines = 4096

// logs write to one destination without ever waiting for it.
type logs struct {
	main *zap.Logger
	// always ignores the level. It takes what an operator must be able to find
	// afterwards: addresses, changes, reloads and refusals.
	always *zap.Logger
	level  zap.AtomicLevel
	sink   *sink
}

func newLogs(w io.Writer, level zapcore.Level) *logs {
	l := &logs{main: zap.NewNop(), always: zap.NewNop(), level: zap.NewAtomicLevelAt(level)}
	if w == nil {
		return l
	}
	format := zapcore.EncoderConfig{
		TimeKey: "time", LevelKey: "level", MessageKey: "message", ConsoleSeparator: " ",
		EncodeTime: zapcore.ISO8601TimeEncoder, EncodeLevel: zapcore.CapitalLevelEncoder,
		EncodeDuration: zapcore.StringDurationEncoder,
	}
	if os.Getenv("JOURNAL_STREAM") != "" && os.Getenv("NOTIFY_SOCKET") != "" {
		format.TimeKey = "" // the journal stamps each line itself
	}
	l.sink = newSink(w, logQueueLines, nil)
	encoder, out := zapcore.NewConsoleEncoder(format), zapcore.AddSync(l.sink)
	l.main = zap.New(zapcore.NewCore(encoder, out, l.level))
	l.always = zap.New(zapcore.NewCore(encoder, out, zapcore.InfoLevel))
	return l
}

func (l *logs) close() {
	if l.sink != nil {
		l.sink.close()
	}
}
