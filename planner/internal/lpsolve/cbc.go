package lpsolve

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	// exactFile takes cbc's solution as doubles, since its text has only eight digits.
	exactFile = "answer.bin"
	// cbcBoundError is the last digit of the bound in cbc's log.
	cbcBoundError = 0.001
)

var (
	cbcVerdict = regexp.MustCompile(`^(.*) - objective value (\S+)`)
	cbcBound   = regexp.MustCompile(`(?m)^Lower bound:\s+(\S+)`)
)

// readCbc reads a status line, then the rows and then the columns. Each is a line of its
// number from 0, its name, its value and its dual value.
func readCbc(answer []byte) (map[string]float64, error) {
	status, table, _ := strings.Cut(string(answer), "\n")
	if !strings.HasPrefix(status, "Optimal") {
		return nil, fmt.Errorf("its status is %.100q", status)
	}
	values, lists := map[string]float64{}, 0
	for line := range strings.Lines(table) {
		fields := cbcFields(line)
		if len(fields) != 4 {
			return nil, fmt.Errorf("its answer has the line %.100q", line)
		}
		if fields[0] == "0" {
			lists++
		}
		text := fields[2]
		if lists == 1 {
			text = fields[3]
		}
		if err := put(values, fields[1], text); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func prepareCbc(in folder, search *Search, columns []string) ([]string, error) {
	// Its preprocessing and its flow covers have each been seen to cut off optima, which makes its bound false.
	args := []string{programFile, "preprocess", "off", "flowCoverCuts", "off", "ratio", fmt.Sprint(search.Gap)}
	if seconds := search.seconds(); seconds != "" {
		args = append(args, "timeMode", "elapsed", "seconds", seconds)
	}
	if search.Nodes > 0 {
		args = append(args, "maxNodes", strconv.Itoa(search.Nodes))
	}
	if search.Precise {
		args = append(args, "primalTolerance", preciseTolerance)
	}
	var err error
	if search.Start != nil {
		var start bytes.Buffer
		for k, column := range columns {
			if value, given := search.Start[column]; given {
				fmt.Fprintln(&start, k, column, value)
			}
		}
		args, err = append(args, "mipStart", startFile), in.write(startFile, start.Bytes())
	}
	return append(args, "solve", "printingOptions", "all", "solution", answerFile, "saveSolution", exactFile), err
}

func concludeCbc(in folder, log []byte) (Outcome, error) {
	answer, err := in.read(answerFile)
	if err != nil {
		return Outcome{}, err
	}
	lines := slices.Collect(strings.Lines(string(answer)))
	verdict := cbcVerdict.FindSubmatch(answer)
	if verdict == nil {
		return Outcome{}, errors.New("its answer has no status")
	}
	outcome, status := Outcome{Bound: loggedNumber(cbcBound, log) - cbcBoundError}, string(verdict[1])
	switch {
	case strings.HasSuffix(status, "nfeasible"):
		return Outcome{Finished: true, Bound: math.Inf(1)}, nil
	case strings.Contains(status, "no integer solution"):
		return outcome, nil
	case !strings.HasPrefix(status, "Optimal") && !strings.HasPrefix(status, "Stopped"):
		return Outcome{}, fmt.Errorf("its status is %.100q", status)
	}
	if outcome.Objective, err = strconv.ParseFloat(string(verdict[2]), 64); err != nil {
		return Outcome{}, err
	}
	if outcome.Finished = strings.HasPrefix(status, "Optimal"); status == "Optimal" && !cbcBound.Match(log) {
		outcome.Bound = outcome.Objective
	}
	exact, err := in.read(exactFile)
	if err == nil {
		outcome.Values, err = exactValues(lines, exact)
	}
	return outcome, err
}

// refutedByCbc reports whether cbc finds a program infeasible as it tightens the bounds. Version 2.10 then crashes if
// it is asked for its answer, and its log is lost.
func refutedByCbc(ctx context.Context, cbc *Solver, in folder) (refuted bool) {
	args := []string{programFile, "preprocess", "off", "cuts", "off", "heuristics", "off", "maxNodes", "0", "solve"}
	_ = cbc.run(ctx, in, args, nil, func(log []byte) error { // The first failure is the one to report.
		refuted = bytes.Contains(log, []byte("Problem is infeasible - tightenPrimalBounds"))
		return nil
	})
	return refuted
}

// exactValues joins the names of the columns, which end the lines of an answer, to their doubles. Those follow the
// numbers of rows and columns, the objective, and the value and the dual value of each row.
func exactValues(lines []string, exact []byte) (map[string]float64, error) {
	const double = 8
	var head struct {
		Rows, Columns int32
		Objective     float64
	}
	at, err := binary.Decode(exact, binary.NativeEndian, &head)
	rows, columns := int(head.Rows), int(head.Columns)
	if err != nil || min(rows, columns) < 0 || len(lines) <= columns || len(exact) != at+2*double*(rows+columns) {
		return nil, errors.New("its two answers do not fit each other")
	}
	values := map[string]float64{}
	for k, line := range lines[len(lines)-columns:] {
		fields := cbcFields(line)
		if len(fields) < 2 || fields[0] != strconv.Itoa(k) {
			return nil, fmt.Errorf("its answer has the line %.100q", line)
		}
		if x := math.Float64frombits(binary.NativeEndian.Uint64(exact[at+double*(2*rows+k):])); x != 0 {
			values[strings.Clone(fields[1])] = x
		}
	}
	return values, nil
}

// cbcFields splits a line of an answer. Stars mark a value that is outside its bounds by a rounding error.
func cbcFields(line string) []string { return strings.Fields(strings.TrimLeft(line, " *")) }
