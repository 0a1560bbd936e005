package version

import (
	"runtime/debug"
	"testing"
)

func TestDescribe(t *testing.T) {
	for module, want := range map[string]string{
		"":                                   base,
		"(devel)":                            base,
		"v1.2.3":                             "1.2.3",
		"v1.2.3+dirty":                       "1.2.3+dirty",
		"v0.0.0-20260101000000-3f2a9c1d7b04": base + "+3f2a9c1d7b04",
		"v0.1.1-0.20260101000000-3f2a9c1d7b04+dirty": base + "+3f2a9c1d7b04.dirty",
	} {
		if got := describe(&debug.BuildInfo{Main: debug.Module{Version: module}}); got != want {
			t.Errorf("%q gives %q, want %q", module, got, want)
		}
	}
	checkout := []debug.BuildSetting{{Key: "vcs.revision", Value: "3f2a9c1d7b04aaaa"}, {Key: "vcs.modified", Value: "true"}}
	if got := describe(&debug.BuildInfo{Settings: checkout}); got != base+"+3f2a9c1d7b04.dirty" {
		t.Errorf("a checkout gives %q", got)
	}
}
