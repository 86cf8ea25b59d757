//! The top-level items of a sketch.

use super::sketch::{Scope, Sketch, Trait};
use super::types::under;
use super::weights::chance::*;
use crate::engine::sampling::Row;
use crate::lang::Mutability::{Mut, Shared};
use crate::lang::*;
use crate::random::Choose;

const DERIVES: [&str; 6] = ["Clone, Copy", "PartialEq, Eq", "PartialEq", "Clone", "Default", "Debug"];

/// What kinds of item may come next.
pub(super) struct Position {
    allows_declarations: bool,
    allows_uses: bool,
    allows_other_impls: bool,
}

type ItemRule = Row<Sketch, Position, fn(&mut Sketch) -> Item>;
/// It is given the parameters that the fields must use.
type DataRule = Row<Sketch, (), fn(&mut Sketch, &[Param]) -> Kind>;
/// It gives a keyword.
pub(super) type WordRule<Hole> = Row<Sketch, Hole, &'static str>;

pub(super) static ITEMS: &[ItemRule] = &[
    ItemRule::new("function", 16, Sketch::free_function).guard(|_, at| at.allows_uses),
    ItemRule::new("data type", 10, Sketch::data_item).guard(|_, at| at.allows_declarations),
    ItemRule::new("type alias", 2, Sketch::alias).guard(|_, at| at.allows_declarations),
    ItemRule::new("trait", 12, Sketch::trait_item).guard(|_, at| at.allows_declarations),
    ItemRule::new("trait impl", 14, Sketch::impl_item).guard(|it, _| !it.declared.traits.is_empty()),
    ItemRule::new("impl of a trait of std", 5, Sketch::standard_impl).guard(may_implement_for_data),
    ItemRule::new("inherent impl", 4, Sketch::inherent_impl).guard(may_implement_for_data),
    ItemRule::new("const or static", 7, Sketch::constant_item).guard(|_, at| at.allows_uses),
    ItemRule::new("extern block", 1, Sketch::foreign_item).guard(|_, at| at.allows_uses),
];

pub(super) static DATA: &[DataRule] = &[
    DataRule::new("struct", 6, |it, params| {
        let has_names = it.rng.bool();
        Kind::Struct(it.fields(params, has_names))
    }),
    DataRule::new("enum", 4, |it, params| Kind::Enum(it.variants(params))),
    DataRule::new("union", 1, |it, params| {
        let fields = it.fields(params, true);
        Kind::Union(if fields.types.is_empty() { Fields { types: vec![U8], names: vec!["x".into()] } } else { fields })
    }),
];

pub(super) static CONSTANTS: &[WordRule<()>] = &[
    WordRule::new("const", 5, "const"),
    WordRule::new("static", 3, "static"),
    WordRule::new("static mut", 1, "static mut"),
];

fn may_implement_for_data(sketch: &Sketch, position: &Position) -> bool {
    position.allows_other_impls && !sketch.declared.data.is_empty()
}

impl Sketch {
    /// Declarations come early, and their uses late. A trait mostly gets an impl before it is used.
    pub fn item(&mut self, is_early: bool) -> Item {
        let needs_impl =
            !is_early && self.declared.traits.iter().any(|it| it.implementors.is_empty()) && self.rng.bool();
        let ignores_order = self.chance(RARELY);
        let position = Position {
            allows_declarations: !needs_impl && (is_early || ignores_order),
            allows_uses: !needs_impl && (!is_early || ignores_order),
            allows_other_impls: !needs_impl,
        };
        let write = self.choose(ITEMS, &position, 0);
        self.scoped(write).marked(self.misplaced_attribute())
    }

    fn generics(&mut self) -> Vec<Param> {
        let params = self.params(&[0, 0, 0, 1, 1, 1, 2]);
        self.bounded(params, true)
    }

    fn free_function(&mut self) -> Item {
        // Recursion is what makes an opaque type meet itself.
        let declared = self.function(false);
        let is_recursive = self.chance(RARELY);
        if is_recursive {
            self.declared.functions.push(declared.clone());
        }
        let function = self.defined(declared.clone());
        self.declared.functions.push(declared);
        function
    }

    /// With one for each of the parameters, which a struct must use.
    fn fields(&mut self, params: &[Param], has_names: bool) -> Fields {
        let mut types = self.several(&[0, 1, 1, 2], |it| it.ty(2));
        for param in params.iter().filter(|it| it.const_type.is_none()) {
            if !types.iter().any(|ty| ty.mentions(&param.name)) {
                types.insert(0, if param.is_lifetime() { UNIT.lent_for(param.name.clone()) } else { param.term() });
            }
        }
        let names = if has_names { types.iter().map(|_| self.name("x")).collect() } else { Vec::new() };
        Fields { names, types }
    }

