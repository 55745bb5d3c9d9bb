package broker_test

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"siteplan/jobs/internal/broker"
)

// Every test here runs on two real servers, whose messages may have 64 KB. The service and its workers have exactly
// the permissions that docs/scaling.md lists.

const configuration = `
listen: "127.0.0.1:-1"
max_payload: 64KB
jetstream { store_dir: %q }
log_file: %q
%s
accounts { PLANNING {
	jetstream { %s }
	users: [
		{user: service, password: secret, permissions: $SERVICE}
		{user: worker, password: secret, permissions: $WORKER}
		{user: operator, password: secret}
	]
}}`

const kilobyte = 1 << 10

// These tests wait far more than they compute, so all may run at once.
func TestMain(m *testing.M) {
	must(0, flag.Set("test.parallel", "16"))
	m.Run()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// fixture is a running server. Its context only ends a failing test.
type fixture struct {
	*testing.T
	ctx      context.Context
	address  string
	operator jetstream.JetStream
}

// onBothServers runs a test in an account with some limits, on the newest server and on the system's older one.
// The server must deny nothing, and its store must end up empty.
func onBothServers(t *testing.T, limits string, test func(f fixture)) {
	t.Helper()
	t.Parallel()
	_, permissions, _ := strings.Cut(string(must(os.ReadFile("../../../docs/scaling.md"))), "```conf\n")
	permissions, _, _ = strings.Cut(permissions, "```")
	servers := map[string]func(*testing.T, string){"embedded": startEmbedded, "installed": startInstalled}
	for name, start := range servers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			config, log := filepath.Join(folder, "nats.conf"), filepath.Join(folder, "log")
			text := fmt.Appendf(nil, configuration, folder, log, permissions, limits)
			must(0, os.WriteFile(config, text, 0o600)) //nolint:gosec // the test's own folder
			start(t, config)
			ctx, stop := context.WithTimeout(t.Context(), time.Minute)
			defer stop()
			f := fixture{T: t, ctx: ctx}
			f.eventually("the server to start", func() bool {
				text, _ := os.ReadFile(filepath.Clean(log))
				f.address = regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(string(text))
				return bytes.Contains(text, []byte("Server is ready"))
			})
			conn := must(nats.Connect("operator:secret@" + f.address))
			defer conn.Close()
			f.operator = must(jetstream.New(conn))
			test(f)
			f.eventually("the store to be empty", func() bool { return f.store().CachedInfo().State.Msgs == 0 })
			text = must(os.ReadFile(filepath.Clean(log)))
			if denial := regexp.MustCompile(`.*Violation.*`).Find(text); denial != nil {
				t.Errorf("%s", denial)
			}
		})
	}
}

func startEmbedded(t *testing.T, config string) {
	t.Helper()
	options := must(server.ProcessConfigFile(config))
	options.NoSigs = true
	s := must(server.NewServer(options))
	s.ConfigureLogger()
	s.Start()
	t.Cleanup(func() { s.Shutdown(); s.WaitForShutdown() })
}

func startInstalled(t *testing.T, config string) {
	t.Helper()
	if _, err := exec.LookPath("nats-server"); err != nil && os.Getenv("CI") == "" {
		t.Skip("nats-server is not installed")
	}
	process := exec.Command("nats-server", "-c", config) //nolint:gosec // the test's own file
	must(0, process.Start())
	t.Cleanup(func() { _, _ = process.Process.Kill(), process.Wait() })
}

func (f fixture) eventually(what string, happened func() bool) {
	f.Helper()
	for ; !happened(); time.Sleep(20 * time.Millisecond) {
		if f.ctx.Err() != nil {
			f.Fatalf("gave up waiting for %s", what)
		}
	}
}

func (f fixture) store() jetstream.Stream {
	return must(f.operator.Stream(f.Context(), "OBJ_siteplan"))
}

func (f fixture) dial(user string) *broker.Broker {
	b := must(broker.Dial(f.ctx, broker.Config{URL: user + ":secret@" + f.address}))
	f.Cleanup(b.Close)
	return b
}

func (f fixture) service() *broker.Broker {
	f.Helper()
	b := f.dial("service")
	if err := b.Prepare(f.ctx); err != nil {
		f.Fatal(err)
	}
	return b
}

// work starts a worker.
func (f fixture) work(handle func(task []byte) []byte) {
	b := f.dial("worker")
	var wg sync.WaitGroup
	wg.Go(func() {
		b.Work(f.ctx, slog.New(slog.DiscardHandler), func(_ context.Context, task []byte, _ func([]byte)) []byte {
			return handle(task)
		})
	})
	f.Cleanup(wg.Wait)
}

