//! Writes the programs of a route: the one that prints every answer, and those that confirm what it shows.

use std::sync::Arc;

use super::graph::{Method, TraitRef};
use super::items::{self, CONCRETE, MIRROR, PARAM_NAMES, SEND, SMALL};
use super::oracle::{ArmType, Call, Leg, Object, Route, Visit, is_small};
use super::state::{Arm, Form, Function, Join, Pointer, Site, State};
use super::terms::{Atom, TYPE_PARAMS};
use crate::case::DEFAULT_EDITION;
use crate::lang::{
    Block, Closure, Constructor, Expr, INFERRED, Item, Mutability, NO_PARAMS, NONE, Name, Node, Pattern, Program,
    STATIC, Std, Stmt, Type, UNIT, arm, bind, declare, declare_as, invoke, named, needed_items, param, take, var,
};

const FUNCTION: &str = "generic";
const LABEL: &str = "'join";

pub(super) struct Writer<'a> {
    pub state: &'a State,
    pub route: &'a Route,
}

/// The variable that holds the object after so many upcasts.
fn after(upcasts: usize) -> String {
    format!("x{upcasts}")
}

fn value() -> Expr {
    Expr::Constant("0u32".into())
}

/// The calls stand outside the macro, where the reducer can take them apart.
fn print(answers: Vec<Expr>) -> Vec<Stmt> {
    if answers.is_empty() {
        return Vec::new();
    }
    let print = invoke("println", [Expr::Text("{:?}".into()), take("answers")]);
    vec![declare("answers", false, Expr::Array(answers)), print.stmt()]
}