    fn variants(&mut self, mut unused: &[Param]) -> Vec<Variant> {
        let has_names = self.rng.bool();
        let is_plain = unused.is_empty() && self.chance(SOMETIMES);
        self.several(&[0, 1, 2, 2, 2, 3], |it| {
            let fields = if is_plain { Fields::default() } else { it.fields(std::mem::take(&mut unused), has_names) };
            let has_number = it.takes_risk() || (is_plain && it.rng.bool());
            let discriminant = has_number.then(|| it.expr(&Type::Scalar(Scalar::Size(true)), 2));
            Variant { name: it.name("V"), fields, discriminant }
        })
    }

    fn data_item(&mut self) -> Item {
        let id = self.declared.data.len();
        let mut item = Item::tuple_struct(self.name("D"), []).generic(self.generics()).given(self.where_clause());
        if self.makes_mistake() {
            self.declared.data.push(item.clone());
        }
        item.kind = self.choose(DATA, &(), 0)(self, &item.generics);
        self.declared.data.truncate(id);
        self.declared.data.push(item.clone());
        let layouts = match item.kind {
            Kind::Enum(_) => ["u8", "C", "i128", "transparent"],
            _ => ["C", "packed", "transparent", "align(8)"],
        };
        let layout = if self.wants_unstable() { "simd" } else { self.rng.one_of(&layouts) };
        item.attributes.extend(self.perhaps(RARELY, |it| format!("derive({})", it.rng.one_of(&DERIVES)).into()));
        item.attributes.extend(self.perhaps(RARELY, |_| format!("repr({layout})").into()));
        item
    }

    fn alias(&mut self) -> Item {
        let name = self.name("L");
        let generics = self.generics();
        self.scope.allows_opaque = self.wants_unstable();
        let alias = Item::alias(name, self.ty(2)).generic(generics);
        self.declared.aliases.push(alias.clone());
        alias
    }

    fn trait_item(&mut self) -> Item {
        let name = self.name("T");
        let id = self.declared.traits.len();
        self.scope.has_self = true;
        let generics = self.generics();
        let parent = if self.rng.bool() { self.rng.choice(0..id) } else { None };
        let supertrait = match parent {
            Some(parent) => Some(self.scoped(|it| under(it.binder(), it.trait_bound(parent, 1, false)))),
            None => self.perhaps(SOMETIMES, |it| it.bound(2, false)),
        };
        self.scope.bounded.extend(parent.map(|id| (SELF, id)));
        let clause = self.where_clause();
        self.scope.bounded.push((SELF, id));
        let declared =
            Trait { name: name.clone(), generics: generics.clone(), parent, members: vec![], implementors: vec![] };
        self.declared.traits.push(declared);
        let members = self
            .several(&[0, 1, 1, 1, 2, 2, 3], |it| it.scoped(|it| it.trait_member(id)).marked(it.misplaced_attribute()));
        let auto = if self.wants_unstable() && self.chance(SOMETIMES) { "auto" } else { "" };
        Item::of_trait(name, Vec::from_iter(supertrait), members).generic(generics).given(clause).qualified(auto)
    }

    /// An impl without members. Of the parameters in scope, it keeps those that its header uses.
    fn header(&mut self, of: Option<Type>, target: Type) -> Item {
        let header = Type::Tuple(of.iter().chain([&target]).cloned().collect());
        let mut params = self.scope.params.clone();
        params.retain(|it| header.mentions(&it.name) || (it.is_lifetime() && self.rng.bool()) || self.makes_mistake());
        self.scope.params.clone_from(&params);
        let generics = self.bounded(params, false);
        self.scope.has_self = true;
        Item::implement(of, target, []).generic(generics).given(self.where_clause())
    }

    fn impl_item(&mut self) -> Item {
        let lacking = self.declared.traits.iter().position(|it| it.implementors.is_empty());
        let id = lacking.unwrap_or_else(|| self.rng.usize(..self.declared.traits.len()));
        self.scope.avoided = if self.makes_mistake() { None } else { Some(id) };
        let Trait { name, generics, parent, members, .. } = self.declared.traits[id].clone();
        self.params(&[0, 1, 1, 2]);
        let target = match parent.and_then(|it| self.declared.traits[it].implementors.first().cloned()) {
            Some(inherited) if !self.takes_risk() => inherited,
            _ if self.chance(SOMETIMES) => self.data_type(1),
            _ => self.ty(1),
        };
        let of = self.applied(&name, &generics, 1);
        let known = if self.is_open(&target) { self.closed(|it| it.data_type(0)) } else { target.clone() };
        self.declared.traits[id].implementors.push(known);
        if self.wants_unstable() && self.chance(SOMETIMES) {
            return self.header(Some(Type::Prefixed('!', Box::new(of))), target);
        }
        let header = self.header(Some(of.clone()), target);
        let mut written = Vec::new();
        self.scope.bounded.push((SELF, id));
        let arguments: Vec<(Name, Type)> = generics.into_iter().map(|it| it.name).zip(of.args().to_vec()).collect();
        for mut member in members {
            Node::Item(&mut member).substitute(&arguments);
            if !self.makes_mistake() {
                written.push(self.scoped(|it| it.impl_member(member)).marked(self.misplaced_attribute()));
            }
        }
        with_members(header, written)
    }

