//! Items and types.

use super::*;

impl Printer {
    pub(super) fn item(&mut self, item: &Item) {
        for attribute in &item.attributes {
            self.show(format_args!("#[{attribute}]"));
            self.end_line();
            self.indent();
        }
        for qualifier in &item.qualifiers {
            self.show(format_args!("{qualifier} "));
        }
        match &item.kind {
            Kind::Struct(fields) | Kind::Union(fields) => {
                self.head(if matches!(item.kind, Kind::Struct(_)) { "struct" } else { "union" }, item);
                if fields.names.is_empty() {
                    self.fields(fields);
                    self.clause(item);
                    return self.put(";");
                }
                self.clause(item);
                self.fields(fields);
            }
            Kind::Enum(variants) => {
                self.head("enum", item);
                self.clause(item);
                self.braced(variants, |out, Variant { name, fields, discriminant }| {
                    out.put(name);
                    out.fields(fields);
                    out.after(" = ", discriminant, Printer::expr);
                    out.put(",");
                });
            }
            Kind::Constant { keyword, ty, value } => {
                self.show(format_args!("{keyword} {}: ", item.name));
                self.ty(ty);
                self.after(" = ", value, Printer::expr);
                self.put(";");
            }
            Kind::Function(Function { params, result, body }) => {
                self.head("fn", item);
                self.list(["(", ")"], params, Printer::param);
                if *result != UNIT {
                    self.around([" -> ", ""], result, Printer::ty);
                }
                self.clause(item);
                self.after(" ", body, Printer::spread);
                self.put(if body.is_some() { "" } else { ";" });
            }
            Kind::Alias { bounds, value } => {
                self.head("type", item);
                self.bounds(bounds);
                self.after(" = ", value, Printer::ty);
                self.clause(item);
                self.put(";");
            }
            Kind::Trait { supertraits, members } => {
                self.head("trait", item);
                self.bounds(supertraits);
                self.clause(item);
                self.braced(members, Printer::item);
            }
            Kind::Impl { of, target, members } => {
                self.put("impl");
                self.generics(&item.generics);
                self.after(" ", of, Printer::ty);
                self.around([if of.is_some() { " for " } else { " " }, ""], target, Printer::subject);
                self.clause(item);
                self.braced(members, Printer::item);
            }
            Kind::Foreign(members) => {
                self.put("extern \"C\"");
                self.braced(members, Printer::item);
            }
            Kind::TraitAlias(bounds) => {
                self.head("trait", item);
                self.put(" = ");
                self.separated(bounds, " + ", Printer::ty);
                self.clause(item);
                self.put(";");
            }
            Kind::Module(items) => {
                self.head("mod", item);
                self.braced(items, Printer::item);
            }
            Kind::Import { alias } => {
                self.head("use", item);
                self.after(" as ", alias, |out, alias| out.put(alias));
                self.put(";");
            }
            Kind::MacroRules { role, matcher, transcriber } => {
                let (keyword, prefix) = match role {
                    MacroRole::Function => ("macro_rules!", ""),
                    MacroRole::Attribute => ("macro_rules!", "attr() "),
                    MacroRole::Derive => ("macro_rules!", "derive() "),
                    MacroRole::Item => ("macro", ""),
                };
                self.show(format_args!("{keyword} {} {{ {prefix}({matcher}) => {{ {transcriber} }} }}", item.name));
            }
            Kind::MacroCall(items) => {
                self.show(format_args!("{}!", item.name));
                self.flatly(|out| out.braced(items, Printer::item));
            }
        }
    }

    fn head(&mut self, keyword: &str, item: &Item) {
        self.show(format_args!("{keyword} {}", item.name));
        self.generics(&item.generics);
    }

    fn fields(&mut self, Fields { types, names }: &Fields) {
        if !names.is_empty() {
            let fields: Vec<(&Name, &Type)> = names.iter().zip(types).collect();
            self.list([" { ", " }"], &fields, |out, (name, ty)| out.show(format_args!("{name}: {ty}")));
        } else if !types.is_empty() {
            self.list(["(", ")"], types, Printer::ty);
        }
    }

    fn generics(&mut self, generics: &[Param]) {
        if generics.is_empty() {
            return;
        }
        self.list(["<", ">"], generics, |out, Param { name, const_type, bounds, default }| {
            match const_type {
                Some(ty) => out.show(format_args!("const {name}: {ty}")),
                None => out.put(name),
            }
            out.bounds(bounds);
            out.after(" = ", default, Printer::ty);
        });
    }

    fn clause(&mut self, item: &Item) {
        if !item.predicates.is_empty() {
            self.list([" where ", ""], &item.predicates, Printer::ty);
        }
    }

    fn bounds(&mut self, bounds: &[Type]) {
        self.put(if bounds.is_empty() { "" } else { ": " });
        self.separated(bounds, " + ", Printer::ty);
    }

    pub(super) fn param(&mut self, (pattern, ty): &(Pattern, Type)) {
        let is_receiver = matches!(pattern, Pattern::Bind(name, ..) if name == "self");
        match ty {
            Type::Ref(lifetime, mutability, target) if is_receiver && **target == SELF => {
                self.reference(lifetime, *mutability);
                self.put("self");
            }
            _ if is_receiver && *ty == SELF => self.pattern(pattern),
            _ => {
                self.closed_pattern(pattern);
                self.around([": ", ""], ty, Printer::ty);
            }
        }
    }

