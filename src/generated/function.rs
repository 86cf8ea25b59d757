//! Declares functions, methods, traits with their impls, and structs that borrow.

use super::body::{Body, Holding, Use};
use super::features::Feature;
use super::world::{Callback, CallbackStyle, Function, Passing, Trait, Type, UNIT, World};
use crate::program::print;
use crate::program::syntax::{Block, Stmt, atom, bind, call};
use crate::random::Choose;
use crate::ty::FnKind;

const BOUNDS: &str = "Clone + std::fmt::Debug";
/// What a call through a trait is taken to cost, whichever impl it reaches.
const METHOD_COST: u32 = 40;

/// What a function's first parameter is called.
#[derive(Clone, Copy, PartialEq)]
enum Receiver<'a> {
    None,
    /// `self`, of the given type.
    Of(&'a Type),
    /// `self`, which a provided method knows nothing about.
    Unknown,
}

impl World {
    fn signature(&mut self, path: String, first: Option<(Passing, Type)>, generics: &[Type]) -> Function {
        let mut params = Vec::from_iter(first);
        for _ in 0..self.rng.one_of(&[0, 0, 1, 1, 1, 2, 2, 3]) {
            let ty = self.usual_type(generics);
            let can_vary = self.has(Feature::ConstGenerics) && params.iter().all(|(it, _)| *it != Passing::AnyLength);
            params.push(match self.rng.u32(..20) {
                0..=3 => (Passing::Mut, ty),
                4..=6 => (Passing::Shared, ty),
                7 if self.has(Feature::Arrays) => {
                    (self.rng.one_of(&[Passing::Shared, Passing::Mut]), Type::Slice(ty.boxed()))
                }
                8..=9 if can_vary => (Passing::AnyLength, ty),
                _ => (Passing::Value, self.passed_type(generics)),
            });
        }
        let result = match self.rng.u32(..10) {
            0..=1 => UNIT,
            2 if self.has(Feature::EarlyExits) => Type::Option(self.usual_type(generics).boxed()),
            _ => self.usual_type(generics),
        };
        Function { path, params, callback: None, result, lends: false, is_async: false, owner: None, cost: 1 }
    }

    /// A free function or an inherent method. `size` is about the number of its statements.
    pub fn declare_function(&mut self, size: usize) {
        let name = self.name("run");
        let bound = self.rng.choice(0..self.traits.len()).filter(|_| self.rng.percent(75));
        let is_generic = self.uses(Feature::Generics, 30) || (bound.is_some() && self.rng.percent(30));
        let generics: Vec<Type> =
            [Type::Param(bound)].into_iter().chain(bound.map(Type::Assoc)).filter(|_| is_generic).collect();
        let owners: Vec<Type> =
            (0..self.data.len()).filter(|id| !self.data[*id].is_generic).map(|id| Type::Data(id, None)).collect();
        let owner = self.rng.pick(&owners).filter(|_| !is_generic && self.rng.percent(25));
        let first = match owner {
            Some(owner) => {
                Some((self.rng.one_of(&[Passing::Value, Passing::Shared, Passing::Mut, Passing::Mut]), owner.clone()))
            }
            None => generics.first().map(|param| (Passing::Shared, param.clone())),
        };
        let path = owner.map_or(name.clone(), |owner| format!("{}::{name}", self.spell(owner)));
        let mut function = self.signature(path, first, &generics);
        function.is_async = self.uses(Feature::Async, 25);
        let can_lend = !function.is_async
            && matches!(function.params.first(), Some((Passing::Shared | Passing::Mut, ty)) if !matches!(ty, Type::Slice(_)));
        function.lends = can_lend && self.uses(Feature::Loans, 25);
        let mut size = size;
        if self.uses(Feature::Callbacks, 45) && !function.lends {
            let mut scratch = Body::new(self, None, 0);
            scratch.generics.clone_from(&generics);
            function.callback = Some(scratch.callback_signature());
            size /= 2;
        }
        let text =
            self.define(&mut function, &name, owner.map_or(Receiver::None, Receiver::Of), &generics, size, "pub ");
        let item = match owner {
            Some(owner) => format!("impl {} {{\n{}}}", self.spell(owner), print::lines(&[text])),
            None => print::statement(&text),
        };
        self.items.push(item);
        self.functions.push(function);
    }

