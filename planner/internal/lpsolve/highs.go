package lpsolve

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

const optionsFile = "options.txt"

var highsBound = regexp.MustCompile(`(?m)^\s*Dual bound\s+(\S+)`)

// highsAnswer is a solution file. Its values leave out zeros.
type highsAnswer struct {
	status    string
	feasible  bool
	objective float64
	// values has those of the columns, and the dual values of the rows.
	values map[string]float64
}

// parseHighs reads a status, then primal and dual sections. Each lists the columns and the
// rows, as lines of a name and a number.
func parseHighs(text []byte) (answer highsAnswer, err error) {
	answer.values = map[string]float64{}
	var previous, section string
	wanted := false
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		switch fields := strings.Fields(line); {
		case previous == "Model status":
			answer.status = line
		case previous == "# Primal solution values":
			answer.feasible = line == "Feasible"
		case len(fields) > 1 && fields[0] == "#":
			wanted = (section == "Primal" && fields[1] == "Columns") || (section == "Dual" && fields[1] == "Rows")
			if fields[1] != "Columns" && fields[1] != "Rows" {
				section = fields[1]
			}
		case wanted && len(fields) == 2:
			err = put(answer.values, fields[0], fields[1])
		case len(fields) == 2 && fields[0] == "Objective":
			answer.objective, err = strconv.ParseFloat(fields[1], 64)
		}
		if err != nil {
			return answer, err
		}
		previous = line
	}
	return answer, nil
}

func readHighs(text []byte) (map[string]float64, error) {
	answer, err := parseHighs(text)
	if err == nil && answer.status != "Optimal" {
		err = fmt.Errorf("its status is %.100q", answer.status)
	}
	return answer.values, err
}

func prepareHighs(in folder, search *Search, columns []string) ([]string, error) {
	options := fmt.Appendf(nil, "mip_rel_gap = %v\nthreads = %d\n", search.Gap, search.Threads)
	if search.Nodes > 0 {
		options = fmt.Appendf(options, "mip_max_nodes = %d\n", search.Nodes)
	}
	if search.Precise {
		options = fmt.Appendf(options, "primal_feasibility_tolerance = %s\n", preciseTolerance)
	}
	args := []string{"--options_file", optionsFile, "--solution_file", answerFile}
	if seconds := search.seconds(); seconds != "" {
		args = append(args, "--time_limit", seconds)
	}
	if search.Start != nil {
		// It wants every column, in order. It finds the continuous ones anew, since zeros do not fit.
		var start bytes.Buffer
		fmt.Fprintf(&start, "Model status\nUnknown\n\n# Primal solution values\nFeasible\nObjective 0\n# Columns %d\n",
			len(columns))
		for _, column := range columns {
			fmt.Fprintln(&start, column, search.Start[column])
		}
		if err := in.write(startFile, start.Bytes()); err != nil {
			return nil, err
		}
		args = append(args, "--read_solution_file", startFile)
	}
	return append(args, programFile), in.write(optionsFile, options)
}

func concludeHighs(in folder, log []byte) (Outcome, error) {
	text, err := in.read(answerFile)
	if err != nil {
		return Outcome{}, err
	}
	answer, err := parseHighs(text)
	if err != nil {
		return Outcome{}, err
	}
	outcome := Outcome{Finished: answer.status == "Optimal", Bound: loggedNumber(highsBound, log)}
	switch atLimit := strings.Contains(answer.status, "limit") || strings.HasPrefix(answer.status, "Interrupted"); {
	case answer.status == "Infeasible" || answer.status == "Primal infeasible or unbounded":
		return Outcome{Finished: true, Bound: math.Inf(1)}, nil
	case !outcome.Finished && !atLimit:
		return Outcome{}, fmt.Errorf("its status is %.100q", answer.status)
	case answer.feasible || outcome.Finished:
		outcome.Values, outcome.Objective = answer.values, answer.objective
	}
	return outcome, nil
}