impl Writer<'_> {
    /// Prints the answers of all calls.
    pub fn printing(&self) -> Program {
        let (mut statements, mut answers) = (Vec::new(), Vec::new());
        for (position, visit) in self.route.visits.iter().enumerate() {
            let receiver = self.receiver(position, visit, &mut statements);
            answers.extend(visit.calls.iter().map(|call| self.dispatch(call, receiver.clone())));
        }
        if self.route.drops_principal {
            statements.push(declare_as("_", SEND.object().reference(Mutability::Shared), self.borrowed()));
        }
        statements.extend(print(answers));
        self.around(statements)
    }

    /// One program for each call, which asserts its answer.
    pub fn asserting(&self) -> Vec<Program> {
        let mut programs = Vec::new();
        for (position, visit) in self.route.visits.iter().enumerate() {
            for call in &visit.calls {
                let mut statements = Vec::new();
                let receiver = self.receiver(position, visit, &mut statements);
                statements
                    .push(Std::AssertEq.of([self.dispatch(call, receiver), Expr::Int(call.answer as u64)]).stmt());
                programs.push(self.around(statements));
            }
        }
        programs
    }

    /// Prints the same answers without any object.
    pub fn static_dispatch(&self) -> Program {
        let direct = |call: &Call| self.qualified(&call.of.instantiate(&self.state.instance), call, value().shared());
        self.program(print(self.route.calls().map(direct).collect()))
    }

    /// The program that makes the object, upcasts it, and ends with these statements.
    fn around(&self, calls: Vec<Stmt>) -> Program {
        let end = after(self.route.legs.len());
        let make = |object| declare_as(after(0), self.pointer_to(object), self.concrete());
        let mut path = if self.route.argument.is_some() { Vec::new() } else { vec![make(&self.route.start)] };
        for (position, (upcast, leg)) in self.state.upcasts.iter().zip(&self.route.legs).enumerate() {
            path.extend(self.upcast(position, &upcast.site, leg));
        }
        if self.state.is_const {
            path = vec![declare(end.clone(), false, Expr::InlineConst(Block::ending(path, take(end.clone()))))];
        }
        let Some(function) = self.state.function else { return self.program([path, calls].concat()) };
        let callee =
            named(FUNCTION, self.type_params().map(|it| items::ty(&self.state.instance.types[it])).collect::<Vec<_>>());
        let (item, main) = match (function, &self.route.argument) {
            (Function::Returns, _) => {
                let result = self.pointer_to(self.route.legs.last().map_or(&self.route.start, |leg| &leg.target));
                let item = Item::function(FUNCTION, NO_PARAMS, lasting(result), Block::ending(path, take(end.clone())));
                (item, [vec![declare(end, false, callee.value().apply([]))], calls].concat())
            }
            (_, Some(argument)) => {
                let params = [(bind(after(0)), lasting(self.pointer_to(&self.route.start)))];
                let item = Item::function(FUNCTION, params, UNIT, Block::of([path, calls].concat()));
                (item, vec![make(argument), callee.value().apply([take(after(0))]).stmt()])
            }
            (_, None) => {
                let item = Item::function(FUNCTION, NO_PARAMS, UNIT, Block::of([path, calls].concat()));
                (item, vec![callee.value().apply([]).stmt()])
            }
        };
        // It stands in `main`, so that the cases of one graph have equal items, which a batch then has once.
        let item = item.generic(self.type_params().map(|it| param(PARAM_NAMES[it], self.bounds(it))));
        self.program([vec![Stmt::Item(Box::new(item))], main].concat())
    }

    fn program(&self, main: Vec<Stmt>) -> Program {
        let mut own = items::traits(&self.state.graph);
        let mut main = Block::of(main);
        let mut names = Node::Block(&mut main).names();
        own.iter_mut().for_each(|item| names.extend(Node::Item(item).names()));
        let helpers = items::helpers(|name| names.contains(name));
        let mut all = needed_items(&helpers, names);
        all.extend(own);
        Program { edition: DEFAULT_EDITION, items: Arc::new(all), main }
    }

    /// The parameters of the generic function: those that the object type mentions.
    fn type_params(&self) -> impl Iterator<Item = usize> {
        let types = &self.route.start.of.args.types;
        (0..TYPE_PARAMS).filter(|position| types.iter().any(|term| term.atom == Atom::Param(*position)))
    }

    fn bounds(&self, position: usize) -> Vec<Type> {
        let mut bounds = vec![STATIC];
        if self.state.graph.mentions_small() && is_small(&self.state.instance.types[position]) {
            bounds.push(SMALL);
        }
        if self.state.hides_mirror {
            bounds.push(MIRROR);
        }
        bounds
    }

    fn pointer_to(&self, object: &Object) -> Type {
        let pointee = items::object_type(&self.state.graph, object);
        match self.state.pointer {
            Pointer::Ref => pointee.reference(Mutability::Shared),
            Pointer::Raw => Type::Pointer(Mutability::Shared, Box::new(pointee)),
            Pointer::Box => pointee.inside("Box"),
            Pointer::Tail => pointee.inside("Tail").reference(Mutability::Shared),
            Pointer::Derived => pointee.inside("Derived"),
        }
    }

    /// A pointer to the value, which is no object yet.
    fn concrete(&self) -> Expr {
        match self.state.pointer {
            Pointer::Ref => value().shared(),
            Pointer::Raw => value().shared().cast(Type::Pointer(Mutability::Shared, Box::new(CONCRETE))),
            Pointer::Box => value().boxed(),
            Pointer::Tail => Constructor::of_struct("Tail").with([Expr::Int(0), value()]).shared(),
            Pointer::Derived => Constructor::of_struct("Derived").with([value().shared()]),
        }
    }

    /// A reference to the object after the last upcast.
    fn borrowed(&self) -> Expr {
        let pointer = take(after(self.route.legs.len()));
        match self.state.pointer {
            Pointer::Ref => pointer,
            Pointer::Raw => Expr::Keyworded("unsafe", pointer.deref().shared().block()),
            Pointer::Box => pointer.deref().shared(),
            Pointer::Tail => pointer.field(1).shared(),
            Pointer::Derived => pointer.field(0),
        }
    }

    /// The receiver of a visit's calls. Any visit but the first adds its upcast to the statements.
    fn receiver(&self, position: usize, visit: &Visit, statements: &mut Vec<Stmt>) -> Expr {
        if position == 0 {
            return self.borrowed();
        }
        let name = format!("y{position}");
        let ty = items::object_type(&self.state.graph, &visit.object).reference(Mutability::Shared);
        statements.push(declare_as(name.clone(), ty, self.borrowed()));
        take(name)
    }

    fn dispatch(&self, call: &Call, receiver: Expr) -> Expr {
        if self.state.has_method_syntax && call.is_unique {
            return receiver.method(items::method_name(call.of.index, call.method), self.arguments(call));
        }
        self.qualified(&call.of, call, receiver)
    }

    /// `<_ as T1<u8>>::m1a(receiver)`
    fn qualified(&self, of: &TraitRef, call: &Call, receiver: Expr) -> Expr {
        let method = named(items::method_name(of.index, call.method), []);
        let function = INFERRED.member_of(items::path(&self.state.graph, of, []), method);
        function.value().apply([vec![receiver], self.arguments(call)].concat())
    }

    fn arguments(&self, call: &Call) -> Vec<Expr> {
        match self.state.graph.traits[call.of.index].methods[call.method] {
            Method::TakesAssociated => vec![NONE.with([])],
            _ => Vec::new(),
        }
    }

    fn upcast(&self, position: usize, site: &Site, leg: &Leg) -> Vec<Stmt> {
        let (source, name, ty) = (take(after(position)), after(position + 1), self.pointer_to(&leg.target));
        match site {
            Site::Let => vec![declare_as(name, ty, source)],
            Site::Cast => vec![declare(name, false, source.cast(ty))],
            Site::Argument => vec![declare(name, false, ty.inside("std::convert::identity").value().apply([source]))],
            Site::Join(join) => {
                let write_arm = |(arm, ty): (&Arm, &ArmType)| match ty {
                    _ if *arm == Arm::Source => source.clone(),
                    ArmType::Object(object) => source.clone().cast(self.pointer_to(object)),
                    ArmType::Concrete => self.concrete(),
                    ArmType::Never => Expr::Loop(None, Block::default()),
                };
                let arms = join.arms.iter().zip(&leg.arms).map(write_arm).collect();
                joined(name.into(), join, arms, if join.is_typed { Some(ty) } else { None })
            }
        }
    }
}

