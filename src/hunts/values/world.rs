//! The data types that the functions of one partition share.

use super::containers::{self, Container};
use super::weights::{ARRAY_LENGTHS, FLOATS, INTEGERS, VARIANTS, chance};
use super::wrappers::Wrappers;
use crate::engine::sampling::{Record, Row};
use crate::hunts::disguise;
use crate::lang::*;
use crate::random::{Choose, Rng};

const PLAIN_ENUM: &str = "Kind";
/// A small enum may hold an inner one that is declared before it.
const INNER_ENUMS: [&str; 2] = ["Either", "Choice"];
const OUTER_ENUMS: [&str; 2] = ["Node", "Tree"];
const VARIANT_NAMES: [&str; 5] = ["A", "B", "C", "D", "E"];
const FIELD_NAMES: [&str; 3] = ["left", "middle", "right"];
pub(super) const COPY: &str = "derive(Clone, Copy)";
pub(super) const CLONE: &str = "derive(Clone)";
const PACKED: [&str; 2] = ["repr(C, packed)", "repr(packed(2))"];
const LAYOUTS: [&str; 6] = ["", "", "", "repr(C)", PACKED[0], PACKED[1]];
/// A packed struct cannot hold a struct with this layout, so only the last one that is declared may have it.
const ALIGNED: &str = "repr(align(32))";
const NEVER: Type = word("Never");
/// It notes its number when it is dropped.
const NOISY: Type = word("Noisy");
pub(super) const STRING: Type = word("String");
/// A struct whose last field may be unsized.
pub(super) const TAIL: &str = "Tail";
pub(super) const FUSE: Constructor = Constructor::of_struct("Fuse");

/// What a partition has beside plain data.
#[derive(Clone, Copy, Default)]
pub(super) struct Extras {
    pub owners: bool,
    pub wrappers: bool,
    pub niches: bool,
    pub cells: bool,
    pub unwinding: bool,
}

pub(super) struct World {
    pub release: u32,
    pub extras: Extras,
    pub integers: Vec<Scalar>,
    pub items: Vec<Item>,
    pub wrappers: Option<Wrappers>,
    /// The structs and enums so far that are `Copy`.
    data: Vec<Type>,
}

/// It is given one of the function's integer types.
type Rule = Row<World, (), fn(&World, Type, &mut Rng) -> Type>;

/// The types that are `Copy` and no scalars.
pub(super) static COMPOUND_TYPES: &[Rule] = &[
    Rule::new("option type", 2, |it, integer, rng| it.element(integer, rng).inside("Option")),
    Rule::new("tuple type", 2, |it, integer, rng| {
        let second = if rng.bool() { BOOL } else { it.element(integer.clone(), rng) };
        Type::Tuple(vec![integer, second])
    }),
    Rule::new("array type", 4, |_, integer, rng| Type::Array(Box::new(integer), rng.one_of(&ARRAY_LENGTHS))),
    Rule::new("generic struct", 1, |it, integer, rng| it.element(integer, rng).inside("Wrap")),
    Rule::new("struct or enum", 3, |it, _, rng| it.any_data(rng)),
    Rule::new("reference or NonZero", 6, |it, integer, rng| {
        let niche = containers::with_niche(integer.scalar().unwrap_or(it.integers[0]), rng);
        let option = niche.clone().inside("Option");
        let pair = Type::Tuple(vec![integer, niche.clone()]).inside("Option");
        rng.draw(&[(1, niche), (3, option.clone()), (1, option.inside("Option")), (1, pair)])
    })
    .guard(|it, _| it.extras.niches),
];

