//! Trait objects and other unsized values.

use super::builder::Builder;
use super::expr::black_box;
use super::weights::chance;
use super::world::TAIL;
use crate::hunts::disguise::{Disguise, disguised};
use crate::hunts::since;
use crate::lang::Mutability::Shared;
use crate::lang::*;
use crate::random::Choose;

/// A function that only calls a method of a trait object.
fn relay(of: Type, method: Name, params: &[Type], result: &Type) -> Item {
    let mut declared = vec![(bind("object"), of.object().reference(Shared))];
    let mut args = Vec::new();
    for (at, ty) in params.iter().enumerate() {
        declared.push((bind(format!("given{at}")), ty.clone()));
        args.push(take(format!("given{at}")));
    }
    Item::function("", declared, result.clone(), take("object").method(method, args).block())
}

impl Builder {
    /// A call through a trait object, of a method that one of two types takes from the trait.
    pub fn dispatch(&mut self, ty: &Type) -> Expr {
        let params = self.param_types();
        let (clause, restated) = self.rng.bool().then(|| self.true_predicate()).unzip();
        let [mut provided, mut own] = [(); 2].map(|()| self.function(&params, ty));
        let method = self.item_name("method");
        for function in [&mut provided, &mut own] {
            function.name = method.clone();
            if let Kind::Function(function) = &mut function.kind {
                function.params.insert(0, ("self".into(), SELF.reference(Shared)));
            }
        }
        let restated = restated.unwrap_or_default();
        // rustc proves some predicates about a projection only where it cannot normalise that.
        let is_relayed = !restated.is_empty() || self.rng.percent(chance::GENERIC_CALLER);
        let base = Item::of_trait("", [], [provided.given(clause)]).generic([param("S", restated.clone())]);
        let base = self.add_item("Trait", base);
        let of = named(base.clone(), [self.types[0].clone()]);
        let mut units = Vec::new();
        for methods in [vec![own], Vec::new()] {
            let unit = self.add_item("Unit", Item::tuple_struct("", []));
            self.items.push(Item::implement(of.clone(), named(unit.clone(), []), methods));
            units.push(unit);
        }
        let may_upcast = self.record.allows(since::UPCASTING);
        let has_subtrait = self.rng.bool() && (may_upcast || !is_relayed);
        let first_seen_as = if has_subtrait { self.subtrait(&of, &units) } else { of.clone() };
        let [first, second] = [0, 1].map(|at| {
            let object = Expr::Promoted(Box::new(Constructor::at(units[at].clone()).with([])));
            object.cast(first_seen_as.clone().object().reference(Shared)).block()
        });
        let mut object = Expr::If(self.without_effects(|it| it.expr(&BOOL, 1)).holds(), first, Some(second));
        if self.rng.bool() {
            object = black_box(object, &mut self.record);
        }
        if may_upcast && (is_relayed || self.rng.bool()) {
            object = object.cast(of.object().reference(Shared));
            if has_subtrait {
                self.record.require(since::UPCASTING);
            }
        }
        let args = self.scoped(|it| it.args(&params));
        let direct = object.clone().method(method.clone(), args.clone());
        if !is_relayed {
            return direct;
        }
        let relay = relay(named(base, [word("S")]), method, &params, ty).generic([param("S", restated)]);
        call(self.add_item("relay", relay), [vec![object], args].concat()).meaning(direct)
    }

    /// A trait that has another supertrait before or after this one, so that its vtable has several parts.
    fn subtrait(&mut self, of: &Type, units: &[Name]) -> Type {
        let filler = Item::function("filler", [("self", SELF.reference(Shared))], UNIT, Block::default());
        let members = if self.rng.bool() { vec![filler] } else { Vec::new() };
        let other = named(self.add_item("Trait", Item::of_trait("", [], members)), []);
        let parents = self.rng.shuffled([of.clone(), other.clone()]);
        let child = named(self.add_item("Trait", Item::of_trait("", parents, [])), []);
        for unit in units {
            self.items.extend([&other, &child].map(|it| Item::implement(it.clone(), named(unit.clone(), []), [])));
        }
        child
    }