/// A pointer as a signature writes it.
fn lasting(pointer: Type) -> Type {
    if let Type::Ref(_, _, pointee) = pointer { pointee.lent_for("'static") } else { pointer }
}

/// Declares a variable whose value comes from a join of these arms.
fn joined(name: Name, join: &Join, arms: Vec<Expr>, ty: Option<Type>) -> Vec<Stmt> {
    let declaration = |ty, value| Stmt::Let { name: name.clone(), is_mut: false, ty, value };
    let taken = Expr::Int(join.taken as u64);
    let (last, earlier) = arms.split_last().expect("a join has arms");
    let is_taken = |position| Expr::Bool(position == join.taken).holds();
    let leaving = |leave: fn(Option<Box<Expr>>) -> Expr| -> Vec<Stmt> {
        let exit = |(position, arm): (usize, &Expr)| {
            Expr::If(is_taken(position), Block::of([leave(Some(Box::new(arm.clone()))).stmt()]), None).stmt()
        };
        earlier.iter().enumerate().map(exit).collect()
    };
    let numbered = (0..).zip(earlier).map(|(number, value)| arm(Pattern::Int(number), value.clone()));
    let match_arms = numbered.chain([arm(Pattern::Wild, last.clone())]).collect();
    let value = match join.form {
        Form::If => earlier.iter().enumerate().rfold(last.clone(), |otherwise, (position, arm)| {
            Expr::If(is_taken(position), arm.clone().block(), Some(otherwise.block()))
        }),
        Form::Match => Expr::Match(taken.place(), match_arms),
        Form::PostfixMatch => Expr::PostfixMatch(taken.place(), match_arms),
        Form::LabelledBlock => {
            let exits = leaving(|value| Expr::Break(Some(LABEL.into()), value));
            Expr::Block(Some(LABEL.into()), Block::ending(exits, last.clone()))
        }
        Form::Loop => {
            let mut exits = leaving(|value| Expr::Break(None, value));
            exits.push(Expr::Break(None, Some(Box::new(last.clone()))).stmt());
            Expr::Loop(None, Block::of(exits))
        }
        Form::Closure => {
            let body = Block::ending(leaving(Expr::Return), last.clone());
            return vec![declaration(None, Closure { result: ty, body, ..Closure::default() }.expr().apply([]))];
        }
        Form::Array => {
            let array = declaration(ty.map(|it| Type::Array(Box::new(it), arms.len())), Expr::Array(arms.clone()));
            return vec![array, declaration(None, var(name.clone()).index(taken).copy())];
        }
    };
    vec![declaration(ty, value)]
}
