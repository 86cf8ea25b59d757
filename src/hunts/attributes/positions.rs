//! The rules that say what the attributes stand on. Each writes a few items that are valid without them.

use super::Attributes;
use crate::engine::Rule;
use crate::lang::*;

pub(super) type Position = fn(&Subject) -> Vec<Item>;

/// What bears the attributes.
pub(super) struct Subject {
    pub name: Name,
    pub attributes: Vec<Name>,
}

/// That of a trace which names none.
pub(super) const FUNCTION: Position = |it| vec![it.item(it.function())];

pub(super) fn positions() -> Vec<Rule<Attributes>> {
    vec![
        // Items.
        on("on a generic function", |it| vec![it.item(it.function().generic([param("T", [])]))]),
        on("on a const function", |it| vec![it.item(it.function().qualified("const"))]),
        on("on an async function", |it| vec![it.item(it.function().qualified("async"))]),
        on("on a struct", |it| vec![it.item(it.structure())]),
        on("on an enum", |it| vec![it.item(enumeration(it.name.clone(), "A".into(), []))]),
        on("on an empty enum", |it| vec![it.item(Item::new(it.name.clone(), Kind::Enum(Vec::new())))]),
        on("on a union", |it| vec![it.item(Item::new(it.name.clone(), Kind::Union(field("a".into()))))]),
        on("on a constant", |it| vec![it.item(it.constant("const"))]),
        on("on a static", |it| vec![it.item(it.constant("static"))]),
        on("on a type alias", |it| vec![it.item(Item::alias(it.name.clone(), U8))]),
        on("on a module", |it| vec![it.item(Item::module(it.name.clone(), []))]),
        on("on an import", |it| vec![it.item(Item::import("std::mem", None))]),
        on("on a trait", |it| vec![it.item(of_trait([]))]),
        on("on an inherent impl", |it| vec![host(), it.item(Item::implement(None, HOST, []))]),
        on("on a trait impl", |it| vec![of_trait([]), it.item(trait_impl([]))]),
        on("on an extern block", |it| vec![it.item(foreign([]))]),
        on("on a macro definition", |it| vec![it.item(Item::macro_rules(it.name.clone(), "", ""))]),
        on("on a macro call", |it| vec![empty_macro(), it.item(Item::macro_call(EMPTY_MACRO, []))]),
        // Members.
        on("on a method", |it| vec![host(), Item::implement(None, HOST, [it.item(it.method())])]),
        on("on a required method", |it| vec![of_trait([it.item(it.method().without_body())])]),
        on("on a provided method", |it| vec![of_trait([it.item(it.method())]), trait_impl([])]),
        on("on a method of a trait impl", |it| vec![of_trait([it.method()]), trait_impl([it.item(it.method())])]),
        on("on an associated constant", |it| vec![of_trait([it.item(it.constant("const"))])]),
        on("on an associated type", |it| vec![of_trait([it.item(Item::associated(it.name.clone(), []))])]),
        on("on a macro call in a trait", |it| {
            vec![empty_macro(), of_trait([it.item(Item::macro_call(EMPTY_MACRO, []))])]
        }),
        on("on a macro call in an impl", |it| {
            vec![empty_macro(), host(), Item::implement(None, HOST, [it.item(Item::macro_call(EMPTY_MACRO, []))])]
        }),
        on("on a constant of a trait impl", |it| {
            vec![of_trait([it.constant("const")]), trait_impl([it.item(it.constant("const"))])]
        }),
        on("on a type of a trait impl", |it| {
            let declared = Item::associated(it.name.clone(), []);
            vec![of_trait([declared]), trait_impl([it.item(Item::alias(it.name.clone(), U8))])]
        }),
        on("on a macro call in an extern block", |it| {
            vec![empty_macro(), foreign([it.item(Item::macro_call(EMPTY_MACRO, []))])]
        }),
        on("on a foreign function", |it| vec![foreign([it.item(it.function().without_body())])]),
        on("on a foreign static", |it| vec![foreign([it.item(it.constant("static").without_body())])]),
        // Parts of items.
        on("on a field", |it| vec![with_field(it)]),
        on("on a unit variant", |it| vec![enumeration("E".into(), it.marked_name(), [])]),
        on("on a tuple variant", |it| vec![enumeration("E".into(), it.marked_name(), [U8])]),
        on("on a parameter", |it| vec![Item::function("f", [(bind(it.marked_name()), U8)], UNIT, Block::default())]),
        on("on a type parameter", |it| vec![body([]).generic([param(it.marked_name(), [])])]),
        on("on a parameter of a required method", |it| {
            let method = Item::function("f", [(bind(it.marked_name()), U8)], UNIT, Block::default());
            vec![of_trait([method.without_body()])]
        }),
        on("on a parameter of a foreign function", |it| {
            let function = Item::function("f", [(bind(it.marked_name()), U8)], UNIT, Block::default());
            vec![foreign([function.without_body()])]
        }),
        // A derive sees its item as tokens, and copies some attributes.
        on("on a struct with a derive", |it| vec![it.item(it.structure().marked("derive(Default)"))]),
        on("on a field under a derive", |it| vec![with_field(it).marked("derive(Default)")]),
        on("on a type parameter under a derive", |it| vec![with_parameter(it).marked("derive(Default)")]),
        on("on a variant under a derive", |it| {
            vec![enumeration("E".into(), it.marked_name(), []).marked("derive(Clone)")]
        }),
        // Statements.
        on("on a let statement", |it| it.statement(declare("a", false, Expr::Int(1)))),
        on("on a call statement", |it| it.statement(call("drop", [Expr::Int(1)]).stmt())),
        on("on a macro statement", |it| it.statement(invoke("assert", [Expr::Bool(true)]).stmt())),
        on("on a block", |it| it.statement(Block::default().expr().stmt())),
        on("on a loop", |it| it.statement(Expr::Loop(None, Block::default()).stmt())),
        on("on a match arm", |it| {
            let arms = [arm(bind(it.marked_name()), Expr::Int(1)), arm(Pattern::Wild, Expr::Int(1))];
            vec![body([Expr::Int(1).matching(arms).stmt()])]
        }),
        // Expressions. As elements of an array they take attributes without a feature.
        on("on a literal", |it| it.element(Expr::Int(1))),
        on("on a closure", |it| it.element(closure([], Expr::Int(1)).expr())),
        on("on an async block", |it| it.element(Closure::default().future())),
        on("on an async closure", |it| it.element(Closure { is_async: true, ..Closure::default() }.expr())).since(85),
        on("on a const block", |it| it.element(Expr::InlineConst(Block::default()))).since(79),
        on("on a macro expression", |it| it.element(invoke("line", []))),
        on("on an argument", |it| vec![body([call("drop", [it.expression(Expr::Int(1))]).stmt()])]),
        on("on a field of a struct expression", |it| {
            let constructor = Constructor { names: vec![it.marked_name()], ..Constructor::at("Host") };
            let host = Item::new("Host", Kind::Struct(field(it.name.clone())));
            vec![host, body([constructor.with([Expr::Int(1)]).stmt()])]
        }),
        on("on a closure's parameter", |it| {
            let closure = Closure { params: vec![(bind(it.marked_name()), U8)], ..Closure::default() };
            vec![body([closure.expr().stmt()])]
        }),
    ]
}