    /// A predicate on the parameter `S` in some disguises, with the impl that makes it hold. The second result is a
    /// bound on `S` that every type meets, and that keeps a projection in the predicate from normalising.
    fn true_predicate(&mut self) -> (Type, Vec<Type>) {
        let mut known = Disguise::WEIGHTS.to_vec();
        known.retain(|(_, it)| self.record.allows(it.since()));
        let mut disguises: Vec<Disguise> = (0..self.rng.usize(1..3)).map(|_| self.rng.draw(&known)).collect();
        let restated = if self.rng.bool() { Vec::from_iter(disguises[0].of_trait()) } else { Vec::new() };
        // rustc does not match an impl's header with itself once it has normalised a projection under a binder.
        if (disguises[0].erases() || disguises[0] == Disguise::Gat) && restated.is_empty() {
            disguises.retain(|it| *it != Disguise::HigherRankedFn);
        }
        disguises.iter().for_each(|it| self.require_shared(it.since()));
        let marker = self.add_item("Trait", Item::of_trait("", [], []).generic([param("X", [])]));
        let mut bounded = word("S");
        let mut argument = disguised(word("S"), &disguises);
        if self.rng.bool() && !disguises.iter().any(|it| it.is_projection()) {
            std::mem::swap(&mut bounded, &mut argument);
        }
        let bound = named(marker, [argument]);
        self.items.push(Item::implement(bound.clone(), bounded.clone(), []).generic([param("S", restated.clone())]));
        (bounded.bounded([bound]), restated)
    }

    /// Layouts are not specified, but unsizing changes neither a size, an alignment nor a field's place.
    pub fn measure(&mut self) -> Expr {
        let ty = self.any_type();
        let ty = if self.world.is_copy(&ty) { ty } else { BOOL };
        // The machine skips all of this, so it must not panic.
        self.scope.is_caught = false;
        let content = self.without_effects(|it| it.leaf(&ty));
        let mut wide = if let Type::Array(element, _) = ty { Type::Slice(element) } else { word("Send").object() };
        let mut value = content;
        for _ in 0..self.rng.usize(1..3) {
            let head = Expr::Number(self.number(self.world.integers[0]));
            value = call(TAIL, [head, call("std::mem::ManuallyDrop::new", [value])]);
            wide = wide.inside(TAIL);
        }
        let measures: [fn(Expr) -> Expr; 3] = [
            |it| call("std::mem::size_of_val", [it]),
            |it| call("std::mem::align_of_val", [it]),
            |it| call("std::ptr::addr_of!", [it.field(1)]).cast(Type::Pointer(Shared, Box::new(U8))),
        ];
        let [thin, seen] = [take("thin"), take("wide")].map(self.rng.one_of(&measures));
        let widened = if self.rng.bool() {
            black_box(take("thin").cast(wide.clone().reference(Shared)), &mut self.record)
        } else {
            take("thin")
        };
        let lets = [declare("thin", false, value.shared()), declare_as("wide", wide.reference(Shared), widened)];
        let is_same = Block::ending(lets, thin.binary(Operator::Eq, seen)).expr().meaning(Expr::Bool(true));
        Block::of(self.observe(is_same.temporary(), &BOOL)).expr()
    }
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::super::weights::LARGE;
    use super::super::world::{Extras, World};
    use super::*;

    /// A pair of disguises is too rare in whole functions for a quick test to meet them all.
    #[test]
    fn rustc_agrees_that_every_true_predicate_holds() {
        let world = std::rc::Rc::new(World::new(95, Extras::default(), &mut crate::random::seeded(&[1])));
        let mut source = print_items(&crate::hunts::disguise::declarations());
        for seed in 0..3000 {
            let mut builder = Builder::new(world.clone(), LARGE, seed);
            let (clause, restated) = builder.true_predicate();
            let needs = Item::function("needs", NO_PARAMS, UNIT, Block::default());
            let bounds: String = restated.iter().map(Type::to_string).collect();
            let concrete = if restated.is_empty() { "needs::<u8>()" } else { "" };
            builder.items.push(needs.given(Some(clause)).generic([param("S", restated)]));
            let items = print_items(&builder.items);
            source += &format!(
                "mod m{seed} {{ use super::*; {items} fn uses<S: {bounds}>() {{ needs::<S>(); {concrete} }} }}\n"
            );
        }
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("lib.rs"), source).unwrap();
        let flags = ["--edition=2021", "--crate-type=lib", "--emit=metadata", "-Awarnings", "lib.rs"];
        let output = Command::new("rustc").args(flags).current_dir(folder.path()).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}
