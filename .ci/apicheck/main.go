// Command apicheck fails if a module's exported Go names have changed incompatibly.
//
//	apicheck OLD-FOLDER NEW-FOLDER
//
// The rules are those of golang.org/x/exp/apidiff. Its own command compares a type from another
// package by name alone. It would thus miss a field removed behind an alias such as solvers.Problem,
// and would object to an internal package being moved. So each version is first flattened into one package.
package main

import (
	"errors"
	"fmt"
	"go/types"
	"os"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: apicheck OLD-FOLDER NEW-FOLDER")
		os.Exit(2)
	}
	changes, err := incompatibleChanges(os.Args[1], os.Args[2])
	if err != nil {
		fmt.Fprintln(os.Stderr, "apicheck:", err)
		os.Exit(2)
	}
	if len(changes) > 0 {
		fmt.Fprintf(os.Stderr, "Incompatible changes to exported names:\n  %s\n", strings.Join(changes, "\n  "))
		os.Exit(1)
	}
}

func incompatibleChanges(oldFolder, newFolder string) ([]string, error) {
	before, err := load(oldFolder)
	if err != nil {
		return nil, err
	}
	after, err := load(newFolder)
	if err != nil {
		return nil, err
	}
	var messages []string
	for _, change := range apidiff.Changes(before, after).Changes {
		if !change.Compatible {
			messages = append(messages, strings.ReplaceAll(change.Message, exportedPrefix, ""))
		}
	}
	return messages, nil
}

// load returns all that another module could import from the module in a folder, as one package.
func load(folder string) (*types.Package, error) {
	config := &packages.Config{Dir: folder, Mode: packages.NeedName | packages.NeedTypes | packages.NeedModule}
	all, err := packages.Load(config, "./...")
	if err != nil {
		return nil, err
	}
	if len(all) == 0 || packages.PrintErrors(all) > 0 {
		return nil, errors.New("cannot load the packages in " + folder)
	}
	var public []*types.Package
	for _, p := range all {
		if p.Name != "main" && !slices.Contains(strings.Split(p.PkgPath, "/"), "internal") {
			public = append(public, p.Types)
		}
	}
	return flatten(all[0].Module.Path, public)
}
