//! Generated functions as an API, for the net to cut traces from and for mutants to start from.

use std::rc::Rc;

use super::builder::Builder;
use super::weights::{LARGE, chance};
use super::world::{CLONE, COPY, Extras, World};
use crate::engine::sampling::Record;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::net::Access;
use crate::random::{Choose, Rng};

const FUNCTIONS: std::ops::Range<usize> = 6..10;

/// Some items, of which the API is `pub`, with the rules that made them and the release that they need.
pub(crate) struct Library {
    pub items: Vec<Item>,
    pub record: Record,
}

impl Library {
    pub fn new(release: u32, has_wrappers: bool, rng: &mut Rng) -> Library {
        let wrappers = has_wrappers || rng.percent(chance::WRAPPERS);
        let extras = Extras { owners: true, wrappers, ..Extras::default() };
        let world = Rc::new(World::new(release, extras, rng));
        let mut builder = Builder::new(world.clone(), LARGE, rng.u64(..));
        let compound = world.compound(&builder.types[0], &mut builder.record, rng);
        builder.types.push(compound);
        for _ in 0..rng.usize(FUNCTIONS) {
            let params = builder.param_types();
            let result = builder.any_type();
            let function = builder.function(&params, &result).qualified("pub");
            builder.add_item("work", function);
        }
        builder.types.clone().iter().for_each(|ty| builder.accessor(ty));
        builder.view();
        let mut items = world.items.clone();
        for item in items.iter_mut().filter(|item| item.attributes.iter().any(|it| it == COPY || it == CLONE)) {
            *item = item.clone().marked("derive(Debug)").qualified("pub");
        }
        items.extend(builder.items);
        let roots = items.iter().filter(|it| it.as_function().is_some() && it.qualifiers.contains(&"pub"));
        let items = needed_items(&items, roots.map(|it| it.name.to_string()).collect());
        Library { items, record: builder.record }
    }
}

impl Builder {
    /// A function that lends a part of what it is lent.
    fn accessor(&mut self, ty: &Type) {
        let mutability = self.rng.one_of(&[Mut, Shared]);
        let whole = ty.clone().reference(mutability);
        let function = self.scoped(|it| {
            let name = it.scope.places.declare(&whole, false);
            let part = it.part(Access::Borrow(mutability), |_| true).expect("the whole can be lent");
            Item::function(
                "",
                [(bind(name), whole)],
                part.ty.reference(mutability),
                part.place.borrow(mutability).block(),
            )
        });
        self.add_item("part", function.qualified("pub"));
    }

    /// A struct that holds a loan, perhaps until its destructor has run.
    fn view(&mut self) {
        let ty = self.any_type();
        let mutability = self.rng.one_of(&[Mut, Shared]);
        let lent = Type::Ref(Some("'a".into()), mutability, Box::new(ty));
        let view = named("Viewer", [life("'a")]);
        let make = Item::function("viewer", [("it", lent.clone())], view.clone(), call("Viewer", [take("it")]).block());
        let mut items =
            vec![Item::tuple_struct("Viewer", [lent]).marked("derive(Debug)").qualified("pub"), make.qualified("pub")];
        if self.rng.bool() {
            items.push(Item::destructor(view, Block::default()));
        }
        self.items.extend(items.into_iter().map(|item| item.generic([param("'a", [])])));
    }
}