    fn reference(&mut self, lifetime: &Option<Name>, mutability: Mutability) {
        self.put("&");
        if let Some(lifetime) = lifetime {
            self.show(format_args!("{lifetime} "));
        }
        self.put(&ampersand(mutability)[1..]);
    }

    pub(super) fn binder(&mut self, names: &[Name]) {
        if !names.is_empty() {
            self.list(["for<", "> "], names, |out, name| out.put(name));
        }
    }

    pub(super) fn ty(&mut self, ty: &Type) {
        match ty {
            Type::Scalar(scalar) => self.show(scalar),
            Type::Ref(lifetime, mutability, target) => {
                self.reference(lifetime, *mutability);
                self.pointee(target);
            }
            Type::Pointer(mutability, target) => {
                self.put(if *mutability == Mutability::Mut { "*mut " } else { "*const " });
                self.pointee(target);
            }
            Type::Tuple(fields) => self.tuple(fields, Printer::ty),
            Type::Array(element, length) => self.show(format_args!("[{element}; {length}]")),
            Type::ArrayOf(element, length) => self.show(format_args!("[{element}; {length}]")),
            Type::Slice(element) => self.around(["[", "]"], &**element, Printer::ty),
            Type::Named(name, args) => self.applied(name, "<", args),
            Type::Dyn(bounds) | Type::Impl(bounds) => {
                self.put(if matches!(ty, Type::Dyn(_)) { "dyn " } else { "impl " });
                self.separated(bounds, " + ", Printer::ty);
            }
            Type::Callable(kind, params, result) => {
                self.put(kind);
                self.list(["(", ")"], params, Printer::ty);
                if **result != UNIT {
                    self.around(if takes_plus(result) { [" -> (", ")"] } else { [" -> ", ""] }, &**result, Printer::ty);
                }
            }
            Type::ForAll(names, inner) => {
                self.binder(names);
                self.ty(inner);
            }
            Type::Projection(base, of, member) => {
                self.qualifier(base, of, |base| base.args().is_empty());
                self.ty(member);
            }
            Type::Lifetime(name) => self.put(name),
            Type::Const(value) => match &**value {
                Expr::Bool(_) | Expr::Int(_) | Expr::Text(_) | Expr::Block(None, _) => self.expr(value),
                _ => self.around(["{ ", " }"], &**value, Printer::expr),
            },
            Type::Equals(member, value) => self.show(format_args!("{member} = {value}")),
            Type::Bounded(subject, bounds) => {
                self.subject(subject);
                self.put(": ");
                self.separated(bounds, " + ", Printer::ty);
            }
            Type::Prefixed(sign, bound) => self.show(format_args!("{sign}{bound}")),
            Type::Captures(params) => self.list(["use<", ">"], params, Printer::ty),
        }
    }

    /// A path in an expression, where arguments need `::`.
    pub(super) fn path(&mut self, path: &Type) {
        match path {
            Type::Named(name, args) => self.applied(name, "::<", args),
            // Only the bracketed form applies the defaults of parameters that are all left out.
            Type::Projection(base, of, member) => {
                self.qualifier(base, of, |base| !base.args().is_empty());
                self.path(member);
            }
            _ => self.around(["<", ">"], path, Printer::ty),
        }
    }

    fn applied(&mut self, name: &str, open: &str, args: &[Type]) {
        self.put(name);
        if !args.is_empty() {
            self.list([open, ">"], args, Printer::ty);
        }
    }

    fn qualifier(&mut self, base: &Type, of: &Option<Box<Type>>, stands_bare: fn(&Type) -> bool) {
        match (base, of) {
            (Type::Named(..), None) if stands_bare(base) && *base != INFERRED => self.path(base),
            (_, None) => self.around(["<", ">"], base, Printer::ty),
            (_, Some(of)) => self.show(format_args!("<{base} as {of}>")),
        }
        self.put("::");
    }

    fn pointee(&mut self, ty: &Type) {
        let has_plus = matches!(ty, Type::Dyn(bounds) | Type::Impl(bounds) if bounds.len() > 1);
        self.around(if has_plus { ["(", ")"] } else { ["", ""] }, ty, Printer::ty);
    }

    /// After `where` or `impl`, a `<` would be taken for generics, and a `for` for the predicate's own. A `:` after a
    /// pointer to a function would be taken for its arrow.
    fn subject(&mut self, ty: &Type) {
        let is_misread = match ty {
            Type::Projection(base, None, _) => base.head().is_none_or(|name| name == "_"),
            Type::Ref(..) | Type::Pointer(..) => takes_plus(ty),
            _ => matches!(ty, Type::ForAll(..)),
        };
        self.around(if is_misread { ["(", ")"] } else { ["", ""] }, ty, Printer::ty);
    }
}

/// Whether a `+` after it could be taken for its own.
fn takes_plus(ty: &Type) -> bool {
    match ty {
        Type::Ref(_, _, inner) | Type::Pointer(_, inner) | Type::ForAll(_, inner) => takes_plus(inner),
        _ => matches!(ty, Type::Dyn(_) | Type::Impl(_) | Type::Callable(..)),
    }
}

#[cfg(test)]
mod tests {
    use crate::lang::*;

    #[test]
    fn a_bound_on_a_pointer_to_a_function_is_no_result() {
        let pointer = Type::Pointer(Mutability::Mut, Box::new(callable("fn", [U8], UNIT)));
        assert_eq!(pointer.bounded([word("Sized")]).to_string(), "(*mut fn(u8)): Sized");
    }
}
