//! Passes over the tree.

use rustc_hash::FxHashSet;

use super::*;

/// A part of a tree.
pub(crate) enum Node<'a> {
    Item(&'a mut Item),
    Type(&'a mut Type),
    /// A term in a place where no type may stand: a bound, a predicate, a member's name, or a path to a value.
    Term(&'a mut Type),
    Block(&'a mut Block),
    Expr(&'a mut Expr),
    Place(&'a mut Place),
    Pattern(&'a mut Pattern),
}

#[derive(Default)]
struct Parts<'a>(Vec<Node<'a>>);

impl<'a> Node<'a> {
    /// Visits the parts of this, and then this. The flag says whether a part lies inside a block.
    pub fn walk(self, visit: &mut dyn FnMut(Node<'_>, bool)) {
        self.walk_from(false, visit);
    }

    fn walk_from(mut self, is_in_body: bool, visit: &mut dyn FnMut(Node<'_>, bool)) {
        let (mut parts, is_in_body) = (Parts::default(), is_in_body || matches!(self, Node::Block(_)));
        match &mut self {
            Node::Item(item) => parts.of_item(item),
            Node::Type(ty) | Node::Term(ty) => parts.of_type(ty),
            Node::Block(block) => parts.of_block(block),
            Node::Expr(expr) => parts.of_expr(expr),
            Node::Place(place) => parts.of_place(place),
            Node::Pattern(pattern) => parts.of_pattern(pattern),
        }
        for part in parts.0 {
            part.walk_from(is_in_body, visit);
        }
        visit(self, is_in_body);
    }

    /// The first word of each path, and each lifetime and method, that it mentions.
    pub fn names(self) -> FxHashSet<String> {
        let mut names = FxHashSet::default();
        self.walk(&mut |node, _| {
            names.extend(node.own_name().and_then(|name| name.split("::").next()).map(String::from));
        });
        names
    }

    /// The name that stands in this node, and in none of its parts.
    fn own_name(self) -> Option<&'a Name> {
        match self {
            Node::Type(ty) | Node::Term(ty) => match ty {
                Type::Named(name, _) | Type::Lifetime(name) | Type::Ref(Some(name), ..) => Some(name),
                _ => None,
            },
            Node::Expr(Expr::Call(name, _) | Expr::Function(name) | Expr::Constant(name)) => Some(name),
            Node::Expr(Expr::Method(_, name, _) | Expr::Macro(name, _)) | Node::Place(Place::Var(name)) => Some(name),
            Node::Expr(Expr::Construct(it, _) | Expr::Update(it, ..) | Expr::Typed(it, _)) => Some(&it.path),
            Node::Pattern(Pattern::Construct(it, _)) => Some(&it.path),
            // A walk skips this expression. Without its item, a constant would silently become a binding.
            Node::Pattern(Pattern::Value(value)) => Node::Expr(value).own_name(),
            _ => None,
        }
    }

    /// Puts arguments in the place of parameters.
    pub fn substitute(self, params: &[(Name, Type)]) {
        let find = |wanted: &Name| params.iter().find(|(name, _)| name == wanted).map(|(_, it)| it);
        self.walk(&mut |node, _| {
            let (Node::Type(ty) | Node::Term(ty)) = node else { return };
            match ty {
                Type::Named(name, _) | Type::Lifetime(name) if let Some(argument) = find(name) => {
                    *ty = argument.clone()
                }
                Type::Ref(Some(name), ..) if let Some(Type::Lifetime(other)) = find(name) => *name = other.clone(),
                _ => {}
            }
        });
    }
}

impl Type {
    pub fn mentions(&self, name: &str) -> bool {
        Node::Type(&mut self.clone()).names().contains(name)
    }

    pub fn has_part(&self, test: fn(&Type) -> bool) -> bool {
        let mut is_found = false;
        Node::Type(&mut self.clone()).walk(&mut |node, _| is_found |= matches!(node, Node::Type(part) if test(part)));
        is_found
    }

    pub fn replacing(&self, name: &'static str, by: &Type) -> Type {
        let mut ty = self.clone();
        Node::Type(&mut ty).substitute(&[(name.into(), by.clone())]);
        ty
    }
}

impl<'a> Parts<'a> {
    fn add<T: 'a>(&mut self, parts: impl IntoIterator<Item = &'a mut T>, node: fn(&'a mut T) -> Node<'a>) {
        self.0.extend(parts.into_iter().map(node));
    }

    fn params(&mut self, params: &'a mut [(Pattern, Type)]) {
        for (pattern, ty) in params {
            self.0.extend([Node::Pattern(pattern), Node::Type(ty)]);
        }
    }

    fn of_item(&mut self, item: &'a mut Item) {
        for Param { const_type, bounds, default, .. } in &mut item.generics {
            self.add(const_type.iter_mut().chain(default), Node::Type);
            self.add(bounds, Node::Term);
        }
        self.add(&mut item.predicates, Node::Term);
        match &mut item.kind {
            Kind::Struct(fields) | Kind::Union(fields) => self.add(&mut fields.types, Node::Type),
            Kind::Enum(variants) => {
                for Variant { fields, discriminant, .. } in variants {
                    self.add(&mut fields.types, Node::Type);
                    self.add(discriminant, Node::Expr);
                }
            }
            Kind::Constant { ty, value, .. } => {
                self.0.push(Node::Type(ty));
                self.add(value, Node::Expr);
            }
            Kind::Function(Function { params, result, body }) => {
                self.params(params);
                self.0.push(Node::Type(result));
                self.add(body, Node::Block);
            }
            Kind::Alias { bounds, value } => {
                self.add(bounds, Node::Term);
                self.add(value, Node::Type);
            }
            Kind::Trait { supertraits, members } => {
                self.add(supertraits, Node::Term);
                self.add(members, Node::Item);
            }
            Kind::Impl { of, target, members } => {
                self.add(of, Node::Term);
                self.0.push(Node::Type(target));
                self.add(members, Node::Item);
            }
            Kind::Foreign(members) | Kind::Module(members) | Kind::MacroCall(members) => self.add(members, Node::Item),
            Kind::TraitAlias(bounds) => self.add(bounds, Node::Term),
            Kind::Import { .. } | Kind::MacroRules { .. } => {}
        }
    }

    fn of_type(&mut self, ty: &'a mut Type) {
        match ty {
            Type::Scalar(_) | Type::Lifetime(_) => {}
            Type::Ref(_, _, inner) | Type::Pointer(_, inner) | Type::Array(inner, _) | Type::Slice(inner) => {
                self.0.push(Node::Type(inner))
            }
            Type::Tuple(parts) | Type::Named(_, parts) => {
                for part in parts {
                    let is_type = !matches!(part, Type::Equals(..) | Type::Bounded(..) | Type::Lifetime(_));
                    self.0.push(if is_type { Node::Type(part) } else { Node::Term(part) });
                }
            }
            Type::ArrayOf(element, length) => self.0.extend([Node::Type(element), Node::Term(length)]),
            Type::Dyn(terms) | Type::Impl(terms) | Type::Captures(terms) => self.add(terms, Node::Term),
            Type::Callable(_, params, result) => self.add(params.iter_mut().chain([&mut **result]), Node::Type),
            Type::ForAll(_, inner) | Type::Prefixed(_, inner) => self.0.push(Node::Term(inner)),
            Type::Projection(base, of, member) => {
                self.0.push(Node::Type(base));
                self.add(of.as_deref_mut().into_iter().chain([&mut **member]), Node::Term);
            }
            Type::Const(value) => self.0.push(Node::Expr(value)),
            Type::Equals(member, value) => self.0.extend([Node::Term(member), Node::Type(value)]),
            Type::Bounded(subject, bounds) => self.add([&mut **subject].into_iter().chain(bounds), Node::Term),
        }
    }

    fn of_block(&mut self, block: &'a mut Block) {
        block.statements.iter_mut().for_each(|statement| self.of_statement(statement));
        self.add(block.tail.as_deref_mut(), Node::Expr);
    }

    fn of_statement(&mut self, statement: &'a mut Stmt) {
        match statement {
            Stmt::Let { ty, value, .. } => {
                self.add(ty, Node::Type);
                self.0.push(Node::Expr(value));
            }
            Stmt::Unpack(pattern, place, otherwise) => {
                self.0.extend([Node::Pattern(pattern), Node::Place(place)]);
                self.add(otherwise, Node::Block);
            }
            Stmt::Declare(pattern) => self.0.push(Node::Pattern(pattern)),
            Stmt::Expr(expr) => self.0.push(Node::Expr(expr)),
            Stmt::Item(item) => self.0.push(Node::Item(item)),
            Stmt::Rejected(inner, _) | Stmt::Super(inner) | Stmt::Marked(_, inner) => self.of_statement(inner),
            Stmt::Mark(_) => {}
        }
    }

    fn of_condition(&mut self, condition: &'a mut Condition) {
        match condition {
            Condition::Bool(expr) => self.0.push(Node::Expr(expr)),
            Condition::Let(pattern, place) => self.0.extend([Node::Pattern(pattern), Node::Place(place)]),
            Condition::Chain(links) => links.iter_mut().for_each(|link| self.of_condition(link)),
        }
    }

    fn of_source(&mut self, source: &'a mut Source) {
        match source {
            Source::Count(expr) | Source::Any(expr) => self.0.push(Node::Expr(expr)),
            Source::Elements(_, first, second) => self.add([first].into_iter().chain(second), Node::Place),
            Source::Groups(_, _, array, _) => self.0.push(Node::Place(array)),
            Source::Adapted(inner, _) => self.of_source(inner),
        }
    }

    fn of_expr(&mut self, expr: &'a mut Expr) {
        use Expr::*;
        match expr {
            Bool(_) | Int(_) | Number(_) | Text(_) | Bytes(_) | Constant(_) | Function(_) | Continue(_) => {}
            Path(path) | Typed(_, path) => self.0.push(Node::Term(path)),
            Promoted(inner) | Not(inner) | Negate(inner) | Await(inner) | Try(inner) => self.0.push(Node::Expr(inner)),
            Elaborated { written: inner, .. } | Prefixed(_, inner) => self.0.push(Node::Expr(inner)),
            Marked(_, inner) => self.0.push(Node::Expr(inner)),
            Macro(_, args) => self.add(args, Node::Expr),
            Matches(scrutinee, pattern, guard) => {
                self.0.extend([Node::Place(scrutinee), Node::Pattern(pattern)]);
                self.0.extend(guard.as_deref_mut().map(Node::Expr));
            }
            Break(_, value) | Return(value) => self.add(value.as_deref_mut(), Node::Expr),
            Copy(place) | Move(place) | Borrow(_, place) => self.0.push(Node::Place(place)),
            Assign(place, value) | Compound(_, place, value) | OverloadedAddAssign(place, value) => {
                self.0.extend([Node::Place(place), Node::Expr(value)])
            }
            Binary(_, left, right) | Fill(left, right) => self.0.extend([Node::Expr(left), Node::Expr(right)]),
            Range(start, end, _) => self.add(start.as_deref_mut().into_iter().chain(end.as_deref_mut()), Node::Expr),
            Cast(inner, ty) => self.0.extend([Node::Expr(inner), Node::Type(ty)]),
            Numeric(_, args) | Tuple(args) | Array(args) | Call(_, args) | Std(_, args) => self.add(args, Node::Expr),
            Construct(_, fields) => self.add(fields.iter_mut().map(|(_, it)| it), Node::Expr),
            Update(_, fields, rest) => self.add(fields.iter_mut().map(|(_, it)| it).chain([&mut **rest]), Node::Expr),
            Invoke(place, args) | Method(place, _, args) => {
                self.0.push(Node::Place(place));
                self.add(args, Node::Expr);
            }
            Dispatch(object, name, args) => {
                self.0.extend([Node::Expr(object), Node::Term(name)]);
                self.add(args, Node::Expr);
            }
            Closure(closure) | Async(closure) => {
                self.params(&mut closure.params);
                self.add(&mut closure.result, Node::Type);
                self.0.push(Node::Block(&mut closure.body));
            }
            Block(_, block) | InlineConst(block) | Loop(_, block) | Keyworded(_, block) => {
                self.0.push(Node::Block(block))
            }
            If(condition, then, otherwise) => {
                self.of_condition(condition);
                self.add([then].into_iter().chain(otherwise), Node::Block);
            }
            While(_, condition, body) => {
                self.of_condition(condition);
                self.0.push(Node::Block(body));
            }
            For(_, pattern, source, body) => {
                self.of_source(source);
                self.0.extend([Node::Pattern(pattern), Node::Block(body)]);
            }
            Match(scrutinee, arms) | PostfixMatch(scrutinee, arms) => {
                self.0.push(Node::Place(scrutinee));
                for Arm { pattern, guard, body } in arms {
                    guard.iter_mut().for_each(|guard| self.of_condition(guard));
                    self.0.extend([Node::Pattern(pattern), Node::Expr(body)]);
                }
            }
        }
    }

    fn of_place(&mut self, place: &'a mut Place) {
        match place {
            Place::Var(_) => {}
            Place::Field(base, _) | Place::Member(base, ..) | Place::Deref(base) => self.0.push(Node::Place(base)),
            Place::Elaborated { written, .. } => self.0.push(Node::Place(written)),
            Place::Index(base, index) => self.0.extend([Node::Place(base), Node::Expr(index)]),
            Place::Temporary(value) => self.0.push(Node::Expr(value)),
        }
    }

    fn of_pattern(&mut self, pattern: &'a mut Pattern) {
        match pattern {
            // The expression in a pattern must stay a literal or a path.
            Pattern::Value(value) => self.of_expr(value),
            Pattern::Wild | Pattern::Int(_) | Pattern::Range(..) | Pattern::Rest => {}
            Pattern::Macro(_, args) => self.add(args, Node::Pattern),
            Pattern::Guarded(inner, guard) => self.0.extend([Node::Pattern(inner), Node::Expr(guard)]),
            Pattern::Bind(_, _, within) => self.add(within.as_deref_mut(), Node::Pattern),
            Pattern::Typed(inner, ty) => self.0.extend([Node::Pattern(inner), Node::Type(ty)]),
            Pattern::Deref(_, inner) | Pattern::Peel(inner) | Pattern::Prefixed(_, inner) | Pattern::Grouped(inner) => {
                self.0.push(Node::Pattern(inner))
            }
            Pattern::Ends(first, last) => self.add(first.iter_mut().chain(last), Node::Pattern),
            Pattern::Tuple(parts) | Pattern::Construct(_, parts) | Pattern::Slice(parts, _) | Pattern::Or(parts) => {
                self.add(parts, Node::Pattern)
            }
        }
    }
}