    /// Writes a body for a signature, and notes its cost and the type that it lends.
    fn define(
        &mut self,
        function: &mut Function,
        name: &str,
        receiver: Receiver<'_>,
        generics: &[Type],
        size: usize,
        visibility: &str,
    ) -> Stmt {
        let mut body = Body::new(self, Some(function.result.clone()).filter(|_| !function.lends), 4 + 3 * size as u32);
        (body.generics, body.callback, body.context.in_async) =
            (generics.to_vec(), function.callback.clone(), function.is_async);
        let (first, mut prologue) = (body.variables.len(), Vec::new());
        for (index, (passing, ty)) in function.params.iter().enumerate() {
            let name = param_name(function, index, receiver);
            match (passing, receiver) {
                (_, Receiver::Unknown) if index == 0 => {}
                (_, Receiver::Of(owner)) if index == 0 => body.declare(&name, owner.clone(), passing.holding()),
                (Passing::AnyLength, _) => {
                    prologue.extend([
                        call("out", [atom("N").cast("u64")]).stmt(),
                        bind(&name, atom(&name).index(atom("..")).borrow(false)),
                    ]);
                    body.declare(&name, Type::Slice(ty.boxed()), Holding::Shared);
                }
                _ => body.declare(&name, ty.clone(), passing.holding()),
            }
        }
        prologue.extend(function.is_async.then(|| call("pause", []).field("await").stmt()));
        let count = body.world.rng.usize(size / 2..=size);
        let mut block =
            body.function_block(first, count, 2, if function.lends { const { &UNIT } } else { &function.result });
        if function.lends {
            let is_mut = function.params[0].0 == Passing::Mut;
            body.variables.iter_mut().enumerate().for_each(|(position, it)| it.is_hidden = position != first);
            let place = body
                .place(if is_mut { Use::BorrowMut } else { Use::Borrow }, |_| true)
                .expect("a reference parameter is never moved");
            (function.result, block.tail) = (place.ty, Some(Box::new(place.expr.borrow(is_mut))));
        }
        block.statements.splice(0..0, prologue);
        function.cost = body.cost;
        let inlining = self.rng.one_of(&[
            "",
            "",
            "#[inline]\n",
            "#[inline(always)]\n",
            "#[inline(never)]\n",
            "#[inline(never)]\n",
        ]);
        Stmt::Function(format!("{inlining}{visibility}{}", self.header(function, name, receiver, "mut ")), block)
    }

