//! A closed trace as a program, honest or not. Each stage gives the token a new variable.

use super::declarations::COMMON;
use super::erasers::interface_of;
use super::flow::{Enclosed, Filler, Scope};
use super::goals::{BEFORE, Goal, anchor_items, assert_equal};
use super::layout::{Subject, check_ledger};
use super::records::pointer_type;
use super::row::Row;
use super::state::{Stage, State};
use super::token::{Core, Interface, Layer, Token, Traits};
use super::typing::{self, only_fills};
use super::wrappers::{Packing, Slot, coerced};
use crate::lang::*;

pub(super) const T: Type = word("T");
pub(super) const U: Type = word("U");
pub(super) const PHANTOM: &str = "std::marker::PhantomData";

pub(super) struct Writer {
    pub goal: Goal,
    pub subject: Subject,
    pub is_honest: bool,
    pub items: Vec<Item>,
    /// The first release that has all that has been written, where the rules alone do not tell.
    pub since: u32,
    /// What the function at hand calls the loan's lifetime.
    pub lifetimes: Lifetimes,
    variables: usize,
    declarations: usize,
    empty_slots: Vec<EmptySlot>,
}

#[derive(Clone, Copy)]
pub(super) struct Lifetimes {
    pub before_claim: Option<&'static str>,
    pub after_claim: &'static str,
}

/// The token, and the variable that holds it.
#[derive(Clone)]
pub(super) struct Held {
    pub name: Name,
    pub token: Token,
}

struct EmptySlot {
    slot: &'static Slot,
    filler: &'static Row<Filler>,
    /// The variables of what fills it, and of the value that it waits for.
    variables: [Name; 2],
}

pub(super) fn phantom() -> Expr {
    word(PHANTOM).value()
}

/// Statements that end by binding a variable, as a block that gives its value.
pub(super) fn block_giving(mut statements: Vec<Stmt>, result: &Name) -> Block {
    match statements.pop_if(|last| matches!(last, Stmt::Let { name, ty: None, .. } if name == result)) {
        Some(Stmt::Let { value, .. }) => Block::ending(statements, value),
        _ => Block::ending(statements, take(result.clone())),
    }
}

impl Writer {
    /// The program's items, its `main`, and the release that it needs.
    pub fn write(state: &State, is_honest: bool) -> (Vec<Item>, Block, u32) {
        let mut writer = Writer {
            goal: state.goal.expect("a closed trace has a goal"),
            subject: state.subject.clone(),
            is_honest,
            items: Vec::new(),
            since: 0,
            lifetimes: Lifetimes { before_claim: None, after_claim: "'static" },
            variables: 0,
            declarations: 0,
            empty_slots: Vec::new(),
        };
        let mut main = if writer.goal.has_owner() { writer.main_with_owner(state) } else { writer.main(state) };
        let mut names = Node::Block(&mut main).names();
        for item in &mut writer.items {
            names.extend(Node::Item(item).names());
        }
        let mut items = needed_items(&COMMON, names);
        items.append(&mut writer.items);
        (items, main, writer.since)
    }

    fn main(&mut self, state: &State) -> Block {
        let (mut main, payload, afterwards) = match self.goal {
            Goal::MisalignedReference | Goal::EmptySlot => {
                let (owner, payload) = if self.goal == Goal::EmptySlot { self.ledger() } else { self.packed_record() };
                (vec![owner], payload, Vec::new())
            }
            _ => self.goal.setting(self.is_honest),
        };
        if self.goal == Goal::MovedPin {
            self.items.extend(anchor_items(self.is_honest));
        }
        let (mut chain, last) = self.chain(payload, &state.stages);
        chain.extend(self.last_statement(&last.token, take(last.name)));
        if afterwards.is_empty() {
            main.extend(chain);
        } else {
            main.push(Block::of(chain).expr().stmt());
            main.extend(afterwards);
        }
        Block::of(main)
    }

