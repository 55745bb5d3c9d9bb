package main

import (
	"io"
	"log/slog"

	"github.com/spf13/pflag"
)

// logFlags are the flags of the commands that keep running.
type logFlags struct {
	level  slog.Level
	asJSON bool
}

func (l *logFlags) register(f *pflag.FlagSet) {
	f.TextVar(&l.level, "log-level", slog.LevelInfo, "the lowest `level` to log: debug, info, warn or error")
	f.BoolVar(&l.asJSON, "log-json", false, "log a JSON object on each line")
}

func (l *logFlags) logger(to io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: l.level}
	if l.asJSON {
		return slog.New(slog.NewJSONHandler(to, options))
	}
	return slog.New(slog.NewTextHandler(to, options))
}