    fn header(&self, function: &Function, name: &str, receiver: Receiver<'_>, binding: &str) -> String {
        let mut generics: Vec<String> = function.lends.then(|| "'a".into()).into_iter().collect();
        let mut params = Vec::new();
        for (index, (passing, ty)) in function.params.iter().enumerate() {
            let name = param_name(function, index, receiver);
            let prefix = if index == 0 && function.lends {
                passing.prefix().replacen('&', "&'a ", 1)
            } else {
                passing.prefix().into()
            };
            if let ("p", Type::Param(bound)) = (name.as_str(), ty) {
                generics.push(format!(
                    "P: {BOUNDS}{}",
                    bound.map(|id| format!(" + {}", self.traits[id].name)).unwrap_or_default()
                ));
            }
            params.push(match passing {
                Passing::Value if name == "self" => format!("{binding}self"),
                _ if name == "self" => format!("{prefix}self"),
                Passing::Value => format!("{binding}{name}: {}", self.spell(ty)),
                Passing::AnyLength => format!("{name}: [{}; N]", self.spell(ty)),
                _ => format!("{name}: {prefix}{}", self.spell(ty)),
            });
        }
        if let Some(callback) = &function.callback {
            let bound = self.callback_bound(callback);
            generics.extend((callback.style == CallbackStyle::Generic).then(|| format!("F: {bound}")));
            params.push(format!(
                "mut f: {}",
                match (callback.style, callback.kind) {
                    (CallbackStyle::Impl, _) => format!("impl {bound}"),
                    (CallbackStyle::Generic, _) => "F".into(),
                    (CallbackStyle::Pointer, _) => bound,
                    (CallbackStyle::Object, FnKind::Once) => format!("Box<dyn {bound} + '_>"),
                    (CallbackStyle::Object, FnKind::Mut) => format!("&mut dyn {bound}"),
                    (CallbackStyle::Object, FnKind::Shared) => format!("&dyn {bound}"),
                }
            ));
        }
        generics
            .extend(function.params.iter().any(|(it, _)| *it == Passing::AnyLength).then(|| "const N: usize".into()));
        let generics = if generics.is_empty() { String::new() } else { format!("<{}>", generics.join(", ")) };
        let result = match &function.result {
            ty if function.lends => {
                format!(" -> {}{}", function.params[0].0.prefix().replacen('&', "&'a ", 1), self.spell(ty))
            }
            ty => self.arrow(ty),
        };
        format!("{}fn {name}{generics}({}){result}", if function.is_async { "async " } else { "" }, params.join(", "))
    }

    fn arrow(&self, result: &Type) -> String {
        if *result == UNIT { String::new() } else { format!(" -> {}", self.spell(result)) }
    }

    fn callback_bound(&self, callback: &Callback) -> String {
        let name = if callback.style == CallbackStyle::Pointer {
            "fn"
        } else {
            ["FnOnce", "FnMut", "Fn"][callback.kind as usize]
        };
        let params: Vec<String> =
            callback.params.iter().map(|(passing, ty)| format!("{}{}", passing.prefix(), self.spell(ty))).collect();
        format!("{name}({}){}", params.join(", "), self.arrow(&callback.result))
    }

    /// A trait with an associated type, impls for the given types, and a blanket impl for boxes.
    pub fn declare_trait(&mut self, implementors: &[Type]) {
        let (id, name) = (self.traits.len(), self.name("T"));
        let parent = id.checked_sub(1).filter(|_| self.rng.bool());
        let mut methods = Vec::new();
        let mut declaration = format!("    type Out{id}: {BOUNDS};\n    fn make{id}(&self) -> Self::Out{id};\n");
        for _ in 0..self.rng.usize(1..3) {
            let (method, passing) = (self.name("act"), self.rng.one_of(&[Passing::Shared, Passing::Mut]));
            let mut function = self.signature(format!("{name}::{method}"), Some((passing, Type::Param(Some(id)))), &[]);
            // A generic method would rule out trait objects.
            function.params.retain(|(it, _)| *it != Passing::AnyLength);
            let is_provided = self.rng.percent(30);
            declaration += &match is_provided {
                true => print::lines(&[self.define(&mut function, &method, Receiver::Unknown, &[], 1, "")]),
                false => format!("    {};\n", self.header(&function, &method, Receiver::Unknown, "")),
            };
            methods.push((method, is_provided, Function { owner: Some(id), cost: METHOD_COST, ..function }));
        }
        let supertrait = parent.map(|it| format!(": {}", self.traits[it].name)).unwrap_or_default();
        self.items.push(format!("pub trait {name}{supertrait} {{\n{declaration}}}"));
        self.traits.push(Trait { name: name.clone(), parent, impls: Vec::new() });
        let mut impls = Vec::new();
        for ty in implementors {
            let out = self.usual_type(&[]);
            let mut body = Body::new(self, None, 2);
            body.declare("self", ty.clone(), Holding::Shared);
            let mut functions =
                vec![Stmt::Function(format!("fn make{id}(&self) -> Self::Out{id}"), body.expr(&out, 1).block())];
            for (method, is_provided, function) in &methods {
                if !is_provided || self.rng.bool() {
                    functions.push(self.define(&mut function.clone(), method, Receiver::Of(ty), &[], 1, ""));
                }
            }
            self.items.push(format!(
                "impl {name} for {} {{\n    type Out{id} = {};\n{}}}",
                self.spell(ty),
                self.spell(&out),
                print::lines(&functions)
            ));
            impls.push((ty.clone(), out));
        }
        let mut forwards = vec![Stmt::Function(
            format!("fn make{id}(&self) -> P::Out{id}"),
            call(format!("P::make{id}"), [atom("self")]).block(),
        )];
        for (method, _, function) in &methods {
            let args: Vec<_> =
                (0..function.params.len()).map(|index| atom(param_name(function, index, Receiver::Unknown))).collect();
            forwards.push(Stmt::Function(
                self.header(function, method, Receiver::Unknown, ""),
                call(format!("P::{method}"), args).block(),
            ));
        }
        self.items.push(format!(
            "impl<P: {name} + ?Sized> {name} for Box<P> {{\n    type Out{id} = P::Out{id};\n{}}}",
            print::lines(&forwards)
        ));
        self.traits[id].impls = impls;
        self.functions.extend(methods.into_iter().map(|(_, _, function)| function));
    }

