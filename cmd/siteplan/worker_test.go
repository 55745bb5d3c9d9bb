//go:build unix

package main

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nkeys"
	"github.com/rogpeppe/go-internal/txtar"

	"siteplan/jobs"
	"siteplan/schema"
)

// broker is a real NATS server on loopback, which keeps its port and its storage over a restart.
type broker struct {
	*testing.T
	*server.Server
	options server.Options
	url     string
}

func startBroker(t *testing.T, adjust func(*server.Options)) *broker {
	t.Helper()
	b := &broker{T: t, options: server.Options{
		Host:      "127.0.0.1",
		Port:      server.RANDOM_PORT,
		JetStream: true,
		StoreDir:  t.TempDir(),
		NoSigs:    true,
	}}
	if adjust != nil {
		adjust(&b.options)
	}
	b.start()
	t.Cleanup(b.stop)
	return b
}

func (b *broker) start() {
	b.Server = must(server.NewServer(b.options.Clone()))
	if b.Start(); !b.ReadyForConnections(time.Minute) {
		b.Fatal("the broker did not start")
	}
	b.options.Port, b.url = b.Addr().(*net.TCPAddr).Port, b.ClientURL()
}

func (b *broker) stop() {
	b.Shutdown()
	b.WaitForShutdown()
}

// expectEmpty waits until a broker has no task and no object.
func expectEmpty(t *testing.T, url string) {
	t.Helper()
	conn := must(nats.Connect(url))
	defer conn.Close()
	js := must(jetstream.New(conn))
	eventually(t, "the broker to be empty", func() bool {
		objects, _ := must(js.ObjectStore(t.Context(), "siteplan")).List(t.Context())
		return len(objects) == 0 && must(js.Stream(t.Context(), "SITEPLAN_TASKS")).CachedInfo().State.Msgs == 0
	})
}

func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// worker is siteplan worker in a process of its own.
type worker struct {
	*testing.T
	process *exec.Cmd
	log     string
}

func startWorker(t *testing.T, url string, flags ...string) worker {
	t.Helper()
	args := append([]string{"worker", "--threads", "1", "--nats", url}, flags...)
	process := exec.Command("siteplan", args...) //nolint:gosec // the test's own arguments
	w := worker{t, process, filepath.Join(t.TempDir(), "log")}
	log := must(os.Create(w.log))
	w.process.Stderr, w.process.Dir = log, filepath.Dir(w.log)
	if err := w.process.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { w.kill(); _ = log.Close() })
	return w
}

func (w worker) kill() { _, _ = w.process.Process.Kill(), w.process.Wait() }

func (w worker) await(text string) worker {
	w.Helper()
	eventually(w.T, text, func() bool { return strings.Contains(string(must(os.ReadFile(w.log))), text) })
	return w
}

func TestWorkersGiveThePlansOfALocalSolve(t *testing.T) {
	t.Parallel()
	for name, startOne := range map[string]func(*testing.T) string{
		"embedded":  func(t *testing.T) string { return startBroker(t, nil).url },
		"installed": startInstalledBroker,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			url, db, control := startOne(t), depots(t, "a"), depots(t, "a")
			s := startService(t, db, "--nats", url)
			s.await("runs/1", `"message":"waiting for a worker"`)
			startWorker(t, url)
			s.await("runs/1", `"state":"succeeded"`)
			siteplan(t, control, "solve", "a", "--threads", "1")
			const plan = "SELECT * FROM assignments JOIN (SELECT bound FROM plans)"
			if siteplan(t, db, "query", plan) != siteplan(t, control, "query", plan) {
				t.Error("the plans differ")
			}
			for k := range 12 {
				s.send("POST", "instances/a/scenarios", `{"name": "`+strconv.Itoa(k)+`", "set": {"target_gap": 0}}`)
			}
			s.await(sqlPath("SELECT count(*) FROM runs WHERE state = 'succeeded'"), "[[13]]")
			s.send("PATCH", "instances/a/demands", `[{"id": "7", "quantity": 50}]`)
			s.await("instances/a/plan", `"warm_start":1`)
			s.send("PATCH", "instances/a", `{"max_distance": 1}`)
			s.await("instances/a/runs", `"state":"infeasible"`)
			out := siteplan(t, control, "sweep", "a", "--vary", "max_open=1:3", "--nats", url)
			if strings.Count(out, "succeeded") != 3 {
				t.Errorf("the sweep gave %s", out)
			}
			expectNetworkToTravel(t, s)
			expectEmpty(t, url)
		})
	}
}

// expectNetworkToTravel has a worker plan an instance with periods, products and side constraints, whose limits and
// penalties are partly infinite. It then has it re-plan that, and price the adopted sites.
func expectNetworkToTravel(t *testing.T, s service) {
	t.Helper()
	files := must(txtar.ParseFile("testdata/script/periods.txtar")).Files
	var tables map[string]json.RawMessage
	must(0, json.Unmarshal(files[len(files)-1].Data, &tables))
	s.send("PUT", "instances/seasons", string(tables["settings"]))
	for _, table := range []string{
		"facilities", "demands", "instance_periods", "demand_quantities", "side_constraints",
	} {
		s.send("PUT", "instances/seasons/"+table, string(tables[table]))
	}
	s.send("POST", "instances/seasons/runs?wait=true", "")
	s.await("instances/seasons/plan", `"total_cost":83`)

	var plan schema.Plan
	must(0, json.Unmarshal([]byte(s.send("GET", "instances/seasons/plan", "").body), &plan))
	s.send("POST", fmt.Sprintf("plans/%d/adopt", plan.ID), "")
	s.send("PATCH", "instances/seasons/demands", `[{"id": "e", "x": 0, "y": 0}]`)
	s.send("POST", "instances/seasons/runs?wait=true", "")
	s.await(sqlPath("SELECT adopted_total_cost, saving FROM pending_savings"), "[[871,824]]")
}

