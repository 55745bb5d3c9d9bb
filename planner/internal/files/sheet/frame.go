package sheet

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
)

// frame is a data frame as pandas writes it in JSON: an object of columns, each an object by row label.
type frame struct {
	columns, labels []string
	cells           [][]Cell // by column, and then by row
}

// frame returns the outer object as a data frame, if its values are objects that have the same keys.
func (r *jsonReader) frame() (frame, bool) {
	f := frame{columns: r.order}
	for k, key := range r.order {
		labels, cells := inOrder(r.rest[key])
		if k == 0 {
			f.labels = labels
		}
		if len(labels) == 0 || !slices.Equal(labels, f.labels) {
			return f, false
		}
		f.cells = append(f.cells, cells)
	}
	return f, len(f.columns) > 1
}

// inOrder returns the keys and values of an object in valid JSON, or nothing for another value.
func inOrder(value json.RawMessage) (keys []string, cells []Cell) {
	decoder := json.NewDecoder(bytes.NewReader(value))
	if token, _ := decoder.Token(); token != json.Delim('{') {
		return nil, nil
	}
	for decoder.More() {
		token, _ := decoder.Token()
		key, _ := token.(string)
		var item json.RawMessage
		if decoder.Decode(&item) != nil {
			return nil, nil
		}
		keys, cells = append(keys, key), append(cells, jsonCell(item))
	}
	return keys, cells
}

func (r *jsonReader) addFrame(f frame) error {
	columns, labels := f.columns, f.labels
	cell := func(row, column int) Cell { return f.cells[column][row] }
	// With orient="index" the outer keys are the rows.
	score := func(keys []string) int { return r.options.Header(looseCells(keys)) }
	if score(labels) > score(columns) {
		columns, labels = labels, columns
		cell = func(row, column int) Cell { return f.cells[row][column] }
	}
	w, err := r.newFrameWriter(columns, labels)
	cells := make([]Cell, len(columns))
	for row := 0; row < len(labels) && err == nil; row++ {
		for column := range cells {
			cells[column] = cell(row, column)
		}
		err = w.addRow(cells)
	}
	return err
}

// readSplitFrame reads the rows of a frame that has orient="split".
func (r *jsonReader) readSplitFrame() error {
	columns, labels := texts(r.rest["columns"]), texts(r.rest["index"])
	w, err := r.newFrameWriter(columns, labels)
	if err != nil {
		return err
	}
	return r.items(func(item json.RawMessage) error {
		cells := arrayCells(item)
		if len(cells) != len(columns) || (w.labels != nil && w.rows == len(labels)) {
			return invalid(`row %d does not fit "columns" and "index"`, w.rows+1)
		}
		return w.addRow(cells)
	})
}

// arrayCells returns the items of an array, or nothing for another value.
func arrayCells(value json.RawMessage) []Cell {
	var items []json.RawMessage
	_ = json.Unmarshal(value, &items)
	cells := make([]Cell, len(items))
	for k, item := range items {
		cells[k] = jsonCell(item)
	}
	return cells
}

func texts(value json.RawMessage) (all []string) {
	for _, c := range arrayCells(value) {
		all = append(all, c.Text)
	}
	return all
}

func looseCells(texts []string) (cells []Cell) {
	for _, text := range texts {
		cells = append(cells, loose(text))
	}
	return cells
}

// frameWriter lays a frame out as pandas would in CSV, with the row labels under a blank header.
// It leaves out labels that only count the rows.
type frameWriter struct {
	*Sheet
	labels []string
	rows   int
}

func (r *jsonReader) newFrameWriter(columns, labels []string) (*frameWriter, error) {
	t, err := r.table("")
	if err != nil {
		return nil, err
	}
	t.JSON, t.Keys = false, append(t.Keys, columns...)
	for k, label := range labels {
		if strings.TrimSpace(label) != strconv.Itoa(k) {
			t.Keys = nil
			header := append([]Cell{{Kind: Blank}}, looseCells(columns)...)
			return &frameWriter{Sheet: t.Sheet, labels: labels}, t.add(r.ctx, 1, header)
		}
	}
	return &frameWriter{Sheet: t.Sheet}, t.checkWidth(1)
}

func (w *frameWriter) addRow(cells []Cell) error {
	if w.labels != nil {
		cells = append([]Cell{exact(w.labels[w.rows])}, cells...)
	}
	w.rows++
	return w.add(w.book.ctx, w.Len+1, cells)
}
