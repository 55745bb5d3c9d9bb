package main

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestHighsAtItsTimeLimitIsNoFailure(t *testing.T) {
	s, _ := parseShape("6x3", 1)
	const atLimit = "Solving report\n  Status            Time limit reached\n  Primal bound      1234.5\n"
	for log, isLimit := range map[string]bool{atLimit: true, "ERROR: Error loading file\n": false} {
		folder := t.TempDir()
		script := "#!/bin/sh\necho '" + log + "'\nexit 1\n"
		//nolint:gosec // it has to run
		if err := os.WriteFile(filepath.Join(folder, "highs"), []byte(script), 0o700); err != nil {
			t.Fatal(err)
		}
		t.Setenv("PATH", folder)
		var got mipResult
		err := withInstance(t.Context(), s.request, func(w *workspace) (err error) {
			got, err = config{mipLimit: time.Minute}.solveMIP(t.Context(), w)
			return err
		})
		if isLimit != (err == nil) || isLimit && got != (mipResult{cost: 1234.5, seconds: 60}) {
			t.Errorf("after %q: got %+v and the error %v", log, got, err)
		}
	}
}
