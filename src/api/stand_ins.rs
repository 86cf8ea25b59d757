//! Types that programs declare for the subject's traits which nothing implements, such as visitors and policies.
//!
//! A stand-in is a unit struct. Every type that its trait leaves open is `u8`, and its methods return plain values.

use std::sync::Arc;

use super::spell::escape;
use super::{Adt, Api, Callable, DefKind, Form, Impl, InlineItems, Origin, Owner, ParamKind, Style, Variant};
use crate::lang::{Block, Expr, Item, NONE, Pattern, call};
use crate::ty::{DefId, Head, Ty};

/// Both a stand-in and `u8` have these traits, and the automatic ones.
const DERIVED: [&str; 9] = ["Clone", "Copy", "Debug", "Default", "PartialEq", "Eq", "PartialOrd", "Ord", "Hash"];
const AUTOMATIC: [&str; 4] = ["Sized", "Send", "Sync", "Unpin"];

impl Api {
    pub(super) fn add_stand_ins(&mut self, traits: &[DefId]) {
        let mark = self.mark();
        let mut items = Vec::new();
        for id in traits.iter().copied() {
            let name = format!("Own{}{}", self.def(id).name.trim_start_matches("r#"), items.len() / 2 + 1);
            let has_impl = |found: &Arc<Impl>| found.header.as_trait() == Some(id) && !found.hidden;
            if self.impls.iter().any(has_impl) {
                continue;
            }
            let own = self.declare(&name, Some(name.clone()), Origin::Support);
            match self.stand_in(id, own) {
                Some(found) => items.extend([self.declare_unit(own), found]),
                None => drop(self.defs.pop()),
            }
        }
        self.finish(mark);
        self.inline_items = InlineItems::of_tree(&items).into();
    }

    fn declare_unit(&mut self, own: DefId) -> Item {
        let unit = Variant { name: None, style: Style::Unit, fields: Vec::new(), constructible: true, matchable: true };
        self.def_mut(own).kind = DefKind::Adt(Adt { variants: vec![unit], fields_known: true, ..Adt::default() });
        for name in DERIVED.iter().chain(&AUTOMATIC[1..]) {
            let id = self.by_key[*name];
            self.add_plain_impl(
                id.on(&own.of(&[])).with_args(vec![own.of(&[]); self.def(id).generics.params.len()]),
                Vec::new(),
            );
        }
        Item::tuple_struct(self.def(own).name.to_string(), []).marked(format!("derive({})", DERIVED.join(", ")))
    }

    fn add_plain_impl(&mut self, header: Ty, assoc: Vec<(crate::ty::Name, Ty)>) {
        self.impls.push(Arc::new(Impl {
            assoc,
            hidden: true,
            ..Impl::empty(Default::default(), header, Origin::Support)
        }));
    }

    /// The impl, if every part of it can be written.
    fn stand_in(&mut self, id: DefId, own: DefId) -> Option<Item> {
        let def = self.defs[id.0 as usize].clone();
        let byte = Ty::prim("u8");
        let DefKind::Trait(declared) = &def.kind else { return None };
        let mut bounds = def.generics.predicates.iter().chain(declared.assoc.iter().flat_map(|(_, bounds)| bounds));
        if def.generics.params.iter().any(|it| it.kind != ParamKind::Type) || !bounds.all(|it| self.is_easily_met(it)) {
            return None;
        }
        let mut args = vec![byte.clone(); def.generics.params.len()];
        args[0] = own.of(&[]);
        let header = Ty::new(Head::Trait(id), args);
        let mut members: Vec<Item> =
            declared.assoc.iter().map(|(name, _)| Item::alias(escape(name), self.spell(&byte))).collect();
        for callable in &self.callables {
            let is_member = matches!(&callable.owner, Owner::Trait(bound) if bound.as_trait() == Some(id));
            if is_member && !matches!(callable.form, Form::Function { provided: true, .. }) {
                members.push(self.member(callable, &header)?);
            }
        }
        self.add_plain_impl(
            header.clone(),
            declared.assoc.iter().map(|(name, _)| (name.clone(), byte.clone())).collect(),
        );
        Some(Item::implement(self.spell(&header), self.spell(header.arg(0)), members))
    }

    fn is_easily_met(&self, bound: &Ty) -> bool {
        let is_listed = |id| DERIVED.iter().chain(&AUTOMATIC).any(|name| self.by_key[*name] == id);
        let is_plain = matches!(bound.arg(0).head(), Head::Param(_) | Head::Hole);
        is_plain
            && match bound.as_trait() {
                Some(id) => is_listed(id) && bound.args().iter().all(|arg| arg == bound.arg(0)),
                None => *bound.head() == Head::Outlives,
            }
    }

    fn member(&self, callable: &Callable, header: &Ty) -> Option<Item> {
        let own_params = &callable.generics.params[header.args().len()..];
        let is_plain = own_params.iter().all(|param| param.kind == ParamKind::Life && &*param.name == "'_");
        if !is_plain || callable.excluded.is_some() || matches!(callable.form, Form::Function { is_async: true, .. }) {
            return None;
        }
        let lives = own_params.iter().map(|_| Ty::life(crate::ty::Life::Erased));
        let args: Vec<Ty> = header.args().iter().cloned().chain(lives).collect();
        let ground = |scheme: &Ty| {
            let is_own = |term: &Ty| matches!(term.head(), Head::Assoc(_)) && term.arg(0) == header;
            let ty = scheme.apply(&args).rewrite(&mut |term| is_own(term).then(|| Ty::prim("u8")));
            let is_writable = self.is_nameable(&ty) && !ty.any(&|term| matches!(term.head(), Head::Assoc(_)));
            is_writable.then_some(ty)
        };
        let output = ground(&callable.output).filter(|it| !it.has_slots())?;
        let (name, value) = (callable.name.to_string(), self.plain_value(&output, header.arg(0))?);
        if callable.form == Form::Constant {
            let is_constant = matches!(output.head(), Head::Prim(_));
            return is_constant.then(|| Item::constant(name, self.spell(&output), value));
        }
        let mut params = Vec::new();
        for (position, input) in callable.inputs.iter().enumerate() {
            let pattern = if position == 0 && callable.has_receiver() { "self".into() } else { Pattern::Wild };
            params.push((pattern, self.spell(&ground(input)?)));
        }
        let body = if output == Ty::unit() { Block::default() } else { value.block() };
        Some(Item::function(name, params, self.spell(&output), body))
    }

    fn plain_value(&self, ty: &Ty, own: &Ty) -> Option<Expr> {
        let lang = &self.lang;
        Some(match ty.head() {
            Head::Prim("bool") => Expr::Bool(true),
            Head::Prim(_) if ty.as_scalar()?.is_integer() => Expr::Int(1),
            Head::Tuple => Expr::Tuple(ty.args().iter().map(|it| self.plain_value(it, own)).collect::<Option<_>>()?),
            Head::Adt(id) if *id == lang.option => NONE.with([]),
            Head::Adt(id) if *id == lang.result => call("Ok", [self.plain_value(ty.arg(0), own)?]),
            Head::Prim(_) => call("Default::default", []),
            Head::Adt(id) if [lang.string, lang.vec].contains(id) || ty == own => call("Default::default", []),
            _ => return None,
        })
    }
}