impl World {
    pub fn new(release: u32, extras: Extras, rng: &mut Rng) -> World {
        let integers = (0..3).map(|_| rng.draw(&INTEGERS)).collect();
        let items = vec![Item::new("Never", Kind::Enum(Vec::new())).marked(COPY)];
        let mut world = World { release, extras, integers, items, wrappers: None, data: Vec::new() };
        world.items.push(Item::tuple_struct("Wrap", [U8, word("T")]).generic([param("T", [])]).marked(COPY));
        world.declare_plain_enum(rng);
        world.declare_struct("Point", &LAYOUTS, rng);
        let variants = world.variants(World::field, rng);
        world.declare(Item::new("Shape", Kind::Enum(variants)));
        world.declare_struct("Record", &[&LAYOUTS[..], &[ALIGNED]].concat(), rng);
        INNER_ENUMS.into_iter().chain(OUTER_ENUMS).for_each(|name| world.declare_small_enum(name, rng));
        let fields = [Type::Scalar(world.integers[0]), word("T").inside("std::mem::ManuallyDrop")];
        let tail = Item::tuple_struct(TAIL, fields).generic([param("T", [maybe_sized()])]);
        world.items.push(tail.marked(rng.one_of(&LAYOUTS[2..])));
        if extras.owners {
            world.declare_owners(rng);
        }
        if extras.niches {
            world.items.extend(containers::declarations(&world.integers));
        }
        if extras.unwinding {
            let is_not_panicking = Expr::Not(Box::new(Std::IsPanicking.of([]))).holds();
            let body = Block::of([Expr::If(is_not_panicking, Block::of([Std::Unwind.of([]).stmt()]), None).stmt()]);
            world.items.extend([Item::tuple_struct(FUSE.path, []), Item::destructor(named(FUSE.path, []), body)]);
        }
        if extras.wrappers {
            world.wrappers = Some(Wrappers::new(release, &mut world.items, rng.fork()));
        }
        world.items.extend(disguise::declarations());
        world
    }

    fn declare(&mut self, item: Item) {
        self.data.push(named(item.name.clone(), []));
        self.items.push(item.marked(COPY));
    }

    fn declare_plain_enum(&mut self, rng: &mut Rng) {
        let count = rng.one_of(&VARIANTS);
        let narrow = rng.one_of(&[Scalar::Signed(8), Scalar::Unsigned(8), Scalar::Signed(32)]);
        let ty = if count > 100 { Scalar::Signed(16) } else { narrow };
        let starts: &[i128] = if ty.is_signed() { &[0, 0, -1, -2, -128, 100] } else { &[0, 0, 1, 126, 230] };
        let mut next = rng.one_of(starts);
        let variant = |position: usize| {
            let name = VARIANT_NAMES.get(position).map_or(format!("V{position}").into(), |name| Name::from(*name));
            let discriminant = Some(Expr::Number(ty.wrapping(next as u128)));
            next += rng.one_of(&[1, 1, 1, 2, 5]);
            Variant { name, fields: Fields::default(), discriminant }
        };
        self.declare(
            Item::new(PLAIN_ENUM, Kind::Enum((0..count).map(variant).collect())).marked(format!("repr({ty})")),
        );
    }

    fn fields_of(&self, count: usize, field: fn(&World, &mut Rng) -> Type, rng: &mut Rng) -> Fields {
        let names = &FIELD_NAMES[..if rng.percent(chance::NAMED_FIELDS) { count } else { 0 }];
        Fields {
            types: (0..count).map(|_| field(self, rng)).collect(),
            names: names.iter().map(|it| (*it).into()).collect(),
        }
    }

    fn variants(&self, field: fn(&World, &mut Rng) -> Type, rng: &mut Rng) -> Vec<Variant> {
        let variant = |(at, name): (usize, &&'static str)| {
            let mut fields = self.fields_of(rng.one_of(&[0, 1, 1, 1, 2]), field, rng);
            if at > 0 && fields.names.is_empty() && rng.percent(chance::UNINHABITED) {
                fields.types.push(NEVER);
            }
            Variant { name: (*name).into(), fields, discriminant: None }
        };
        VARIANT_NAMES[..4].iter().enumerate().map(variant).collect()
    }