    /// Runs `write` where no parameter is in scope.
    pub fn closed<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|it| {
            it.scope = Scope::default();
            write(it)
        })
    }

    /// One of the sketch's own types, with the parameters that it needs in scope.
    fn own_type(&mut self) -> Type {
        let data = self.rng.one_of(&self.declared.data);
        let ty = if self.chance(MOSTLY) {
            self.scope.params =
                data.generics.iter().map(|it| Param { bounds: Vec::new(), default: None, ..it.clone() }).collect();
            named(data.name, data.generics.iter().map(Param::term).collect::<Vec<_>>())
        } else {
            self.params(&[0, 1]);
            self.applied(&data.name, &data.generics, 1)
        };
        if self.takes_risk() { ty.lent_for(self.lifetime()) } else { ty }
    }

    /// An impl of a trait that the compiler itself knows.
    fn standard_impl(&mut self) -> Item {
        let target = self.own_type();
        let other = self.ty(1);
        let shared = SELF.reference(Shared);
        let unique = SELF.reference(Mut);
        let lent = other.clone().reference(Shared);
        let ready = other.clone().inside("std::future::Ready");
        // The trait, its associated types, and its method with the types of the parameters and of the result.
        let (of, types, method, params, result) = self.rng.one_of(&[
            (word("Drop"), &[][..], "drop", vec![unique.clone()], UNIT),
            (word("Copy"), &[], "", Vec::new(), UNIT),
            (word("Clone"), &[], "clone", vec![shared.clone()], SELF),
            (other.clone().inside("PartialEq"), &[], "eq", vec![shared.clone(), lent.clone()], BOOL),
            (word("Iterator"), &["Item"], "next", vec![unique], other.clone().inside("Option")),
            (word("std::ops::Deref"), &["Target"], "deref", vec![shared.clone()], lent.clone()),
            (USIZE.inside("std::ops::Index"), &["Output"], "index", vec![shared, USIZE], lent),
            (other.clone().inside("std::ops::Add"), &["Output"], "add", vec![SELF, other.clone()], other.clone()),
            (word("std::ops::Neg"), &["Output"], "neg", vec![SELF], other.clone()),
            (word("std::future::IntoFuture"), &["Output", "IntoFuture"], "into_future", vec![SELF], ready.clone()),
        ]);
        let header = self.header(Some(of), target);
        let mut members: Vec<Item> =
            types.iter().zip([other, ready]).map(|(name, ty)| Item::alias(*name, ty)).collect();
        if !method.is_empty() {
            members.push(self.defined(Item::function(method, ["self", "other"].into_iter().zip(params), result, None)));
        }
        members.retain(|_| !self.makes_mistake());
        with_members(header, members)
    }

    fn inherent_impl(&mut self) -> Item {
        let target = match self.rng.choice(0..self.declared.traits.len()) {
            Some(id) if self.chance(RARELY) => self.trait_bound(id, 1, true).object(),
            _ => self.own_type(),
        };
        let header = self.header(None, target.clone());
        let members =
            self.several(&[1, 1, 2], |it| it.scoped(|it| it.inherent_member(&target)).marked(it.misplaced_attribute()));
        with_members(header, members)
    }

    fn constant_item(&mut self) -> Item {
        let keyword = self.choose(CONSTANTS, &(), 0);
        let name = self.name("K");
        self.scope.allows_elision = true;
        let ty = self.ty(2);
        let known = (Expr::Constant(name.clone()), ty.clone());
        if self.makes_mistake() {
            self.declared.constants.push(known.clone());
        }
        let value = Some(self.expr(&ty, 3));
        self.declared.constants.push(known);
        Item::new(name, Kind::Constant { keyword, ty, value })
    }

    fn foreign_item(&mut self) -> Item {
        let member = if self.rng.bool() {
            Item { qualifiers: Vec::new(), ..self.function(false) }
        } else {
            let name = self.name("K");
            let ty = self.ty(2);
            self.declared.constants.push((Expr::Constant(name.clone()), ty.clone()));
            Item::new(name, Kind::Constant { keyword: "static", ty, value: None })
        };
        Item::new("", Kind::Foreign(vec![member])).qualified(if self.edition >= 2024 { "unsafe" } else { "" })
    }
}

fn with_members(mut header: Item, written: Vec<Item>) -> Item {
    if let Kind::Impl { members, .. } = &mut header.kind {
        *members = written;
    }
    header
}