// startInstalledBroker runs the system's nats-server, which is usually much older.
func startInstalledBroker(t *testing.T) (url string) {
	t.Helper()
	needTool(t, "nats-server")
	folder := t.TempDir()
	log := filepath.Join(folder, "log")
	//nolint:gosec // the test's own folder
	process := exec.Command("nats-server", "-js", "-a", "127.0.0.1", "-p", "-1", "-sd", folder, "-l", log)
	if err := process.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = process.Process.Kill(), process.Wait() })
	eventually(t, "the broker to start", func() bool {
		text, _ := os.ReadFile(filepath.Clean(log))
		url = regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(string(text))
		return strings.Contains(string(text), "Server is ready")
	})
	return url
}

const outcome = "SELECT state, stop_reason, (SELECT count(*) FROM plans) FROM runs WHERE id = 1"

func TestARunSurvivesItsWorkerItsBrokerAndItsServer(t *testing.T) {
	needSlow(t)
	t.Parallel()
	b, db := startBroker(t, nil), slowRun(t)
	sqlite3(t, db, "UPDATE instances SET time_limit = 4")
	flags := []string{"--nats", b.url, "--nats-ack-wait", "2s"}
	s := startService(t, db, flags...)
	startWorker(t, b.url).await("solving").kill()
	// The second is frozen, so that the run cannot end before the other faults.
	frozen := startWorker(t, b.url).await("solving").process.Process
	_ = frozen.Signal(syscall.SIGSTOP)
	_, _ = s.process.Process.Kill(), s.process.Wait()
	s = startService(t, db, flags...)
	b.stop()
	s.await("runs/1", "waiting for the broker")
	b.start()
	_ = frozen.Signal(syscall.SIGCONT)
	startWorker(t, b.url) // it may be given the run as well
	s.await(sqlPath("SELECT state, (SELECT count(*) FROM plans) FROM runs"), `[["succeeded",1]]`)
	expectEmpty(t, b.url)
}

func TestProgressAndCancellationReachAWorker(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	s := startService(t, slowRun(t), "--nats", b.url, "--nats-ack-wait", "1h")
	// One that is asked to stop hands its run back at once.
	first := startWorker(t, b.url).await("solving")
	if err := first.process.Process.Signal(syscall.SIGTERM); err != nil || first.process.Wait() != nil {
		t.Errorf("the worker did not stop cleanly: %v", first.process.ProcessState)
	}
	w := startWorker(t, b.url).await("solving")
	s.awaitEvent("progress")
	s.send("DELETE", "runs/1", "")
	s.await(sqlPath(outcome), `[["cancelled","cancelled",0]]`)
	w.await("state=cancelled")
	expectEmpty(t, b.url)
}

func TestARunThatKeepsKillingWorkersFails(t *testing.T) {
	needSlow(t)
	t.Parallel()
	b := startBroker(t, nil)
	s := startService(t, slowRun(t), "--nats", b.url, "--nats-ack-wait", "2s")
	for range 4 {
		startWorker(t, b.url).await("solving").kill()
	}
	startWorker(t, b.url)
	s.await(sqlPath(outcome), `[["failed","interrupted",0]]`)
	expectEmpty(t, b.url)
}

func TestAWorkerOfAnotherVersionRefuses(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	s := startService(t, depots(t, "a"), "--nats", b.url)
	old := must(jobs.Dial(t.Context(), jobs.NATS{URL: b.url}, "v0.0.1"))
	ctx, stop := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	wg.Go(func() { old.Work(ctx, slog.New(slog.DiscardHandler), 1) })
	defer func() { stop(); wg.Wait(); old.Close() }()
	s.await("runs/1", "a worker refused the run: it is siteplan v0.0.1")
}

func TestABrokerWithCredentialsAndTLS(t *testing.T) {
	t.Parallel()
	operator := must(nkeys.CreateOperator())
	system := must(nkeys.CreateAccount())
	account := must(nkeys.CreateAccount())
	user := must(nkeys.CreateUser())
	accounts := new(server.MemAccResolver)
	for _, key := range []nkeys.KeyPair{system, account} {
		claims := jwt.NewAccountClaims(must(key.PublicKey()))
		if key == account {
			claims.Limits.DiskStorage = jwt.NoLimit
		}
		if err := accounts.Store(claims.Subject, must(claims.Encode(operator))); err != nil {
			t.Fatal(err)
		}
	}
	lender := lendCertificate(t)
	b := startBroker(t, func(o *server.Options) {
		encoded := must(jwt.NewOperatorClaims(must(operator.PublicKey())).Encode(operator))
		o.TrustedOperators = []*jwt.OperatorClaims{must(jwt.DecodeOperatorClaims(encoded))}
		o.AccountResolver, o.SystemAccount, o.AuthTimeout, o.TLSTimeout = accounts, must(system.PublicKey()), 60, 60
		o.TLSConfig = &tls.Config{Certificates: lender.TLS.Certificates, MinVersion: tls.VersionTLS12}
	})
	ca := fileFlag(t, "nats-ca", certificatePEM(lender))
	userToken := must(jwt.NewUserClaims(must(user.PublicKey())).Encode(account))
	credentials := fileFlag(t, "nats-creds", must(jwt.FormatUserConfig(userToken, must(user.Seed()))))
	startWorker(t, b.url, ca).await("Authorization Violation")
	startWorker(t, b.url, credentials).await("certificate")
	startWorker(t, b.url, ca, credentials)
	startService(t, depots(t, "a"), "--nats="+b.url, ca, credentials).await("runs/1", `"state":"succeeded"`)
}