const HOST: Type = word("Host");
const EMPTY_MACRO: &str = "empty";

fn on(name: &'static str, position: Position) -> Rule<Attributes> {
    Rule::<Attributes>::new(name, Some(position))
        .guard(|state, _| state.position.is_none() && state.attributes.is_empty())
        .effect(move |state, _| state.position = Some(name))
        .weight(8)
}

impl Subject {
    fn item(&self, mut item: Item) -> Item {
        item.attributes.extend(self.attributes.iter().cloned());
        item
    }

    fn statement(&self, statement: Stmt) -> Vec<Item> {
        vec![body([Stmt::Marked(self.attributes.clone(), Box::new(statement))])]
    }

    fn element(&self, element: Expr) -> Vec<Item> {
        vec![body([Expr::Array(vec![self.expression(element)]).stmt()])]
    }

    fn expression(&self, expression: Expr) -> Expr {
        Expr::Marked(self.attributes.clone(), Box::new(expression))
    }

    /// For a field, a variant, a parameter or an arm, which start with their names.
    fn marked_name(&self) -> Name {
        let attributes = self.attributes.iter().map(|attribute| format!("#[{attribute}] "));
        attributes.chain([self.name.to_string()]).collect::<String>().into()
    }

    fn function(&self) -> Item {
        Item::function(self.name.clone(), NO_PARAMS, UNIT, Block::default())
    }

    fn method(&self) -> Item {
        Item::function(self.name.clone(), [("self", SELF.reference(Mutability::Shared))], UNIT, Block::default())
    }

    fn structure(&self) -> Item {
        Item::tuple_struct(self.name.clone(), [U8])
    }

    fn constant(&self, keyword: &'static str) -> Item {
        Item::new(self.name.clone(), Kind::Constant { keyword, ty: U8, value: Some(Expr::Int(1)) })
    }
}

fn with_field(subject: &Subject) -> Item {
    Item::new("Host", Kind::Struct(field(subject.marked_name())))
}

fn with_parameter(subject: &Subject) -> Item {
    Item::tuple_struct("Host", [named(subject.name.clone(), [])]).generic([param(subject.marked_name(), [])])
}

fn field(name: Name) -> Fields {
    Fields { types: vec![U8], names: vec![name] }
}

fn enumeration(name: Name, variant: Name, fields: impl Into<Vec<Type>>) -> Item {
    Item::new(name, Kind::Enum(vec![Variant { name: variant, fields: Fields::of(fields), discriminant: None }]))
}

fn host() -> Item {
    Item::tuple_struct("Host", [])
}

fn of_trait(members: impl Into<Vec<Item>>) -> Item {
    Item::of_trait("Trait", [], members)
}

fn trait_impl(members: impl Into<Vec<Item>>) -> Item {
    Item::implement(word("Trait"), U8, members)
}

fn foreign(members: impl Into<Vec<Item>>) -> Item {
    Item::new("", Kind::Foreign(members.into()))
}

fn empty_macro() -> Item {
    Item::macro_rules(EMPTY_MACRO, "", "")
}

fn body(statements: impl Into<Vec<Stmt>>) -> Item {
    Item::function("f", NO_PARAMS, UNIT, Block::of(statements))
}
