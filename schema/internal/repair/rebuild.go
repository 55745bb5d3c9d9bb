package repair

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"siteplan/schema/internal/sqlname"
)

// everyRow is the condition that all rows meet. TRUE would do, unless the user had a column of that name.
const everyRow = "1"

// rebuild makes a table anew, with the rows of its source if it has one. A source under another name stays
// as it is. One under the same name is replaced, and the user's indexes and triggers on it are made again.
func (r *repair) rebuild(ctx context.Context, t *Table) error {
	if t.Source == "" {
		r.note("the table %s was missing, and was made again without its rows", t.Name)
		return r.exec(ctx, t.model.SQL, t.model.seed)
	}
	if err := r.noteGuesses(ctx, t); err != nil {
		return err
	}
	create, own, err := r.merge(ctx, t)
	if err != nil {
		return err
	}
	if t.Harm == Missing {
		r.note("the table %s had been renamed to %s, and was made again with a copy of its rows", t.Name, t.Source)
		return r.exec(ctx, create, t.copyInto(t.Name, everyRow, own...), t.model.seed)
	}
	r.note("the table %s %s, and was rebuilt with its rows", t.Name, t.Harm)
	r.keepUsersObjectsOn(t.Name)
	old := *t
	old.Source = r.freeName(t.Name + "_replaced")
	return r.exec(ctx,
		"ALTER TABLE "+t.From()+" RENAME TO "+sqlname.Quote(old.Source),
		create, old.copyInto(t.Name, everyRow, own...), t.model.seed,
		"DROP TABLE "+old.From())
}

// merge returns the statement that makes the table with the user's columns and constraints, and those of the
// columns that hold values. Columns stay in the client's order, so that an INSERT without names means the same.
func (r *repair) merge(ctx context.Context, t *Table) (create string, own []string, err error) {
	merged := definition{constraints: slices.Clone(t.model.constraints), options: t.model.options}
	for _, part := range t.found.columnParts {
		name := part.columnName()
		if ours := t.model.part(name); ours != nil {
			merged.columnParts = append(merged.columnParts, ours)
			continue
		}
		if part, err = r.ownColumn(ctx, t, part); err != nil {
			return "", nil, err
		}
		merged.columnParts = append(merged.columnParts, part)
		if isGenerated := part.has("as"); !isGenerated {
			own = append(own, sqlname.Quote(name))
		}
	}
	for _, part := range t.model.columnParts {
		if merged.part(part.columnName()) == nil {
			merged.columnParts = append(merged.columnParts, part)
		}
	}
	for _, constraint := range t.found.constraints {
		if !constraint.has("primary") && !slices.ContainsFunc(merged.constraints, constraint.equal) {
			merged.constraints = append(merged.constraints, constraint)
		}
	}
	if create = merged.statement(t.Name); create == t.model.statement(t.Name) {
		return t.model.SQL, nil, nil // which has the comments
	}
	return create, own, nil
}

// ownColumn returns the definition of one of the user's columns in a form that siteplan's table can have.
func (r *repair) ownColumn(ctx context.Context, t *Table, part tokens) (tokens, error) {
	name := sqlname.Quote(part.columnName())
	typeEnd := 1 + part[1:].find("constraint", "primary", "not", "null", "unique", "check",
		"default", "collate", "references", "generated", "as")
	columnType, rules := strictType(part[1:typeEnd].String()), part[typeEnd:]

	var mixed bool
	err := r.tx.GetContext(ctx, &mixed, fmt.Sprintf(
		"SELECT EXISTS (SELECT 1 FROM %s WHERE typeof(%s) NOT IN ('null', lower(?)))", t.From(), name), columnType)
	if mixed {
		columnType = "ANY"
	}
	// A table has only one key, and siteplan must be able to insert a row without knowing this column.
	at := rules.find("null")
	isRequired := 0 < at && at < len(rules) && rules[at-1].is("not") && !rules.has("default", "as")
	if isRequired || rules.has("primary") {
		r.note("your column %s.%s keeps its values, but no longer is %s", t.Name, part.columnName(), rules)
		rules = nil
	}
	return split(part[0].text + " " + columnType + " " + rules.String()), err
}

// strictType returns the type of a strict table that stands for a declared one, by SQLite's rules of affinity.
func strictType(declared string) string {
	has := func(words ...string) bool {
		return slices.ContainsFunc(words, func(w string) bool { return strings.Contains(sqlname.Fold(declared), w) })
	}
	switch {
	case has("int"):
		return "INTEGER"
	case has("char", "clob", "text"):
		return "TEXT"
	case has("blob"):
		return "BLOB"
	case has("real", "float", "double"):
		return "REAL"
	default:
		return "ANY"
	}
}

// complete adds the columns that a table lacks, so that the views work while it cannot be rebuilt.
func (r *repair) complete(ctx context.Context, t *Table) error {
	if t.StandsIn {
		return nil
	}
	err := r.noteGuesses(ctx, t)
	for _, c := range t.model.columns {
		if err == nil && !t.Has(c.Name) {
			const add = "ALTER TABLE %s ADD COLUMN %s %s DEFAULT %s"
			err = r.exec(ctx, fmt.Sprintf(add, t.From(), c.Name, c.Type, c.Default))
		}
	}
	return err
}

func (r *repair) noteGuesses(ctx context.Context, t *Table) error {
	guesses, err := t.guesses(ctx, r.tx)
	r.notes = append(r.notes, guesses...)
	return err
}

// standIn returns the trigger that takes the place of one on a table that cannot be rebuilt. It needs no column
// but the instance. It writes no row log, so the next run reads every row. A row without an instance could be anyone's.
func standIn(o object) object {
	words := split(o.SQL)
	event := words[words.find("insert", "update", "delete")].word()
	rows := map[string][]string{"insert": {"new"}, "update": {"old", "new"}, "delete": {"old"}}[event]
	var conditions []string
	for _, row := range rows {
		conditions = append(conditions, fmt.Sprintf("name = coalesce(nullif(%s.instance, ''), name)", row))
	}
	o.SQL = fmt.Sprintf("CREATE TRIGGER %s AFTER %s ON %s BEGIN\n"+
		"  UPDATE instances SET revision = revision + 1 WHERE %s;\nEND",
		o.Name, strings.ToUpper(event), o.On, strings.Join(conditions, " OR "))
	return o
}
