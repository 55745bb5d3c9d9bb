package repair

import (
	"context"
	"slices"
	"strings"

	"github.com/jmoiron/sqlx"
)

// Harm is what has happened to a table.
type Harm string

// The kinds of harm, each as the end of a sentence that begins with the table.
const (
	// Untracked is for an input table that is as it should be, but whose triggers may have missed a write.
	Untracked Harm = "has had its triggers dropped or changed"
	Redefined Harm = "was replaced or altered"
	Missing   Harm = "is missing"
	Displaced Harm = "has given its name to something that is not an ordinary table"
)

// Damage is how a file differs from a layout. It does not change once it is made.
type Damage struct {
	Tables []*Table

	layout *Layout
	found  catalog
	// others are the layout's indexes, views and triggers that the file lacks or has in another form.
	others []object
	// unsealed says that the file's record of its triggers does not vouch for them.
	unsealed bool
}

// Table is one of the layout's tables that has come to harm.
type Table struct {
	Name  string
	Harm  Harm
	Input bool
	// Source is the table that has its rows: itself, or what it was renamed to. It is empty if there is none.
	Source string
	// StandsIn says that it is Redefined, and that the stand-in triggers have seen every write since.
	StandsIn bool

	model *model
	found definition // of the source
	// renamed gives the name that the source has for a column, where a client has renamed it.
	renamed map[string]string
}

// Compare returns the damage in a file, which it must see within one transaction.
func (l *Layout) Compare(ctx context.Context, db sqlx.QueryerContext) (*Damage, error) {
	found, err := readCatalog(ctx, db)
	if err != nil {
		return nil, err
	}
	d := &Damage{layout: l, found: found}
	standing := map[string]bool{}
	for _, o := range l.objects {
		if o.Type == table {
			if t := d.inspect(l.tables[o.Name]); t != nil {
				d.Tables, standing[t.Name] = append(d.Tables, t), t.StandsIn
			}
		} else if found.namesake(o) != o && (o.Type != trigger || !standing[o.On]) {
			d.others = append(d.others, o)
		}
	}
	if d.Settled() {
		d.unsealed, err = l.isUnsealed(ctx, db)
	}
	return d, err
}

// inspect returns the harm to a table, or nil.
func (d *Damage) inspect(m *model) *Table {
	t := &Table{Name: m.Name, Input: slices.Contains(d.layout.inputs, m.Name), model: m}
	source := d.found.namesake(m.object)
	switch {
	case source == object{}:
		t.Harm, source = Missing, d.renamedTable(m.Name)
	case !source.isOrdinaryTable():
		t.Harm = Displaced
		return t
	}
	t.Source, t.found = source.Name, parseTable(source.SQL)
	t.renamed = d.renamedColumns(t)
	switch {
	case t.Harm == Missing:
	case source.Name != m.Name || !t.found.includes(m.definition):
		t.Harm, t.StandsIn = Redefined, t.Input && d.keptTriggers(m.Name, standIn)
	case t.Input && !d.keptTriggers(m.Name, func(o object) object { return o }):
		t.Harm = Untracked
	default:
		return nil
	}
	return t
}

func (o object) isOrdinaryTable() bool {
	return o.Type == table && !strings.HasPrefix(o.SQL, "CREATE VIRTUAL")
}

// keptTriggers reports whether a table has each of its triggers in some form, and has had it all along.
// A trigger that is newer than the seal was dropped and made again, and rows may have changed in between.
func (d *Damage) keptTriggers(on string, form func(object) object) bool {
	sealedAt := d.found.index(seal)
	for _, o := range d.layout.objects {
		if o.Type != trigger || o.On != on {
			continue
		}
		at := d.found.index(o)
		if at < 0 || d.found[at].SQL != form(o).SQL || (sealedAt >= 0 && at > sealedAt) {
			return false
		}
	}
	return true
}

// successors returns the names that now stand where the layout's views and triggers have some name.
// ALTER TABLE rewrites those, so they show what a table or a column was renamed to.
func (d *Damage) successors(name string) (names []string) {
	for _, o := range d.layout.objects {
		found := d.found.namesake(o)
		if o.Type == table || found.SQL == o.SQL {
			continue
		}
		was, is := split(o.SQL), split(found.SQL)
		for k := 0; k < len(was) && len(was) == len(is); k++ {
			if was[k].word() == name && is[k].word() != name {
				names = append(names, is[k].word())
			}
		}
	}
	return names
}

// renamedTable returns the table that one of the layout's was renamed to, or the zero object.
func (d *Damage) renamedTable(name string) object {
	for _, successor := range d.successors(name) {
		if o := d.found.namesake(object{Name: successor}); o.isOrdinaryTable() && d.layout.objects.index(o) < 0 {
			return o
		}
	}
	return object{}
}

func (d *Damage) renamedColumns(t *Table) map[string]string {
	renamed := map[string]string{}
	for _, c := range t.model.columns {
		if t.Source == "" || t.found.part(c.Name) != nil {
			continue
		}
		for _, successor := range d.successors(c.Name) {
			if _, isOurs := t.model.column(successor); !isOurs && t.found.part(successor) != nil {
				renamed[c.Name] = successor
			}
		}
	}
	return renamed
}

// Layout returns the layout that the file was compared with.
func (d *Damage) Layout() *Layout { return d.layout }

// None reports whether the file is as the layout has it, apart from what is the user's.
func (d *Damage) None() bool { return len(d.Tables) == 0 && d.Settled() }

// Settled reports whether every write raises its revision, and all is in place but for tables with stand-in triggers.
func (d *Damage) Settled() bool {
	lacksStandIns := func(t *Table) bool { return !t.StandsIn }
	return len(d.others) == 0 && !d.unsealed && !slices.ContainsFunc(d.Tables, lacksStandIns)
}

// RowsMayDiffer reports whether rows may have changed without raising a revision.
func (d *Damage) RowsMayDiffer() bool {
	return len(d.Tables) > 0 || d.unsealed || slices.ContainsFunc(d.others, func(o object) bool {
		return o.Name == seal.Name
	})
}

// Others names the indexes, views and triggers that are missing or changed, unless that follows from harm to a table.
func (d *Damage) Others() (names []string) {
	for _, o := range d.others {
		if !d.isDamaged(o.On) {
			names = append(names, o.String())
		}
	}
	if d.unsealed {
		names = append(names, "table "+sealedTriggers)
	}
	return names
}

func (d *Damage) isDamaged(table string) bool {
	return slices.ContainsFunc(d.Tables, func(t *Table) bool { return t.Name == table })
}

// Fingerprint returns a text that changes whenever a client changes one of the damaged objects.
func (d *Damage) Fingerprint() string {
	parts := d.Others()
	for _, o := range d.others {
		parts = append(parts, d.found.namesake(o).SQL)
	}
	for _, t := range d.Tables {
		parts = append(parts, t.Name, string(t.Harm))
		for _, o := range d.found {
			if sameName(o.On, t.Source) {
				parts = append(parts, o.SQL)
			}
		}
	}
	return strings.Join(parts, "\n")
}