    pub fn chain(&mut self, payload: Expr, stages: &[Stage]) -> (Vec<Stmt>, Held) {
        let name = self.next_variable();
        let mut statements = vec![declare(name.clone(), false, payload)];
        let last = self.stages(stages, Held { name, token: Token::payload(self.goal) }, &mut statements);
        (statements, last)
    }

    /// A destructor needs none: it runs when its variable goes out of scope.
    pub fn last_statement(&self, token: &Token, value: Expr) -> Option<Stmt> {
        (!token.has(Traits::DROP)).then(|| self.last_use(token, value).stmt())
    }

    /// Takes a value of the token's type apart, and checks its payload.
    pub fn last_use(&self, token: &Token, mut value: Expr) -> Expr {
        let mut token = token.clone();
        // A pointer is left whole, so that the check goes through its `Deref`.
        while !token.has(Traits::POINTER)
            && token.interface().is_none_or(|it| it == Interface::Display && token.core == Core::Payload)
            && let Some(unpack) = token.layers.last().and_then(|layer| layer.wrapper.unpack)
        {
            value = unpack(value);
            token.layers.pop();
        }
        if token.layers.iter().any(|layer| layer.has_second_impl) && token.core == Core::Payload {
            value = coerced(value, self.forwarding_type(&token));
        }
        match (token.interface(), token.core, self.goal) {
            (Some(Interface::Drop), ..) => Std::Drop.of([value]),
            (Some(Interface::Call), ..) => value.apply([]),
            (_, Core::Payload, Goal::MisalignedReference) => self.subject.touch(value),
            (_, Core::Payload, Goal::EmptySlot) => check_ledger(value),
            (_, Core::Payload, goal) => goal.check(value),
            _ => assert_equal([value.method("to_string", []), Expr::Text(BEFORE.to_string().into())]),
        }
    }

    /// The supertype of a pointer that selects its forwarding impls.
    fn forwarding_type(&self, token: &Token) -> Type {
        token.layers.iter().fold(INFERRED, |content, layer| match layer.wrapper.packing {
            Packing::Pointer => pointer_type(layer, content),
            _ => (layer.wrapper.ty)(content),
        })
    }

    /// The token's type in the function at hand, with `_` for what cannot be written.
    pub fn type_of(&self, token: &Token) -> Type {
        let is_retyped = token.is_claimed && self.goal.changes_type();
        let core = match token.core {
            Core::Payload => {
                let lifetime = if is_retyped { Some(self.lifetimes.after_claim) } else { self.lifetimes.before_claim };
                self.goal.payload_type(self.is_honest, token.is_claimed, lifetime.map(Name::from))
            }
            Core::Parameter if token.is_parameter_retyped => U,
            Core::Parameter => T,
            Core::Object { is_static } => {
                let interface = Interface::of(token.core_traits).expect("an object has a trait");
                interface.object(if is_static { STATIC } else { life("'_") })
            }
            Core::Unnamed => INFERRED,
        };
        token.layers.iter().fold(core, |content, layer| (layer.wrapper.ty)(content))
    }

    pub fn next_variable(&mut self) -> Name {
        self.variables += 1;
        format!("v{}", self.variables).into()
    }

    /// What tells apart the items of one kind. The first has no number.
    pub fn next_declaration(&mut self) -> String {
        self.declarations += 1;
        if self.declarations == 1 { String::new() } else { self.declarations.to_string() }
    }

    pub fn stages(&mut self, stages: &[Stage], held: Held, out: &mut Vec<Stmt>) -> Held {
        stages.iter().fold(held, |held, stage| self.stage(stage, held, out))
    }

