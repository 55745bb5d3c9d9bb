package schema

import (
	"context"
	"os"
	"time"

	"github.com/gofrs/flock"
)

const (
	// lockMode lets a process of any user test a lock. The file is empty.
	lockMode = 0o644
	// heartbeat is how often a holder touches its lock's file.
	heartbeat = time.Second
	// longestSilence is how long a holder may fail to do so before it counts as gone. It is far more than
	// a machine under load holds a process up.
	longestSilence = 15 * time.Second
	// lockRetry is how often a process looks whether another has finished changing the schema.
	lockRetry = 20 * time.Millisecond
)

// fileLock is a lock on a file beside the database. The operating system drops it when its process dies, so any
// other can tell that at once. The heartbeat covers a process that is stopped, and a file that cannot be opened.
type fileLock struct {
	lock *flock.Flock
	stop context.CancelFunc
}

// tryLock returns nil if another holds the lock.
func tryLock(path string) (*fileLock, error) {
	lock := flock.New(path, flock.SetPermissions(lockMode))
	if locked, err := lock.TryLock(); !locked {
		return nil, err
	}
	// Both fail on a file that another user left behind, which then only looks abandoned.
	_ = os.Chmod(path, lockMode) // whatever the umask is
	touch := func() { _ = os.Chtimes(path, time.Time{}, time.Now()) }
	touch()
	held, stop := context.WithCancel(context.Background())
	go func() {
		for sleep(held, heartbeat) == nil {
			touch()
		}
	}()
	return &fileLock{lock: lock, stop: stop}, nil
}

// release lets go of the lock, and removes its file.
func (l *fileLock) release() error {
	l.stop()
	discard(l.lock.Path())
	return l.lock.Unlock()
}

// discard removes a lock's file. That may be another user's to do, and a file that stays is harmless.
func discard(path string) { _ = os.Remove(path) }

// isAbandoned reports whether no working process holds a lock.
func isAbandoned(path string) bool {
	info, err := os.Lstat(path)
	if err != nil || !info.Mode().IsRegular() || time.Since(info.ModTime()) > longestSilence {
		return true
	}
	probe := flock.New(path, flock.SetFlag(os.O_RDONLY))
	free, err := probe.TryRLock()
	return err == nil && free && probe.Unlock() == nil
}

// awaitLock takes a lock, once no working process holds it. It returns nil if the lock is of no use: its file
// cannot be opened, or its holder is silent.
func awaitLock(ctx context.Context, path string) (*fileLock, error) {
	for {
		abandoned := isAbandoned(path)
		if lock, err := tryLock(path); lock != nil || err != nil || abandoned && isAbandoned(path) {
			return lock, nil //nolint:nilerr // the caller goes on without the lock
		}
		if err := sleep(ctx, lockRetry); err != nil {
			return nil, err
		}
	}
}

// sleep waits for some time, or fails when ctx ends.
func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
