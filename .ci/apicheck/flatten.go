package main

import (
	"fmt"
	"go/token"
	"go/types"
	"strings"
)

// exportedPrefix begins each name in the flat package that users can write, since such a name
// needs a capital. The rest of the name is the path of its package and its own name.
const exportedPrefix = "API:"

// flattener copies declarations from a module's packages into a single one. A type that has no
// exported name outside internal packages becomes unexported, and apidiff then matches it by its use.
type flattener struct {
	module string
	flat   *types.Package
	names  map[*types.Named]string // the exported name of each type that has one
	copies map[*types.Named]*types.Named
	err    error
}

func flatten(module string, public []*types.Package) (*types.Package, error) {
	f := &flattener{
		module: module,
		flat:   types.NewPackage(module, "flat"),
		names:  map[*types.Named]string{},
		copies: map[*types.Named]*types.Named{},
	}
	var exported []types.Object
	for _, p := range public {
		for _, name := range p.Scope().Names() {
			if token.IsExported(name) {
				exported = append(exported, p.Scope().Lookup(name))
			}
		}
	}
	for _, o := range exported {
		f.chooseName(o)
	}
	for _, o := range exported {
		f.flat.Scope().Insert(f.object(o))
	}
	return f.flat, f.err
}

func (f *flattener) flatName(o types.Object) string {
	return exportedPrefix + strings.TrimPrefix(o.Pkg().Path(), f.module+"/") + "." + o.Name()
}

// chooseName calls a type by its own exported name if it has one, and otherwise by its first alias.
func (f *flattener) chooseName(o types.Object) {
	name, isType := o.(*types.TypeName)
	named, isNamed := types.Unalias(o.Type()).(*types.Named)
	if isType && isNamed && (!name.IsAlias() || f.names[named] == "") {
		f.names[named] = f.flatName(o)
	}
}

func (f *flattener) object(o types.Object) types.Object {
	name, t := f.flatName(o), f.copy(o.Type())
	switch o := o.(type) {
	case *types.Const:
		return types.NewConst(token.NoPos, f.flat, name, t, o.Val())
	case *types.Func:
		return types.NewFunc(token.NoPos, f.flat, name, t.(*types.Signature))
	case *types.TypeName:
		if named, ok := t.(*types.Named); ok && named.Obj().Name() == name {
			return named.Obj()
		}
		return types.NewTypeName(token.NoPos, f.flat, name, t) // an alias
	default:
		return types.NewVar(token.NoPos, f.flat, name, t)
	}
}

// copy returns a type with each of the module's own types in it replaced by its copy.
func (f *flattener) copy(t types.Type) types.Type {
	switch t := types.Unalias(t).(type) {
	case *types.Basic:
		return t
	case *types.Pointer:
		return types.NewPointer(f.copy(t.Elem()))
	case *types.Slice:
		return types.NewSlice(f.copy(t.Elem()))
	case *types.Array:
		return types.NewArray(f.copy(t.Elem()), t.Len())
	case *types.Map:
		return types.NewMap(f.copy(t.Key()), f.copy(t.Elem()))
	case *types.Chan:
		return types.NewChan(t.Dir(), f.copy(t.Elem()))
	case *types.Signature:
		return f.signature(t, nil)
	case *types.Struct:
		return f.structure(t)
	case *types.Interface:
		var methods []*types.Func
		for m := range t.Methods() {
			methods = append(methods, types.NewFunc(token.NoPos, f.flat, m.Name(), f.signature(m.Signature(), nil)))
		}
		return types.NewInterfaceType(methods, nil).Complete()
	case *types.Named:
		return f.named(t)
	default:
		f.err = fmt.Errorf("cannot compare %v; teach flatten.go about generic declarations", t)
		return t
	}
}

func (f *flattener) signature(s *types.Signature, receiver *types.Var) *types.Signature {
	tuple := func(old *types.Tuple) *types.Tuple {
		var copies []*types.Var
		for v := range old.Variables() {
			copies = append(copies, types.NewParam(token.NoPos, f.flat, "", f.copy(v.Type())))
		}
		return types.NewTuple(copies...)
	}
	return types.NewSignatureType(receiver, nil, nil, tuple(s.Params()), tuple(s.Results()), s.Variadic())
}

// structure copies the fields that users can reach. All that they can tell of
// the others is whether those stop the struct from being compared.
func (f *flattener) structure(s *types.Struct) *types.Struct {
	var fields []*types.Var
	for field := range s.Fields() {
		if field.Exported() || field.Embedded() {
			copied := types.NewField(token.NoPos, f.flat, field.Name(), f.copy(field.Type()), field.Embedded())
			fields = append(fields, copied)
		}
	}
	if !types.Comparable(s) {
		incomparable := types.NewSlice(types.Typ[types.Int])
		fields = append(fields, types.NewField(token.NoPos, f.flat, "_", incomparable, false))
	}
	return types.NewStruct(fields, nil)
}

func (f *flattener) named(t *types.Named) types.Type {
	from := t.Obj().Pkg()
	if from == nil || !strings.HasPrefix(from.Path()+"/", f.module+"/") {
		return t
	}
	if copied := f.copies[t]; copied != nil {
		return copied
	}
	name := f.names[t]
	if name == "" {
		name = from.Name() + "." + t.Obj().Name()
	}
	copied := types.NewNamed(types.NewTypeName(token.NoPos, f.flat, name, nil), nil, nil)
	f.copies[t] = copied // A type may mention itself.
	copied.SetUnderlying(f.copy(t.Underlying()))
	for m := range t.Methods() {
		if m.Exported() {
			receiver := types.NewParam(token.NoPos, f.flat, "", f.copy(m.Signature().Recv().Type()))
			copied.AddMethod(types.NewFunc(token.NoPos, f.flat, m.Name(), f.signature(m.Signature(), receiver)))
		}
	}
	return copied
}
