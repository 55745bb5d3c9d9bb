package main

import (
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestImportScripts runs the scripts in testdata/import, which have these commands beside the usual ones:
//
//	import ARGS       imports into a new instance; with ! it must be refused as bad input
//	again ARGS        does the same to the instance of the last import
//	warns TEXT...     one warning of the last import has all the texts
//	clean             the last import gave no warning
//	plans VALUE SITES solves the instance, and expects that objective value and those sites
//	rows SQL RESULT   expects the result of a query, in which :i is the instance, with a space between rows
//
// They run in this process, since there are hundreds.
func TestImportScripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir: "testdata/import",
		Setup: func(env *testscript.Env) error {
			env.Values[importerKey{}] = &importer{t: t}
			return os.CopyFS(env.WorkDir, os.DirFS("testdata/import/files"))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"import": scripted((*importer).importNew),
			"again":  scripted((*importer).importAgain),
			"warns":  scripted((*importer).warns),
			"clean":  scripted((*importer).clean),
			"plans":  scripted((*importer).plans),
			"rows":   scripted((*importer).rows),
		},
	})
}

type importerKey struct{}

// importer is the state of one script.
type importer struct {
	*testscript.TestScript
	t         *testing.T
	instances int
	warnings  []string
}

func scripted(command func(*importer, bool, []string)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		im := ts.Value(importerKey{}).(*importer)
		im.TestScript = ts
		command(im, negated, args)
	}
}

func (im *importer) instance() string { return "i" + strconv.Itoa(im.instances) }

// run runs a command line. What it prints is there for the commands stdout and stderr.
func (im *importer) run(args ...string) (code int, out, log string) {
	for k, arg := range args {
		if _, err := os.Stat(im.MkAbs(arg)); err == nil && arg != "" {
			args[k] = im.MkAbs(arg)
		}
	}
	var stdout, stderr strings.Builder
	code = run(im.t.Context(), append(args, "--db", im.MkAbs("test.db")), nil, &stdout, &stderr)
	tidy := strings.NewReplacer(im.MkAbs(".")+string(os.PathSeparator), "").Replace
	out, log = tidy(stdout.String()), tidy(stderr.String())
	_, _ = im.Stdout().Write([]byte(out))
	_, _ = im.Stderr().Write([]byte(log))
	return code, out, log
}

func (im *importer) importNew(refused bool, args []string) {
	im.instances++
	im.importAgain(refused, args)
}

func (im *importer) importAgain(refused bool, args []string) {
	code, _, log := im.run(append([]string{"import", im.instance()}, args...)...)
	if (refused && code != exitBadInput) || (!refused && code != 0) {
		im.Fatalf("the exit code is %d", code)
	}
	im.warnings = nil
	for line := range strings.Lines(log) {
		if warning, ok := strings.CutPrefix(line, "warning: "); ok {
			im.warnings = append(im.warnings, warning)
		}
	}
	for _, warning := range im.warnings {
		if !strings.Contains(warning, " --") || strings.Contains(warning, "%!") {
			im.Fatalf("a warning names no flag, or is garbled: %s", warning)
		}
	}
}

func (im *importer) warns(_ bool, texts []string) {
	for _, warning := range im.warnings {
		hasAll := true
		for _, text := range texts {
			hasAll = hasAll && strings.Contains(warning, text)
		}
		if hasAll {
			return
		}
	}
	im.Fatalf("no warning has %q: %q", texts, im.warnings)
}

func (im *importer) clean(bool, []string) {
	if len(im.warnings) > 0 {
		im.Fatalf("there are warnings: %q", im.warnings)
	}
}

func (im *importer) plans(infeasible bool, args []string) {
	code, _, _ := im.run("solve", im.instance(), "--threads", "1")
	if (infeasible && code != exitInfeasible) || (!infeasible && code != 0) {
		im.Fatalf("the exit code is %d", code)
	}
	if !infeasible {
		im.rows(false, []string{`SELECT rtrim(rtrim(printf('%.2f', objective_value), '0'), '.') || ' ' || (
			SELECT group_concat(facility, '+' ORDER BY facility) FROM current_facilities WHERE instance = :i) AS plan
			FROM current_plans WHERE instance = :i`, strings.Join(args, " ")})
	}
}

func (im *importer) rows(_ bool, args []string) {
	code, out, _ := im.run("query", args[0], "--format", "csv", "--param", "i="+im.instance())
	_, body, _ := strings.Cut(strings.TrimSpace(strings.ReplaceAll(out, "\r", "")), "\n")
	if got := strings.ReplaceAll(body, "\n", " "); code != 0 || got != args[1] {
		im.Fatalf("the result is %s", got)
	}
}