    fn stage(&mut self, stage: &Stage, held: Held, out: &mut Vec<Stmt>) -> Held {
        let token = typing::after(held.token.clone(), stage).expect("the guards have let it fire");
        let name = if only_fills(stage) { held.name.clone() } else { self.next_variable() };
        let result = Held { name: name.clone(), token };
        let value = take(held.name.clone());
        match stage {
            Stage::Wrap(layer) => out.extend(self.wrap(layer, &held, &result)),
            Stage::Unwrap => {
                let unpack = held.token.layers.last().and_then(|layer| layer.wrapper.unpack);
                out.push(declare(name, false, unpack.expect("the guard asks for a layer")(value)));
            }
            Stage::Erase(eraser) => out.push(declare(name, false, (eraser.write)(self, &held.token, value))),
            Stage::Convert(conversion) | Stage::Claim(Some(conversion)) => {
                out.extend((conversion.write)(name, value, self.type_of(&result.token)));
            }
            Stage::Fill => {
                let EmptySlot { slot, filler, variables: [made, value] } =
                    self.empty_slots.pop().expect("the guard asks for an empty slot");
                out.push((filler.store)(self, slot, take(made), take(value)).stmt());
            }
            Stage::Claim(None) => out.push(self.claim(&held, &result)),
            Stage::Scope(scope, body) => out.extend(self.scope(scope, body, held, &result)),
            Stage::Helper(declaration, body) => out.push(self.pass(declaration, body, &held, &result)),
        }
        result
    }

    fn wrap(&mut self, layer: &Layer, held: &Held, result: &Held) -> Vec<Stmt> {
        let value = take(held.name.clone());
        let wrapper: &'static Row<_> = layer.wrapper;
        let packed = match (&wrapper.packing, layer.filler) {
            (Packing::Slot(slot), Some(filler)) => return self.empty_slot(slot, filler, held, result),
            (Packing::Slot(slot), None) => (slot.make)(SOME.with([value])),
            (Packing::Plain(pack), _) => pack(value),
            (Packing::Record(destructor), _) => self.record(layer, *destructor, value, &held.token),
            (Packing::Pointer, _) => self.pointer(layer, value),
            (Packing::Given, _) => unreachable!("no rule wraps a token in `{}`", wrapper.name),
        };
        vec![declare(result.name.clone(), false, packed)]
    }

    fn empty_slot(
        &mut self,
        slot: &'static Slot,
        filler: &'static Row<Filler>,
        held: &Held,
        result: &Held,
    ) -> Vec<Stmt> {
        let (name, ty) = (result.name.clone(), Some(self.type_of(&result.token)));
        let made: Name = format!("{name}_filler").into();
        let alias = (slot.alias)(take(name.clone()));
        let statements = vec![
            Stmt::Let { name, is_mut: slot.is_exclusive, ty, value: (slot.make)(NONE.with([])) },
            declare(made.clone(), false, (filler.make)(self, slot, alias)),
        ];
        self.empty_slots.push(EmptySlot { slot, filler, variables: [made, held.name.clone()] });
        statements
    }

    fn claim(&self, held: &Held, result: &Held) -> Stmt {
        let (name, value) = (result.name.clone(), take(held.name.clone()));
        if self.goal == Goal::StaticType {
            declare(name, false, value.boxed().cast(interface_of(&held.token).object(STATIC)))
        } else if self.goal.changes_type() && !held.token.is_in_helper {
            declare_as(name, self.type_of(&result.token), value)
        } else {
            declare(name, false, self.goal.exploit(value))
        }
    }

    fn scope(&mut self, scope: &Scope, body: &[Stage], held: Held, result: &Held) -> Vec<Stmt> {
        let filled = held.token.empty_slots.len() - result.token.empty_slots.len();
        let mut moved: Vec<Name> =
            self.empty_slots.iter().rev().take(filled).flat_map(|it| it.variables.clone()).collect();
        let moves_token = result.name != held.name;
        let mut statements = Vec::new();
        let last = self.stages(body, held.clone(), &mut statements);
        if moves_token {
            moved.push(held.name);
            (scope.write)(Enclosed { result: result.name.clone(), moved, body: block_giving(statements, &last.name) })
        } else {
            (scope.write)(Enclosed { result: self.next_variable(), moved, body: Block::of(statements) })
        }
    }
}