    /// Every variant has data, so tags, padding and niches differ with the widths of the fields.
    fn declare_small_enum(&mut self, name: &'static str, rng: &mut Rng) {
        let field = |it: &World, rng: &mut Rng| {
            let smaller: Vec<&Type> =
                it.data.iter().filter(|ty| INNER_ENUMS.contains(&ty.head().unwrap_or(""))).collect();
            match rng.pick(&smaller) {
                Some(&smaller) if rng.percent(chance::NESTED_ENUM) => smaller.clone(),
                _ if let Some(niche) = it.niche_field(rng) => niche,
                _ if rng.bool() => Type::Scalar(rng.one_of(&it.integers)),
                _ => Type::Scalar(rng.draw(&INTEGERS)),
            }
        };
        let count = rng.one_of(&[2, 2, 2, 3]);
        let variant = |name: &&'static str| Variant {
            name: (*name).into(),
            fields: self.fields_of(rng.one_of(&[1, 1, 2, 3]), field, rng),
            discriminant: None,
        };
        self.declare(Item::new(name, Kind::Enum(VARIANT_NAMES[..count].iter().map(variant).collect())));
    }

    fn declare_struct(&mut self, name: &'static str, representations: &[&'static str], rng: &mut Rng) {
        let fields = self.fields_of(rng.usize(1..4), World::field, rng);
        self.declare(Item::new(name, Kind::Struct(fields)).marked(rng.one_of(representations)));
    }

    fn declare_owners(&mut self, rng: &mut Rng) {
        let note = Block::of([Std::Note.of([var("self").deref().field(0).copy()]).stmt()]);
        let field = |it: &World, rng: &mut Rng| rng.one_of(&[NOISY, NOISY.inside("Box"), Type::Scalar(it.integers[0])]);
        let fields = self.fields_of(rng.usize(2..4), field, rng);
        let variants = self.variants(field, rng);
        self.items.extend([
            Item::tuple_struct("Noisy", [U8]).marked(CLONE),
            Item::destructor(NOISY, note),
            Item::new("Owner", Kind::Struct(fields)).marked(CLONE),
            Item::new("Holder", Kind::Enum(variants)).marked(CLONE),
        ]);
    }

    fn niche_field(&self, rng: &mut Rng) -> Option<Type> {
        if !self.extras.niches || !rng.percent(chance::NICHE_FIELD) {
            return None;
        }
        Some(containers::with_niche(rng.one_of(&self.integers), rng))
    }

    fn field(&self, rng: &mut Rng) -> Type {
        if let Some(niche) = self.niche_field(rng) {
            return niche;
        }
        let integer = Type::Scalar(rng.one_of(&self.integers));
        let float = Type::Scalar(rng.one_of(&FLOATS));
        // A function may never touch the field, so the rule that gave its type does not count as fired.
        let compound = self.compound(&integer, &mut Record::new(self.release), rng);
        rng.draw(&[(4, integer), (2, BOOL), (1, float), (1, Type::Scalar(Scalar::Char)), (3, compound)])
    }

    /// The few types that one function works with. The first is an integer, and any that has a cell is the last.
    pub fn types_of_function(&self, record: &mut Record, rng: &mut Rng) -> Vec<Type> {
        let integer = rng.one_of(&self.integers);
        let mut types = vec![Type::Scalar(integer), BOOL];
        if rng.percent(chance::SECOND_INTEGER) {
            types.push(Type::Scalar(rng.one_of(&self.integers)));
        }
        if rng.percent(chance::FLOAT) {
            types.push(Type::Scalar(rng.one_of(&FLOATS)));
        }
        for is_first in [true, false] {
            if self.extras.owners && (is_first || rng.bool()) {
                types.push(self.owner(&types[0], rng));
            } else if rng.percent(chance::COMPOUND_TYPE) {
                types.push(self.compound(&types[0], record, rng));
            }
        }
        if self.extras.cells {
            types.push(containers::with_cell(integer, rng));
        }
        types
    }

    pub fn any_data(&self, rng: &mut Rng) -> Type {
        rng.one_of(&self.data)
    }

    pub fn compound(&self, integer: &Type, record: &mut Record, rng: &mut Rng) -> Type {
        record.choose(record.offers(COMPOUND_TYPES, self, &(), 0), rng)(self, integer.clone(), rng)
    }

    fn element(&self, integer: Type, rng: &mut Rng) -> Type {
        let data = self.any_data(rng);
        rng.draw(&[(3, integer), (1, BOOL), (1, data)])
    }

    /// A type that is not `Copy`.
    fn owner(&self, integer: &Type, rng: &mut Rng) -> Type {
        let noisy = [NOISY, NOISY.inside("Option"), NOISY.inside("Box"), Type::Tuple(vec![NOISY, NOISY])];
        let others =
            [word("Owner"), word("Holder"), integer.clone().inside("Box"), integer.clone().inside("Vec"), STRING];
        rng.one_of(&[&noisy[..], &others].concat())
    }

    fn item(&self, ty: &Type) -> Option<&Item> {
        let name = ty.head()?;
        self.items.iter().find(|item| item.name == name)
    }

    fn has_attribute(&self, ty: &Type, any_of: &[&str]) -> bool {
        self.item(ty).is_some_and(|item| item.attributes.iter().any(|it| any_of.contains(&&**it)))
    }

    pub fn is_copy(&self, ty: &Type) -> bool {
        match ty {
            Type::Tuple(parts) => parts.iter().all(|part| self.is_copy(part)),
            _ if let Some((container, _)) = Container::of(ty) => container != Container::Cell,
            Type::Named(name, args) => {
                (name == "Option" || self.has_attribute(ty, &[COPY])) && args.iter().all(|arg| self.is_copy(arg))
            }
            _ => true,
        }
    }

    pub fn is_packed(&self, ty: &Type) -> bool {
        self.has_attribute(ty, &PACKED)
    }

    pub fn holds_packed(&self, ty: &Type) -> bool {
        let mut parts =
            self.fields(ty).into_iter().chain(self.constructors(ty).into_iter().flat_map(|(_, fields)| fields));
        self.is_packed(ty) || parts.any(|part| self.holds_packed(&part))
    }

    /// Whether it can be cast to an integer.
    pub fn is_plain_enum(&self, ty: &Type) -> bool {
        ty.head() == Some(PLAIN_ENUM)
    }

    /// The fields of a tuple or a struct, or what is in a box.
    pub fn fields(&self, ty: &Type) -> Vec<Type> {
        match (ty, self.item(ty).map(|item| &item.kind)) {
            (Type::Tuple(fields), _) => fields.clone(),
            (Type::Named(name, content), _) if name == "Box" => content.clone(),
            (Type::Named(_, args), Some(Kind::Struct(fields))) => match &args[..] {
                [argument] => fields.types.iter().map(|field| field.replacing("T", argument)).collect(),
                _ => fields.types.clone(),
            },
            _ => Vec::new(),
        }
    }

    /// The place of one of those.
    pub fn field_place(&self, whole: Place, ty: &Type, position: usize) -> Place {
        match self.item(ty).map(|item| &item.kind) {
            Some(Kind::Struct(Fields { names, .. })) if !names.is_empty() => {
                Place::Member(Box::new(whole), names[position].clone(), position)
            }
            _ if ty.head() == Some("Box") => whole.deref(),
            _ => whole.field(position),
        }
    }

    /// The constructors of a struct or an enum that can have a value, with their fields. Of many, only those at the edges.
    pub fn constructors(&self, ty: &Type) -> Vec<(Constructor, Vec<Type>)> {
        let Type::Named(name, args) = ty else { return Vec::new() };
        match self.item(ty).map(|item| &item.kind) {
            Some(Kind::Struct(fields)) => {
                vec![(Constructor { names: fields.names.clone(), ..Constructor::at(name.clone()) }, self.fields(ty))]
            }
            Some(Kind::Enum(variants)) => {
                let is_wanted = |(at, it): &(usize, &Variant)| {
                    (*at < 5 || [127, 128, 255, 256].contains(at)) && !it.fields.types.contains(&NEVER)
                };
                let constructor = |(variant, it): (usize, &Variant)| {
                    let path = format!("{name}::{}", it.name).into();
                    let names = it.fields.names.clone();
                    (Constructor { path, variant, names }, it.fields.types.clone())
                };
                variants.iter().enumerate().filter(is_wanted).map(constructor).collect()
            }
            _ if name == "Option" => vec![(NONE, Vec::new()), (SOME, args.clone())],
            _ => Vec::new(),
        }
    }
}
