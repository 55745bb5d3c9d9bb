package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// The ids of two users who own nothing.
const (
	serviceUser = 65534
	analyst     = 65533
)

// commandOf returns a command that runs as another user. It reaches this program through /proc,
// since the folder that it is in is closed to them.
func commandOf(user uint32, args ...string) *exec.Cmd {
	return &exec.Cmd{
		Path:        "/proc/self/exe",
		Args:        append([]string{"siteplan"}, args...),
		Dir:         "/",
		SysProcAttr: &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user, Gid: user}},
	}
}

// solveAsAnalyst starts a command on a copy of a file that has a slow run, and stops it once it has that in hand.
// It returns the copy, the command and its lock. The run will be quick for whoever takes it over.
func solveAsAnalyst(t *testing.T, original string) (db string, solve *exec.Cmd, lock string) {
	t.Helper()
	folder := t.TempDir()
	db = filepath.Join(folder, "siteplan.db")
	siteplan(t, original, "backup", db)
	//nolint:gosec // both users must be able to write
	err := errors.Join(os.Chmod(filepath.Dir(folder), 0o755), os.Chmod(folder, 0o777), os.Chmod(db, 0o666))
	if err != nil {
		t.Fatal(err)
	}
	solve = commandOf(analyst, "solve", "a", "--db", db)
	solve.Stderr = t.Output()
	if err := solve.Start(); err != nil {
		t.Skipf("a command cannot be run as another user: %v", err)
	}
	t.Cleanup(func() { _, _ = solve.Process.Kill(), solve.Wait() })
	// The shell must come second. A log that it has just made is, for a moment, only its own to write.
	locks := func() []string { return must(filepath.Glob(db + "-run-*")) }
	eventually(t, "the command to take a lock", func() bool { return len(locks()) > 0 })
	eventually(t, "the run to start", func() bool { return sqlite3(t, db, "SELECT state FROM runs") == "running" })
	sqlite3(t, db, "UPDATE instances SET target_gap = 0.5")
	if err := solve.Process.Signal(syscall.SIGSTOP); err != nil {
		t.Fatal(err)
	}
	return db, solve, locks()[0]
}

func TestAnotherUsersCommandHoldsUpNoRunForLong(t *testing.T) {
	needSlow(t)
	t.Parallel()
	if os.Geteuid() != 0 {
		t.Skip("only root can run commands as other users")
	}
	original := slowRun(t)
	serve := func(db string) service {
		return start(t, commandOf(serviceUser, "serve", "--db", db, "--addr", "127.0.0.1:0"))
	}
	// While the lock looks as if it had just been touched, only the lock itself can say that its holder has gone.
	keepFresh := func(lock string) error { return os.Chtimes(lock, time.Time{}, time.Now().Add(time.Hour)) }
	const firstRun = "SELECT state, attempts FROM runs WHERE id = 1"

	db, solve, lock := solveAsAnalyst(t, original)
	_, _ = solve.Process.Kill(), solve.Wait()
	if err := keepFresh(lock); err != nil {
		t.Fatal(err)
	}
	serve(db).await(sqlPath(firstRun), `[["succeeded",2]]`)

	// This command stays stopped, and its lock cannot even be opened.
	db, solve, lock = solveAsAnalyst(t, original)
	if err := errors.Join(os.Chmod(lock, 0o600), keepFresh(lock)); err != nil {
		t.Fatal(err)
	}
	s := serve(db)
	sqlite3(t, db, `INSERT INTO instances (name, distance) VALUES ('b', 'euclidean');
		INSERT INTO facilities (instance, id, x, y) VALUES ('b', 'f', 0, 0);
		INSERT INTO demands (instance, id, x, y) VALUES ('b', 'd', 3, 4);
		INSERT INTO run_requests (instance) VALUES ('b')`)
	s.await(sqlPath("SELECT state FROM runs ORDER BY id"), `[["running"],["succeeded"]]`)
	backdate(t, lock)
	s.await(sqlPath(firstRun), `[["succeeded",2]]`)
	if err := errors.Join(solve.Process.Signal(syscall.SIGCONT), solve.Wait()); err != nil {
		t.Errorf("the command did not end well once it went on: %v", err)
	}
	if got := sqlite3(t, db, "SELECT count(*) FROM plans WHERE instance = 'a'"); got != "1" {
		t.Errorf("the run made %s plans", got)
	}
}
