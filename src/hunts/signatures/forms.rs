//! The ways to declare a helper, and to get at it.

use super::choices::{Form, Goal, Host, Member};
use super::draft::{Draft, Helper, PHANTOM};
use super::goals::Ends;
use crate::lang::Mutability::Shared;
use crate::lang::*;

/// A value that can be called with some arguments and the value, and what then makes the result of its answer.
pub(super) struct Callee {
    pub function: Expr,
    pub before: Vec<Expr>,
    pub after: Vec<Expr>,
    pub finish: Finish,
}

type Finish = fn(Expr) -> Expr;

fn terms(params: &[Param]) -> Vec<Type> {
    params.iter().map(Param::term).collect()
}

fn inferred(params: &[Param]) -> Vec<Type> {
    params.iter().map(|it| if it.is_lifetime() { life("'_") } else { INFERRED }).collect()
}

/// A field that uses every parameter, and implies nothing.
fn marker(params: &[Param]) -> Type {
    let part = |it: &Param| if it.is_lifetime() { UNIT.lent_for(it.name.clone()) } else { it.term().inside(PHANTOM) };
    Type::Tuple(params.iter().map(part).collect()).inside(PHANTOM)
}

/// The helper as a function or a constant, and what makes the result of its answer.
fn sealing(member: Option<Member>, params: Vec<(&'static str, Type)>, result: Type, body: Expr) -> (Item, Finish) {
    let made = declare_as("made", result.clone(), body.clone());
    match member {
        None => (Item::function("seal", params, result, body.block()), |it| it),
        Some(Member::Constant) => {
            let (names, types): (Vec<&'static str>, Vec<Type>) = params.into_iter().unzip();
            let names = names.into_iter().map(|name| if name == "self" { "_" } else { name });
            (Item::constant("seal", callable("fn", types, result), closure(names, body).expr()), |it| it)
        }
        Some(Member::AsyncMethod) => {
            let function = Item::function("seal", params, result, Block::ending([made], take("made")));
            (function.qualified("async"), |it| Std::BlockOn.of([it]).method("unwrap", []))
        }
        Some(Member::OpaqueMethod) => {
            let body = Block::ending([made], closure([], take("made")).moving().expr());
            (Item::function("seal", params, callable("FnOnce", [], result).opaque(), body), |it| it.apply([]))
        }
    }
}

impl Draft<'_> {
    pub fn declared(&mut self, helper: Helper) -> Callee {
        let Helper { ends, premises, witness, given, body } = helper.clone();
        let (result, form) = (self.goal.result(&ends), self.route.form());
        // A witness that says nothing is left out.
        let (witnesses, before) =
            if witness == UNIT { (None, Vec::new()) } else { (Some(("_", witness.clone())), vec![given.clone()]) };
        let params: Vec<(&'static str, Type)> = witnesses.into_iter().chain([("v", ends.value.clone())]).collect();
        let seal = |params: Vec<(&'static str, Type)>, result: Type, body: Expr| {
            Item::function("seal", params, result, body.block()).generic(ends.generics.clone()).given(premises.clone())
        };
        let mut callee: Callee = Callee { function: take("seal"), before, after: Vec::new(), finish: |it| it };
        let stated = if premises.contains(&self.goal.fact(&ends)) || self.source.has_carrier() {
            None
        } else {
            self.if_honest(&ends)
        };
        let member = match form {
            Some(Form::AsyncFn) => Some(Member::AsyncMethod),
            Some(Form::OpaqueClosure) => Some(Member::OpaqueMethod),
            Some(Form::AssociatedConst) => Some(Member::Constant),
            _ => self.route.member(),
        };
        let plain;
        (plain, callee.finish) = sealing(member, params.clone(), result.clone(), body.clone());
        let generic = plain.clone().generic(ends.generics.clone()).given(premises.clone());
        let item = match form {
            None | Some(Form::AsyncFn | Form::OpaqueClosure) => generic,
            Some(Form::WitnessInResult) => {
                (callee.before, callee.finish) = (Vec::new(), |it: Expr| it.field(0));
                seal(params[1..].to_vec(), Type::Tuple(vec![result, witness]), Expr::Tuple(vec![body, given]))
            }
            Some(Form::LateBoundArgument) => {
                callee.after.push(Expr::Tuple(Vec::new()).shared());
                seal([params, vec![("_", UNIT.reference(Shared))]].concat(), result, body)
            }
            Some(Form::OpaqueResult) => seal(params, self.opaque(&ends), take("v")),
            Some(Form::InherentMethod | Form::AssociatedConst) => {
                self.items.push(Item::tuple_struct("Host", [marker(&ends.generics)]).generic(ends.generics.clone()));
                callee.function = word("Host::seal").value();
                let host = Item::implement(None, named("Host", terms(&ends.generics)), [plain]);
                host.generic(ends.generics.clone()).given(premises.clone()).given(stated.filter(|_| member.is_some()))
            }
            Some(Form::InherentHeader) => {
                let all = [ends.generics.clone(), vec![param("W", [])]].concat();
                self.items.push(Item::tuple_struct("Host", [marker(&all)]).generic(all));
                let (plain, _) = sealing(member, vec![("v", ends.value.clone())], result, body);
                (callee.function, callee.before) = (word("Host::seal").value(), Vec::new());
                let host = named("Host", [terms(&ends.generics), vec![witness]].concat());
                Item::implement(None, host, [plain]).generic(ends.generics.clone()).given(premises.clone())
            }
            Some(Form::AnnotatedClosure | Form::ClosureFromBound) => {
                return Callee { function: self.local_closure(params, result, body), ..callee };
            }
            Some(Form::TraitMethod | Form::StrongerImpl | Form::RefinedOpaque) => {
                let is_opaque = form == Some(Form::RefinedOpaque);
                let method = if is_opaque { seal(params, ends.value.clone(), take("v")) } else { generic };
                let mut declared = method.without_body();
                if let Kind::Function(function) = &mut declared.kind
                    && is_opaque
                {
                    function.result = self.opaque(&ends);
                }
                if form != Some(Form::TraitMethod) && !self.is_honest {
                    self.weaken(&mut declared);
                }
                self.items.push(Item::of_trait("Seal", [], [declared]));
                callee.function = UNIT.member(word("seal")).value();
                if is_opaque {
                    // Only generic code sees the trait's opaque type, and not the impl's own.
                    let forward = call("S::seal", callee.before.iter().cloned().chain([take("v")]).collect::<Vec<_>>());
                    let mut via =
                        Item::function("via", [("v", ends.value.clone())], self.opaque(&ends), forward.block());
                    via = via
                        .generic([param("S", [word("Seal")])])
                        .generic(ends.generics.clone())
                        .given(self.if_honest(&ends));
                    self.items.push(via);
                    (callee.function, callee.before) =
                        (named("via", [&[UNIT][..], &inferred(&ends.generics)].concat()).value(), Vec::new());
                }
                Item::implement(word("Seal"), UNIT, [method])
            }
            Some(Form::StrongerDestructor) => return self.in_destructor(helper),
            Some(Form::ImplHeader | Form::TraitArgument | Form::SupertraitImpl) => return self.in_impl(helper),
        };
        self.items.push(item);
        callee
    }

    /// The helper as a closure over the caller's types, or over any borrow that the dishonest bound lets it take.
    fn local_closure(&mut self, params: Vec<(&'static str, Type)>, result: Type, body: Expr) -> Expr {
        let is_annotated = self.route.form() == Some(Form::AnnotatedClosure);
        let Ends { mut value, target, .. } = self.caller.clone();
        if !is_annotated {
            value = value.replacing("'a", &life("'x"));
        }
        let lifetime =
            |ty: &Type| if let Type::Ref(Some(name), ..) = ty { Type::Lifetime(name.clone()) } else { STATIC };
        let arguments = match self.goal {
            Goal::StaticReference => [("'a".into(), lifetime(&value)), ("'b".into(), lifetime(&target))],
            _ => [("T".into(), value), ("U".into(), target)],
        };
        let of_caller = |mut ty: Type| {
            Node::Type(&mut ty).substitute(&arguments);
            ty
        };
        let (names, types): (Vec<_>, Vec<_>) = params.into_iter().map(|(name, ty)| (name, of_caller(ty))).unzip();
        let (result, code) = (of_caller(result), closure(names.clone(), body));
        if is_annotated {
            let params = names.into_iter().map(Pattern::from).zip(types).collect();
            return Closure { params, result: Some(result), ..code }.expr();
        }
        let shape = Item::function("shape", [("f", word("F"))], word("F"), take("f").block());
        self.items.push(shape.generic([param("F", [callable("Fn", types, result).for_all("'x")])]));
        call("shape", [code.expr()])
    }

    /// Takes the fact from a trait's method, while its impl goes on assuming it.
    fn weaken(&self, declared: &mut Item) {
        declared.predicates.clear();
        if let Kind::Function(Function { params, .. }) = &mut declared.kind
            && let [(_, witness), _] = &mut params[..]
        {
            let long = if self.goal == Goal::StaticReference { "'b" } else { "'static" };
            *witness = if witness.head() == Some(PHANTOM) { witness.replacing(long, &life("'_")) } else { UNIT };
        }
    }

    /// The destructor of a struct assumes the fact, and leaves the result in a place that the struct points to.
    fn in_destructor(&mut self, Helper { ends, premises, witness, given, body }: Helper) -> Callee {
        let result = self.goal.result(&ends);
        let slot = result.clone().inside("Option").inside("std::cell::Cell").inside("std::rc::Rc");
        let fields = [ends.value.clone().inside("Option"), slot.clone(), witness];
        let stated = if self.is_honest { [premises.clone(), vec![self.goal.fact(&ends)]].concat() } else { Vec::new() };
        let assumed = if self.is_honest { stated.clone() } else { premises };
        let work = [
            declare("v", false, take("self").field(0).method("take", []).method("unwrap", [])),
            take("self").field(1).method("set", [SOME.with([body])]).stmt(),
        ];
        let host = call("Host", [SOME.with([take("v")]), take("slot").method("clone", []), given]);
        let run = [declare_as("slot", slot, call("Default::default", [])), Std::Drop.of([host]).stmt()];
        let seal = Item::function(
            "seal",
            [("v", ends.value)],
            result,
            Block::ending(run, take("slot").method("take", []).method("unwrap", [])),
        );
        let destructor = Item::destructor(named("Host", terms(&ends.generics)), Block::of(work));
        let items =
            [Item::tuple_struct("Host", fields).given(stated.clone()), destructor.given(assumed), seal.given(stated)];
        self.items.extend(items.map(|item| item.generic(ends.generics.clone())));
        Callee { function: take("seal"), before: Vec::new(), after: Vec::new(), finish: |it| it }
    }

    /// The trait knows nothing of the fact. Its impl has it from its header or from its own predicates.
    fn in_impl(&mut self, Helper { ends, premises, witness, given, body }: Helper) -> Callee {
        let (form, generics, result) = (self.route.form(), ends.generics.clone(), self.goal.result(&ends));
        let params = vec![("self", SELF.reference(Shared)), ("v", ends.value.clone())];
        let (method, finish) = sealing(self.route.member(), params, result.clone(), body);
        let forwarded = finish(call("Seal::seal", [take("host"), take("v")])).block();
        let has_argument = form != Some(Form::ImplHeader);
        let (target, mut receiver) =
            if has_argument { (UNIT, Expr::Tuple(Vec::new())) } else { (witness.clone(), given) };
        let (extra, argument) =
            if has_argument { (vec![param("W", [])], vec![witness.clone()]) } else { Default::default() };
        let name = if form == Some(Form::SupertraitImpl) { "Subtrait" } else { "Seal" };
        let bound = |args: Vec<Type>, last: &[Type]| named(name, [&args[..], last].concat());
        let header =
            |of: Type, members: Vec<Item>| Item::implement(of, target.clone(), members).generic(generics.clone());
        let own = bound(terms(&generics), &argument);
        if form == Some(Form::SupertraitImpl) {
            let parent = named("Seal", terms(&generics));
            let mut assuming = generics.clone();
            assuming[0].bounds.push(self.goal.bound(&ends.target));
            self.items.extend([
                Item::of_trait("Seal", [], [method.without_body()]).generic(generics.clone()),
                Item::implement(parent.clone(), target.clone(), [method]).generic(assuming),
                Item::of_trait(name, [parent], []).generic(generics.clone()).generic(extra.clone()),
                header(own.clone(), Vec::new()).given(premises),
            ]);
        } else {
            let declared =
                Item::of_trait(name, [], [method.without_body()]).generic(generics.clone()).generic(extra.clone());
            self.items.extend([declared, header(own.clone(), vec![method]).given(premises)]);
        }
        let open = bound(inferred(&generics), &inferred(&extra));
        let mut function = word("Seal::seal").value();
        let of = bound(terms(&generics), &terms(&extra));
        let params = [("host", word("S").reference(Shared)), ("v", ends.value.clone())];
        let via = Item::function("via", params.clone(), result.clone(), forwarded.clone())
            .generic([param("S", [maybe_sized(), of])]);
        let via = via.generic(generics.clone()).generic(extra.clone());
        let host = self.route.host();
        if form == Some(Form::SupertraitImpl) || matches!(host, Some(Host::TraitBound | Host::HigherRankedTraitBound)) {
            function = take("via");
        }
        match host {
            Some(Host::HigherRankedTraitBound) => {
                // The honest one is for one pair of lifetimes, and not for all.
                let all = Type::ForAll(generics.iter().map(|it| it.name.clone()).collect(), Box::new(own.clone()));
                let renamed = [("'a".into(), life("'x")), ("'b".into(), life("'y"))];
                let mut outer = Item::function("every", params, result, forwarded);
                outer = outer.generic([param("'x", []), param("'y", [])]).given(self.if_honest(&ends));
                outer.generics.push(param("S", Vec::from_iter(Some(own).filter(|_| self.is_honest))));
                Node::Item(&mut outer).substitute(&renamed);
                self.items.push(outer.given(Some(word("S").bounded([all])).filter(|_| !self.is_honest)));
                function = take("every");
            }
            Some(Host::ObjectOfTrait) => receiver = receiver.shared().cast(open.object().reference(Shared)).deref(),
            Some(Host::OpaqueOfTrait) => {
                let plain = if has_argument && witness != UNIT { vec![word("Sized").opaque()] } else { argument };
                let made =
                    Item::function("host", NO_PARAMS, bound(terms(&generics), &plain).opaque(), receiver.block());
                self.items.push(made.generic(generics).given(self.if_honest(&ends)));
                receiver = call("host", []);
            }
            _ => {}
        }
        self.items.push(via);
        let finish: Finish = if matches!(function, Expr::Path(_)) { finish } else { |it| it };
        Callee { function, before: vec![receiver.shared()], after: Vec::new(), finish }
    }
}
