package lpsolve

import (
	"fmt"
	"strconv"
	"strings"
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
		// Stars mark a value that is outside its bounds by a rounding error.
		fields := strings.Fields(strings.TrimLeft(line, " *"))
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

// readHighs reads a status, then primal and dual sections. Each lists the columns and the
// rows, as lines of a name and a number.
func readHighs(answer []byte) (map[string]float64, error) {
	values := map[string]float64{}
	var previous, status, section string
	wanted := false
	for line := range strings.Lines(string(answer)) {
		line = strings.TrimSpace(line)
		switch fields := strings.Fields(line); {
		case previous == "Model status":
			status = line
		case len(fields) > 1 && fields[0] == "#":
			wanted = (section == "Primal" && fields[1] == "Columns") || (section == "Dual" && fields[1] == "Rows")
			if fields[1] != "Columns" && fields[1] != "Rows" {
				section = fields[1]
			}
		case wanted && len(fields) == 2:
			if err := put(values, fields[0], fields[1]); err != nil {
				return nil, err
			}
		}
		previous = line
	}
	if status != "Optimal" {
		return nil, fmt.Errorf("its status is %.100q", status)
	}
	return values, nil
}

func put(values map[string]float64, name, text string) error {
	x, err := strconv.ParseFloat(text, 64)
	if x != 0 {
		values[strings.Clone(name)] = x
	}
	return err
}
