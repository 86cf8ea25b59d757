//! Each site as code: the start of a use, the steps inside its frame, and the end of the use.

use super::lower::{Lowering, name, pattern};
use super::shape::{Layer, Spot, pattern_end};
use super::step::*;
use super::support::{GUARDED, PAIR, by_ref};
use crate::lang::Mutability::Shared;
use crate::lang::*;

/// How often the body of a `while let` runs.
const TURNS: u64 = 2;

/// A place as patterns see it.
struct Scrutinee {
    place: Place,
    mode: Mode,
    /// The type that is bound, and the layers around that.
    bound: Vec<Layer>,
    entered: Vec<Layer>,
}

impl Scrutinee {
    fn of(place: Place, ty: &[Layer], mode: Mode) -> Scrutinee {
        let (bound, entered) = ty.split_at(pattern_end(ty));
        let place = if let Mode::Default(mutability) = mode { place.borrow(mutability).temporary() } else { place };
        Scrutinee { place, mode, bound: bound.into(), entered: entered.into() }
    }

    fn around(&self, entered: &[Layer], core: Pattern) -> Pattern {
        match self.mode {
            Mode::Default(_) => Pattern::Peel(Box::new(pattern(entered, true, core))),
            _ => pattern(entered, false, core),
        }
    }

    fn binding(&self, name: &'static str) -> Pattern {
        let binding = match self.mode {
            Mode::Ref(mutability) => Binding::Ref(mutability),
            Mode::Default(_) => Binding::Default,
            Mode::Move => Binding::Move,
        };
        self.around(&self.entered, Pattern::Bind(name.into(), binding, None))
    }

    /// What its binding stands for.
    fn target(&self, name: &'static str) -> Place {
        if self.mode == Mode::Move { var(name) } else { var(name).deref() }
    }

    /// A pattern for the other variant of its one enum.
    fn hollow(&self) -> Pattern {
        let at = self.entered.iter().position(|layer| layer.is_enum()).expect("it is on offer");
        let other = match self.entered[at] {
            Layer::Option => Pattern::Construct(NONE, Vec::new()),
            _ => Pattern::Construct(ERR, vec![Pattern::Wild]),
        };
        self.around(&self.entered[at + 1..], other)
    }
}

fn arm(pattern: Pattern, guard: Option<Condition>, body: Expr) -> Arm {
    Arm { pattern, guard, body }
}

fn nothing() -> Expr {
    Block::default().expr()
}

