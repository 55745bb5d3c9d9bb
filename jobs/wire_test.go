package jobs

import (
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"

	"siteplan/planner"
	"siteplan/solvers"
)

// staysHome lists the fields that are not meant to travel between a server and a worker.
var staysHome = map[string]bool{
	"Options.Stop": true, "Options.Progress": true, "Warm.Index": true, "Roads.routing": true,
}

// fill sets every number, flag and text within v to a zero or another value. Each slice gets one
// element, and each pointer a target. It fails the test on a field that could not be sent.
func fill(t *testing.T, v reflect.Value, path string, zero bool) {
	t.Helper()
	switch {
	case v.Kind() == reflect.Struct:
		for field, value := range v.Fields() {
			name := v.Type().Name() + "." + field.Name
			// The options' unexported fields are for the solvers' own tests.
			forTests := !field.IsExported() && v.Type() == reflect.TypeFor[solvers.Options]()
			if !staysHome[name] && !forTests {
				fill(t, value, name, zero)
			}
		}
	case !v.CanSet():
		t.Errorf("%s is not exported, so a worker would not get it", path)
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(t, v.Elem(), path, zero)
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(t, v.Index(0), path, zero)
	case zero:
	case v.Kind() == reflect.String:
		v.SetString(path)
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.CanInt() || v.CanUint() || v.CanFloat():
		v.Set(reflect.ValueOf(len(path)).Convert(v.Type()))
	default:
		t.Errorf("%s is a %s; teach this test to fill it, if gob can send it", path, v.Kind())
	}
}

func expectToSurvive[T planner.Task | planner.Answer](t *testing.T) {
	t.Helper()
	// Zeros are tried as well, since gob turns a pointer to a zero number into nil.
	for _, zero := range []bool{false, true} {
		var sent, received T
		fill(t, reflect.ValueOf(&sent).Elem(), "", zero)
		if err := decode(encode(envelope{Version: "v"}, &sent), "v", &received); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(sent, received, cmp.Exporter(func(reflect.Type) bool { return true })); diff != "" {
			t.Errorf("the wire changed a %T:\n%s", sent, diff)
		}
	}
}

func TestEveryFieldSurvivesTheWire(t *testing.T) {
	t.Parallel()
	expectToSurvive[planner.Task](t)
	expectToSurvive[planner.Answer](t)
}

func TestANestedFieldChangesTheWireFormat(t *testing.T) {
	t.Parallel()
	type (
		before struct{ Rows []*struct{ Cost float64 } }
		same   struct {
			Rows []*struct{ Cost float64 }
			_    int
		}
		added struct {
			Rows []*struct{ Cost, Factor float64 }
		}
		retyped struct{ Rows []*struct{ Cost float32 } }
	)
	format := fingerprint(reflect.TypeFor[before]())
	if fingerprint(reflect.TypeFor[same]()) != format {
		t.Error("a field that does not travel changed the format")
	}
	if fingerprint(reflect.TypeFor[added]()) == format || fingerprint(reflect.TypeFor[retyped]()) == format {
		t.Error("a change to a field that travels left the format as it was")
	}
}
