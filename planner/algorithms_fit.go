package planner

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"siteplan/planner/internal/advice"
	"siteplan/planner/internal/load"
	"siteplan/schema"
	"siteplan/solvers"
)

// This file says which published algorithms fit an instance, both on request and in a refusal.

// AlgorithmFit says whether a published algorithm takes an instance.
type AlgorithmFit struct {
	Algorithm string `json:"algorithm"`
	Fits      bool   `json:"fits"`
	// Model is the one that it would plan, or else the nearest. Guarantee is that model's.
	Model     string `json:"model"`
	Guarantee string `json:"guarantee"`
	// Reason says why it does not fit.
	Reason string `json:"reason"`
	// Command plans a scenario that it fits, when given to a shell. It is empty if no change of rules would do.
	Command string `json:"command"`
}

// FitAlgorithms returns the fit of every published algorithm to an instance, without running any.
func (p *Planner) FitAlgorithms(ctx context.Context, instance string) ([]AlgorithmFit, error) {
	in, err := p.readAside(ctx, instance)
	if err != nil {
		return nil, err
	}
	return p.fitsOf(ctx, in), ctx.Err()
}

// readAside loads an instance for something other than a run, once there is room to solve it.
func (p *Planner) readAside(ctx context.Context, instance string) (*load.Input, error) {
	room := newRoom(ctx, p.limit, p.budget)
	defer room.release()
	in, _, err := p.read(room, schema.Run{Instance: instance, Options: schema.RunOptions{Algorithm: defaultAlgorithm}})
	return in, err
}

func (p *Planner) fitsOf(ctx context.Context, in *load.Input) []AlgorithmFit {
	var list, tooLarge []AlgorithmFit
	var affordable []string
	size := sizeOf(in)
	for _, name := range publishedNames() {
		if _, err := p.limit.need(size, name, 1); err != nil {
			reason := fmt.Sprintf("%s does not fit in memory: %v.", name, err)
			tooLarge = append(tooLarge, AlgorithmFit{Algorithm: name, Reason: reason})
		} else {
			affordable = append(affordable, name)
		}
	}
	for _, fit := range solvers.Fits(ctx, in.Problem, affordable) {
		list = append(list, p.describeFit(ctx, in, fit))
	}
	return append(list, tooLarge...)
}

func (p *Planner) describeFit(ctx context.Context, in *load.Input, fit solvers.Fit) AlgorithmFit {
	return AlgorithmFit{
		Algorithm: fit.Name,
		Fits:      fit.Fits(),
		Model:     fit.Model,
		Guarantee: fit.Guarantee,
		Reason:    advice.Reason(in.Instance, in.Problem, fit),
		Command:   advice.Command(p.freeScenarioName(ctx, in.Instance.Name, fit.Name), in.Instance.Name, fit),
	}
}

// freeScenarioName returns a name that no instance has, for a copy that an algorithm is to plan.
func (p *Planner) freeScenarioName(ctx context.Context, instance, algorithm string) string {
	withoutOptions, _, _ := strings.Cut(algorithm, ":")
	stem := strings.TrimLeft(instance+"-"+withoutOptions, "-") // or it would be read as a flag
	name := stem
	for n := 2; ; n++ {
		if _, err := p.store.Instance(ctx, name); err != nil {
			return name
		}
		name = fmt.Sprintf("%s-%d", stem, n)
	}
}

// fitsAfterRefusal returns the fit of a task's algorithm, and then of the others. It is part of the task, since it
// needs the memory that was set aside for that, which may be on a worker.
func fitsAfterRefusal(ctx context.Context, task Task) []solvers.Fit {
	if limit := task.Options.TimeLimit; limit > 0 {
		var stop context.CancelFunc
		ctx, stop = context.WithTimeout(ctx, limit)
		defer stop()
	}
	others := slices.DeleteFunc(publishedNames(), func(name string) bool { return name == task.Algorithm })
	return solvers.Fits(ctx, task.Problem, append([]string{task.Algorithm}, others...))
}

// advise returns an answer's message. To a refusal it adds where the rules are set, what fits, and how to lift them.
// The command comes last, so that it is easy to copy.
func (p *Planner) advise(ctx context.Context, in *load.Input, answer Answer) string {
	if answer.Fits == nil {
		return answer.Message
	}
	fits := *answer.Fits
	refused := p.describeFit(ctx, in, fits[0])
	if refused.Fits { // It was refused for something that only its run could show.
		refused.Reason = answer.Message + "."
	}
	sentences := []string{refused.Reason}
	if own := in.Instance.Algorithm; own != nil && *own == refused.Algorithm {
		sentences = append(sentences,
			"It is named in instances.algorithm; set that to NULL, or ask one run for the algorithm default.")
	}
	fitting := []string{defaultAlgorithm}
	for _, fit := range fits[1:] {
		if fit.Fits() {
			fitting = append(fitting, fit.Name)
		}
	}
	sentences = append(sentences, "The algorithms that fit: "+strings.Join(fitting, ", ")+".")
	if refused.Command != "" {
		sentences = append(sentences,
			fmt.Sprintf("To plan a copy in its nearest model, %s, run: %s", refused.Model, refused.Command))
	}
	return strings.Join(sentences, " ")
}

// CommandOn makes a command that was suggested for an algorithm, or a message that ends in one, name a database.
func CommandOn(database, text string) string { return advice.OnDatabase(database, text) }
