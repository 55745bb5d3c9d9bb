package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// The tutorial has blocks of CSV below the names of their files, and blocks of commands with their output.
var (
	csvBlock     = regexp.MustCompile("(?s)`(\\w+\\.csv)`\n\n```csv\n(.*?)```")
	consoleBlock = regexp.MustCompile("(?s)```console\n(.*?)```")
)

// TestNetworkStudyPage runs the page's commands in a shell. Each must print the lines that the page shows, in that
// order, and no warning. It must succeed, unless the page shows that it finds no plan.
func TestNetworkStudyPage(t *testing.T) {
	t.Parallel()
	needTool(t, "sh")
	page, folder := string(must(os.ReadFile("../../docs/network-study.md"))), t.TempDir()
	for _, file := range csvBlock.FindAllStringSubmatch(page, -1) {
		//nolint:gosec // the name is a word from the project's own page
		must(0, os.WriteFile(filepath.Join(folder, file[1]), []byte(file[2]), 0o600))
	}
	var session string
	for _, block := range consoleBlock.FindAllStringSubmatch(page, -1) {
		session += block[1]
	}
	steps := strings.Split("\n"+session, "\n$ ")[1:]
	if len(steps) < 10 {
		t.Fatalf("found %d commands", len(steps))
	}
	for _, step := range steps {
		line, shown, _ := strings.Cut(step, "\n")
		command := exec.CommandContext(t.Context(), "sh", "-c", line) //nolint:gosec // from the same page
		command.Dir, command.Env = folder, append(os.Environ(), "SITEPLAN_DB=study.db")
		out, err := command.CombinedOutput()
		if fails := strings.Contains(shown, "infeasible"); (err != nil) != fails {
			t.Fatalf("%s: %v\n%s", line, err, out)
		}
		if strings.Contains(string(out), "warning:") {
			t.Errorf("%s\n%s", line, out)
		}
		printed := squeezedLines(string(out))
		for _, want := range squeezedLines(shown) {
			at := slices.Index(printed, want)
			if at < 0 {
				t.Fatalf("%s does not print\n%s\nin\n%s", line, want, out)
			}
			printed = printed[at+1:]
		}
	}
}

// squeezedLines returns the lines that say something, with one space between their words.
func squeezedLines(text string) []string {
	var lines []string
	for line := range strings.Lines(text) {
		if strings.Trim(line, ".- \n") != "" {
			lines = append(lines, strings.Join(strings.Fields(line), " "))
		}
	}
	return lines
}