    /// A struct with two lifetimes of varied variance. Only the net makes and uses these.
    pub fn declare_view(&mut self) {
        let (name, read, written) = (self.name("View"), self.usual_type(&[]), self.usual_type(&[]));
        let (shared, exclusive) = (self.spell(&read), self.spell(&written));
        let bound = self.rng.one_of(&["", "", ": 'a"]);
        let marker = self.rng.one_of(&["&'a ()", "fn(&'a ()) -> &'a ()", "std::cell::Cell<&'a u8>", "fn() -> &'b u8"]);
        self.items.push(format!("#[derive(Debug)]\npub struct {name}<'a, 'b{bound}> {{ pub read: &'a {shared}, pub written: &'b mut {exclusive}, pub marker: std::marker::PhantomData<{marker}> }}"));
        let has_destructor = self.uses(Feature::Destructors, 50);
        let block = |world: &mut World, count: usize, result: &Type| {
            let mut body = Body::new(world, None, 6);
            let first = body.variables.len();
            body.declare_at(atom("self").field("read").deref(), read.clone(), Holding::Inner);
            body.declare_at(atom("self").field("written").deref(), written.clone(), Holding::Mut);
            body.function_block(first, count, 1, result)
        };
        let (result, [work, get, set, end]) =
            (self.usual_type(&[]), ["work", "get", "set", "end"].map(|prefix| self.name(prefix)));
        let mut methods = vec![
            Stmt::Function(format!("pub fn {work}(&mut self){}", self.arrow(&result)), block(self, 3, &result)),
            Stmt::Function(format!("pub fn {get}(&self) -> &'a {shared}"), atom("self").field("read").block()),
            Stmt::Function(
                format!("pub fn {set}(&mut self, read: &'a {shared})"),
                Block::of([atom("self").field("read").assign(atom("read"))]),
            ),
        ];
        methods.extend((!has_destructor).then(|| {
            Stmt::Function(format!("pub fn {end}(self) -> &'b mut {exclusive}"), atom("self").field("written").block())
        }));
        self.items.push(format!("impl<'a, 'b{bound}> {name}<'a, 'b> {{\n{}}}", print::lines(&methods)));
        if has_destructor {
            let drop = Stmt::Function("fn drop(&mut self)".into(), block(self, 0, &UNIT));
            self.items.push(format!("impl<'a, 'b{bound}> Drop for {name}<'a, 'b> {{\n{}}}", print::lines(&[drop])));
        }
    }
}

fn param_name(function: &Function, index: usize, receiver: Receiver<'_>) -> String {
    match (index, &function.params[index].1) {
        (0, _) if receiver != Receiver::None => "self".into(),
        (0, Type::Param(_)) => "p".into(),
        _ => format!("p{index}"),
    }
}
