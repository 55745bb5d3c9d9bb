package schema

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mattn/go-sqlite3"
)

func TestALockIsAbandonedWhenItsHolderGoesOrFallsSilent(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "lock")
	lock, err := tryLock(path)
	if err != nil || isAbandoned(path) {
		t.Fatalf("a lock that is held looks abandoned, or %v", err)
	}
	defer func() { _ = lock.release() }()
	fallSilent := func() {
		if err := os.Chtimes(path, time.Time{}, time.Now().Add(-2*longestSilence)); err != nil {
			t.Fatal(err)
		}
	}
	fallSilent()
	for deadline := time.Now().Add(time.Minute); isAbandoned(path); time.Sleep(lockRetry) {
		if time.Now().After(deadline) {
			t.Fatal("the holder has no heartbeat")
		}
	}

	lock.stop()
	fallSilent()
	if other, err := awaitLock(t.Context(), path); other != nil || err != nil || !isAbandoned(path) {
		t.Errorf("with a silent holder, got %v and %v", other, err)
	}
	if !isAbandoned(path+"-gone") || !isAbandoned(filepath.Dir(path)) {
		t.Error("something that is no lock looks held")
	}
}

func TestLastingRefusalsAreATroubleUntilAWriteWorks(t *testing.T) {
	t.Parallel()
	s, err := Open(t.Context(), filepath.Join(t.TempDir(), "test.db"), true)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = s.Close() }()
	expect := func(want string) {
		t.Helper()
		if got := joinMessages(s.Troubles(t.Context())); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	s.refusals.record(time.Now(), sqlite3.Error{Code: sqlite3.ErrFull})
	expect("")
	s.refusals.first = s.refusals.first.Add(-time.Minute)
	expect("the disk is full")
	s.refusals.last = s.refusals.last.Add(-2 * retryEvery)
	_, err = s.Mend(t.Context())
	expect("")

	if err := errors.Join(err, os.Rename(s.path, s.path+".old")); err != nil {
		t.Fatal(err)
	}
	expect("moved, deleted or replaced")
}
