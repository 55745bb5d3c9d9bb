package sheet

// keyed builds a sheet whose columns have keys. New keys may appear in any row.
type keyed struct {
	*Sheet
	columns map[string]int
	cells   []Cell
}

func (b *book) newKeyed(name string) (*keyed, error) {
	s, err := b.newSheet(name)
	if err != nil {
		return nil, err
	}
	s.Keys = []string{}
	return &keyed{Sheet: s, columns: map[string]int{}}, nil
}

// addColumn appends a column, even if another has the same key.
func (t *keyed) addColumn(key string) int {
	t.Keys = append(t.Keys, key)
	return len(t.Keys) - 1
}

// column returns the column of a key, which it adds if it is new.
func (t *keyed) column(key string) int {
	at, known := t.columns[key]
	if !known {
		at = t.addColumn(key)
		t.columns[key] = at
	}
	return at
}

// set gives a cell to the current row.
func (t *keyed) set(at int, c Cell) {
	if at >= len(t.cells) {
		t.cells = append(t.cells, make([]Cell, len(t.Keys)-len(t.cells))...)
	}
	t.cells[at] = c
}

func (t *keyed) checkWidth(number int) error {
	if len(t.Keys) > mostKeys {
		return tooLarge("row %d: the table has more than %d different keys", number, mostKeys)
	}
	return nil
}

// endRow adds the current row, and starts an empty one.
func (t *keyed) endRow(number int) error {
	err := t.checkWidth(number)
	if err == nil {
		err = t.add(t.book.ctx, number, t.cells)
	}
	clear(t.cells)
	return err
}