// ask sends a task of some size to workers that echo it. waiting may be nil.
func (f fixture) ask(service *broker.Broker, name string, kilobytes int, waiting func(string)) error {
	task := bytes.Repeat([]byte(fmt.Sprintf("%-*s", kilobyte, name)), kilobytes)
	if waiting == nil {
		waiting = func(string) {}
	}
	answer, err := service.Ask(f.ctx, name, task, func([]byte) {}, waiting)
	if err == nil && !bytes.Equal(answer, task) {
		return fmt.Errorf("the answer of %d bytes is not the task", len(answer))
	}
	return err
}

func (f fixture) expectAnswer(service *broker.Broker, name string, kilobytes int, waiting func(string)) {
	if err := f.ask(service, name, kilobytes, waiting); err != nil {
		f.Errorf("%s: %v", name, err)
	}
}

func (f fixture) awaitQueued() {
	f.eventually("a task to be queued", func() bool {
		return must(f.operator.Stream(f.ctx, "SITEPLAN_TASKS")).CachedInfo().State.Msgs > 0
	})
}

func TestAnAccountThatRequiresSizes(t *testing.T) {
	onBothServers(t, "max_file: 10MB, max_bytes_required: true", func(f fixture) {
		f.service()
		service := f.service() // It finds the streams, and the quota that they have reserved.
		f.work(bytes.Clone)
		f.work(bytes.Clone)
		f.eventually("both workers to count", func() bool { return service.Workers(f.ctx) == 2 })
		f.expectAnswer(service, "large", 900, nil)
	})
}

func TestATaskOrAnswerBeyondTheQuotaFailsWithTheCause(t *testing.T) {
	for name, limits := range map[string]string{
		"of the account": "max_file: 800KB",
		"of the stream":  "max_file: 800KB, max_bytes_required: true",
	} {
		t.Run(name, func(t *testing.T) {
			onBothServers(t, limits, func(f fixture) {
				service := f.service()
				f.work(func(task []byte) []byte {
					if len(task) == kilobyte {
						return make([]byte, 1000*kilobyte)
					}
					return task
				})
				for cause, kilobytes := range map[string]int{"task of 1000 KB": 1000, "answer of 1000 KB": 1} {
					err := f.ask(service, fmt.Sprint(kilobytes), kilobytes, nil)
					if !strings.Contains(fmt.Sprint(err), "no room for the run's "+cause) {
						f.Errorf("got %v, want no room for the %s", err, cause)
					}
				}
				f.expectAnswer(service, "fits", 200, nil) // Neither has kept any room.
			})
		})
	}
}

// Neither two tasks nor a task and its answer fit at once.
func TestATaskWaitsForTheRoomOfAnother(t *testing.T) {
	onBothServers(t, "max_file: 800KB", func(f fixture) {
		service := f.service()
		var wg sync.WaitGroup
		wg.Go(func() { f.expectAnswer(service, "first", 500, nil) })
		f.awaitQueued()
		var refused atomic.Bool
		wg.Go(func() {
			f.expectAnswer(service, "second", 500, func(why string) {
				refused.CompareAndSwap(false, strings.HasPrefix(why, "waiting for room"))
			})
		})
		f.eventually("the second to wait", refused.Load)
		f.work(bytes.Clone)
		wg.Wait()
	})
}

func TestATaskThatLostItsChunksIsSentAgain(t *testing.T) {
	onBothServers(t, "max_file: 10MB", func(f fixture) {
		service := f.service()
		var wg sync.WaitGroup
		wg.Go(func() { f.expectAnswer(service, "task", 100, nil) })
		f.awaitQueued()
		must(0, f.store().Purge(f.ctx, jetstream.WithPurgeSubject("$O.siteplan.C.>"), jetstream.WithPurgeKeep(1)))
		f.work(bytes.Clone)
		wg.Wait()
	})
}

func TestARunOutlastsTheExpiryOfItsTask(t *testing.T) {
	const expiry = 3 * time.Second
	onBothServers(t, "max_file: 10MB", func(f fixture) {
		service := f.service()
		for _, name := range []string{"SITEPLAN_TASKS", "OBJ_siteplan"} {
			config := must(f.operator.Stream(f.ctx, name)).CachedInfo().Config
			config.MaxAge, config.Duplicates = expiry, expiry
			must(f.operator.UpdateStream(f.ctx, config))
		}
		var starts atomic.Int32
		for range 2 {
			f.work(func(task []byte) []byte {
				starts.Add(1)
				time.Sleep(expiry * 3 / 2)
				return task
			})
		}
		if f.expectAnswer(service, "long", 100, nil); starts.Load() != 1 {
			f.Errorf("it was started %d times", starts.Load())
		}
	})
}
