package main

import (
	"flag"
	"testing"
)

func TestReleasedFlagsRemain(t *testing.T) {
	flags := flag.NewFlagSet("siteplan-bench", flag.ContinueOnError)
	new(config).register(flags)
	for _, released := range []struct{ name, byDefault, example string }{
		{"time-limit", "5s", "1m"},
		{"gap", "0", "0.5"},
		{"seed", "1", "7"},
		{"threads", "0", "2"},
		{"mip", "0s", "1m"},
		{"match", "", "^pmed"},
		{"nats", "", "text"},
		{"work", "false", "true"},
		{"solve", "", "bench.db"},
	} {
		f := flags.Lookup(released.name)
		if f == nil || f.DefValue != released.byDefault || f.Value.Set(released.example) != nil {
			t.Errorf("the released flag %+v is now %+v", released, f)
		}
	}
}