impl Lowering<'_> {
    /// `holder` is the number of the site's own variable.
    pub fn site(&mut self, site: Site, spot: Spot, holder: u8) -> Vec<Stmt> {
        let (place, ty) = (self.place(spot), self.ty(spot, false));
        let inside = self.statements();
        let expr = match site {
            Site::Guard(form, mode) => {
                if mode == Mode::Move {
                    self.note_move(spot.var);
                }
                self.guard(form, Scrutinee::of(place, &ty, mode), name(holder), inside)
            }
            Site::Index(usage, height) => {
                let base = self.place(Spot::main(spot.var, usize::from(height) + 1));
                let (mut element, mut height) = (base.index(Block::ending(inside, Expr::Int(1)).expr()), height.into());
                if usage == Use::Leave {
                    let next =
                        self.ty(spot, true)[..height].iter().rposition(|it| it.is_sequence()).expect("it is on offer");
                    let leaving = Block::ending([self.exit(Exit::Return).stmt()], Expr::Int(1)).expr();
                    element = self.descend(element, height, Spot::main(spot.var, next + 1)).index(leaving);
                    height = next;
                }
                self.use_element(usage, self.descend(element, height, spot), &ty, name(holder))
            }
            Site::Argument(hold) | Site::TupleField(hold) | Site::StructField(hold) => {
                self.beside(site, hold, spot, inside)
            }
            Site::TwoPhase => {
                let touched = self.support.touch(place, Block::of(inside).expr());
                self.support.look(touched.temporary().deref(), &ty)
            }
            Site::Operand(Operand::Assign) => place.assign(Block::ending(inside, self.value(&ty, false)).expr()),
            Site::Operand(Operand::Add) => {
                self.support.show(place.copy().binary(Operator::Add, Block::ending(inside, Expr::Int(1)).expr()))
            }
            Site::Operand(Operand::AddAssign) => place.add_assign(Block::ending(inside, Expr::Int(1)).expr()),
            Site::Operand(Operand::OverloadedAddAssign) => self.support.add_to_leaf(place, Block::of(inside).expr()),
            Site::Body(head, mode) => return self.binding(head, Scrutinee::of(place, &ty, mode), name(holder), inside),
            Site::Temporary(temporary) => return self.temporary(temporary, place, &ty, inside),
        };
        vec![expr.stmt()]
    }

    fn guard(&mut self, form: Form, on: Scrutinee, name: &'static str, mut inside: Vec<Stmt>) -> Expr {
        let look = self.support.look(on.target(name), &on.bound);
        if form == Form::Looks {
            inside.push(look.clone().stmt());
        }
        let succeeds = !matches!(form, Form::Fails | Form::Between | Form::Or | Form::OnlyFails);
        let value = |inside: Vec<Stmt>| Block::ending(inside, Expr::Bool(succeeds)).expr();
        let guard = Some(match form {
            Form::IfLet => Condition::Let(Pattern::Int(1), Block::ending(inside, Expr::Int(1)).expr().temporary()),
            Form::OnlyFails => value(inside).binary(Operator::And, self.exit(Exit::Return)).holds(),
            Form::OnlySucceeds => value(inside).binary(Operator::Or, self.exit(Exit::Return)).holds(),
            _ => value(inside).holds(),
        });
        let (binding, skeleton) = (on.binding(name), on.around(&on.entered, Pattern::Wild));
        let mut arms = match form {
            Form::Succeeds | Form::Looks | Form::IfLet | Form::OnlySucceeds => vec![arm(binding, guard, look)],
            Form::At => {
                vec![arm(Pattern::Bind("whole".into(), Binding::Ref(Shared), Some(Box::new(binding))), guard, look)]
            }
            Form::Fails | Form::OnlyFails => vec![arm(skeleton, guard, nothing()), arm(binding, None, look)],
            Form::Or => {
                vec![arm(Pattern::Or(vec![skeleton.clone(), skeleton]), guard, nothing()), arm(binding, None, look)]
            }
            Form::Between => {
                vec![arm(on.hollow(), None, nothing()), arm(Pattern::Wild, guard, nothing()), arm(binding, None, look)]
            }
        };
        let can_fail = on.entered.iter().any(|layer| layer.can_be_hollow());
        if arms.len() == 1 || (can_fail && form != Form::Between) {
            arms.push(arm(Pattern::Wild, None, nothing()));
        }
        Expr::Match(on.place, arms)
    }

    fn use_element(&mut self, usage: Use, place: Place, ty: &[Layer], name: &'static str) -> Expr {
        match usage {
            Use::Borrow(Shared) | Use::Leave => self.support.look(place, ty),
            Use::Borrow(mutability) => self.support.look(place.borrow(mutability).temporary().deref(), ty),
            Use::Assign => place.assign(self.value(ty, false)),
            Use::Match => {
                let on = Scrutinee::of(place, ty, Mode::Ref(Shared));
                let found = arm(on.binding(name), None, self.support.look(on.target(name), &on.bound));
                Expr::Match(on.place, vec![found, arm(Pattern::Wild, None, nothing())])
            }
        }
    }

    /// The place is an argument or a field, and the frame is the next one.
    fn beside(&mut self, site: Site, hold: Hold, spot: Spot, inside: Vec<Stmt>) -> Expr {
        let held = match hold {
            Hold::Borrow(mutability) => self.place(spot).borrow(mutability),
            Hold::Move => self.take(spot),
        };
        let kept = match site {
            Site::Argument(_) => self.support.first(held, Block::of(inside).expr()).temporary(),
            Site::TupleField(_) => Expr::Tuple(vec![held, Block::of(inside).expr()]).temporary().field(0),
            _ => {
                self.support.need_layer(Layer::Pair);
                let side = Block::ending(inside, self.value(&[], false)).expr();
                Expr::Construct(PAIR, vec![(1, held), (0, side)]).temporary().field(1)
            }
        };
        let ty = self.ty(spot, false);
        self.support.look(if hold == Hold::Move { kept } else { kept.deref() }, &ty)
    }

    fn binding(&mut self, head: Head, on: Scrutinee, name: &'static str, mut body: Vec<Stmt>) -> Vec<Stmt> {
        body.push(self.support.look(on.target(name), &on.bound).stmt());
        let pattern = on.binding(name);
        match head {
            Head::IfLet => vec![Expr::If(Condition::Let(pattern, on.place), Block::of(body), None).stmt()],
            Head::Match => {
                let arms = vec![arm(pattern, None, Block::of(body).expr()), arm(Pattern::Wild, None, nothing())];
                vec![Expr::Match(on.place, arms).stmt()]
            }
            Head::WhileLet => {
                let turns = var(format!("turns_of_{name}"));
                let is_done = turns.clone().copy().binary(Operator::Eq, Expr::Int(TURNS));
                let stop = Expr::If(is_done.holds(), Block::of([Expr::Break(None, None).stmt()]), None);
                body.splice(0..0, [stop.stmt(), turns.add_assign(Expr::Int(1)).stmt()]);
                let repeated = Expr::While(self.label(), Condition::Let(pattern, on.place), Block::of(body));
                vec![declare(format!("turns_of_{name}"), true, Expr::Int(0)), repeated.stmt()]
            }
        }
    }

    fn temporary(&mut self, temporary: Temporary, place: Place, ty: &[Layer], mut inside: Vec<Stmt>) -> Vec<Stmt> {
        self.support.need_layer(Layer::Guarded);
        let looker = Expr::Function(self.support.looker(&[ty, &[Layer::Ref]].concat()));
        let watcher = GUARDED.with([Expr::Int(0), place.borrow(Shared), looker]).temporary();
        let zero = watcher.clone().field(0);
        let is = |number: u64| Condition::Let(Pattern::Int(number), zero.clone());
        let expr = match temporary {
            Temporary::MatchArm => Expr::Match(zero, vec![arm(by_ref("_zero"), None, Block::of(inside).expr())]),
            Temporary::IfLetThen => Expr::If(is(0), Block::of(inside), None),
            Temporary::IfLetElse => Expr::If(is(1), Block::default(), Some(Block::of(inside))),
            Temporary::IfThen => {
                Expr::If(zero.copy().binary(Operator::Eq, Expr::Int(0)).holds(), Block::of(inside), None)
            }
            Temporary::WhileLet => {
                inside.push(Expr::Break(None, None).stmt());
                Expr::While(None, is(0), Block::of(inside))
            }
            Temporary::LetElse => {
                inside.push(self.exit(Exit::Return).stmt());
                return vec![Stmt::Unpack(Pattern::Int(1), zero, Some(Block::of(inside)))];
            }
            Temporary::Tail => self.support.first(Block::ending([], zero.copy()).expr(), Block::of(inside).expr()),
            Temporary::Extended => {
                inside.insert(0, declare("_watcher", false, watcher.borrow(Shared)));
                Block::of(inside).expr()
            }
        };
        vec![expr.stmt()]
    }
}
