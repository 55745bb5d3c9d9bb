package published

import (
	"slices"
	"testing"

	"siteplan/solvers/internal/model"
)

// tunings has each option at least once, and each scale on both sides of its best value.
var tunings = []string{
	"add-drop-swap:scale=1.414", "add-drop-swap:scale=0.2", "add-drop-swap:epsilon=0.5",
	"add-drop-swap:scale=4,epsilon=0.3",
	"multi-swap:3", "multi-swap:swaps=2,epsilon=0.5",
	"restricted-swap:partition=4,epsilon=0.1", "provider-game:epsilon=0.5",
	"charikar-guha-local:order=best", "charikar-guha-local:scale=0.3,epsilon=0.2", "charikar-guha-local:tradeoff=1.4",
	"jain-vazirani:scale=0.1", "jain-vazirani:scale=0.5",
	"charikar-guha:scale=0.2", "charikar-guha:scale=3", "myz:scale=1", "myz:scale=1.504", "myz:scale=5",
	"lp-rounding:rounding=derandomised", "lp-rounding:rounding=cheapest",
	"better-of-two:rounding=derandomised", "better-of-two:with=local-search",
	"soft-local:scale=0.732", "soft-local:scale=3,epsilon=0.5",
	"pivot:scale=2,epsilon=0.5", "pivot:moves=tables",
	"open-close:scale=0.5", "open-close:scale=3,epsilon=0.5", "open-close:moves=tables",
	"redundant-primal-dual:augment=no", "redundant-primal-dual:scale=2",
}

// request is a variant with the text that asks for it.
type request struct {
	variant
	text string
}

// allRequests returns every variant without options, and with each of the tunings that it takes.
func allRequests() (requests []request) {
	for _, v := range catalog {
		requests = append(requests, request{variant: v, text: v.name})
	}
	for _, text := range tunings {
		for _, v := range variantsNamed(text) {
			if v.objection() == "" {
				requests = append(requests, request{variant: v, text: text})
			}
		}
	}
	return requests
}

func TestEveryOptionIsTriedAndPassesItsCheck(t *testing.T) {
	t.Parallel()
	requests := allRequests()
	for _, v := range catalog {
		for _, o := range v.options {
			if !slices.ContainsFunc(requests, func(r request) bool { return r.model == v.model && r.given.has(o) }) {
				t.Errorf("no tuning gives %s to the model %s", o.name, v.model)
			}
		}
	}
	for _, text := range tunings {
		if err := Check(text); err != nil {
			t.Error(err)
		}
	}
}

// The figures are those that the texts print.
func TestOptionsGiveThePapersGuarantees(t *testing.T) {
	t.Parallel()
	const ofAnyPlan = " x service cost of any plan"
	for _, test := range []struct{ request, model, want string }{
		{"add-drop-swap:scale=1.4142", "", "cost <= 2.414 x optimum and <= 2.414 x facility cost + 2.414" + ofAnyPlan},
		{"add-drop-swap:epsilon=0.5", "k-median", "cost <= 10 x optimum"},
		{"add-drop-swap", "equal hard capacities", "cost <= 6 x optimum"},
		{
			"add-drop-swap:scale=0.82843", "equal hard capacities",
			"cost <= 5.828 x optimum and <= 5.828 x facility cost + 5.828" + ofAnyPlan,
		},
		{"multi-swap:4", "", "cost <= 3.5 x optimum"},
		{"restricted-swap", "", "cost <= 13 x optimum and distance <= 28 x max_distance"},
		{"restricted-swap:partition=4", "", "cost <= 9 x optimum and distance <= 38 x max_distance"},
		{"charikar-guha-local:scale=2", "", "cost <= 3 x optimum and <= 3 x facility cost + 2" + ofAnyPlan},
		{
			"charikar-guha-local:tradeoff=0.5", "",
			"cost <= 5 x optimum, with facility cost <= 1.5 x and service cost <= 5 x those of the LP relaxation",
		},
		{"jain-vazirani:scale=0.33333", "", "cost <= 3 x optimum and <= 1 x facility cost + 3" + ofAnyPlan},
		{"charikar-guha", "", "cost <= 1.853 x optimum"},
		{"charikar-guha", "soft capacities", "cost <= 3.693 x optimum"},
		{"myz:scale=1.504", "", "cost <= 1.519 x optimum and <= 1.518 x facility cost + 1.519" + ofAnyPlan},
		{"myz", "soft capacities", "cost <= 3.04 x optimum"},
		{"lp-rounding:rounding=cheapest", "", "cost <= 4 x optimum"},
		{"lp-rounding:rounding=derandomised", "", "cost <= 1.736 x optimum"},
		{"lp-rounding:rounding=derandomised", "levels", "cost <= 3 x optimum"},
		{"better-of-two", "soft capacities", "expected cost <= 3.456 x optimum"},
		{"better-of-two:with=local-search", "", "cost <= 2.333 x optimum"},
		{"soft-local:scale=0.73205", "", "cost <= 3.732 x optimum and <= 3.732 x facility cost + 3.732" + ofAnyPlan},
		{"pivot", "", "cost <= 7 x optimum"},
		{"open-close", "", "cost <= 5 x optimum"},
		{"redundant-primal-dual:augment=no", "", "cost <= 3 x optimum"},
	} {
		variants := variantsNamed(test.request)
		v := variants[max(0, slices.IndexFunc(variants, func(v variant) bool { return v.model == test.model }))]
		if got := v.guarantee(); got != test.want {
			t.Errorf("%s, %s: got %q, want %q", test.request, v.model, got, test.want)
		}
	}
}

func TestABadOptionIsRefusedByName(t *testing.T) {
	t.Parallel()
	for request, want := range map[string]string{
		"magic:scale=2":              "magic is not the name of an algorithm",
		"jms:scale=2":                `jms has no option "scale"; it takes none`,
		"myz:size=2":                 `myz has no option "size"; it takes scale (a number from 1 to 1000)`,
		"myz:scale=0.5":              `myz needs the option scale to be a number from 1 to 1000, not "0.5"`,
		"myz:scale=NaN":              `not "NaN"`,
		"myz:scale=":                 `not ""`,
		"myz:":                       `myz takes options as NAME=VALUE, not ""`,
		"myz:scale=2,scale=3":        `myz was given the option "scale" twice`,
		"pivot:epsilon=1":            "from 0 to 0.99",
		"multi-swap:10":              "swaps to be a whole number from 1 to 9",
		"lp-rounding:rounding=magic": "random, derandomised or cheapest",

		"charikar-guha-local:tradeoff=1,scale=2":                "cannot take the options tradeoff and scale together",
		"better-of-two:with=local-search,rounding=derandomised": "has no use for the option rounding",
	} {
		wantRefusal(t, Check(request), want)
		_, _, err := Solve(t.Context(), request, triangle(), 1, nil)
		wantRefusal(t, err, want)
	}
}

func TestAnOptionThatTheProblemCannotTakeIsRefused(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		request string
		edit    edit
		want    string
	}{
		{
			request: "add-drop-swap:scale=2",
			edit:    func(p *model.Problem) { p.MaxOpen = 2 },
			want:    `on the model "uncapacitated with max_open" has no option "scale"`,
		},
		{
			request: "pivot:moves=tables",
			edit:    func(p *model.Problem) { p.Demands[0].Quantity = 1.001 },
			want:    "the 3001 units of demand",
		},
	} {
		p := triangle()
		test.edit(p)
		_, _, err := Solve(t.Context(), test.request, p, 1, nil)
		wantRefusal(t, err, test.want)
	}
}
