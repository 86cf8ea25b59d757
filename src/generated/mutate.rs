//! Nearly valid programs: one to three small faults in the declarations of a valid one, but none of syntax.

use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, GenericArgument, Type, parse_quote};

use crate::random::{Choose, Rng};

/// How much likelier a fault is in a signature than in a body.
const SIGNATURE_BIAS: u32 = 8;

/// Pieces of the program itself, to put in the wrong place.
#[derive(Default)]
struct Stock {
    types: Vec<Type>,
    bounds: Vec<syn::TypeParamBound>,
    lifetimes: Vec<syn::Lifetime>,
    params: Vec<syn::GenericParam>,
    values: Vec<Expr>,
    patterns: Vec<syn::Pat>,
}

/// Walks the tree twice: to weigh the sites, and then to change the one at `target`.
struct Mutator<'a> {
    rng: &'a mut Rng,
    stock: &'a Stock,
    passed: u32,
    target: Option<u32>,
    in_body: bool,
}

pub(super) fn mutate(items: &str, rng: &mut Rng) -> String {
    let Ok(mut file) = syn::parse_file(items) else { return items.into() };
    let mut stock = Stock {
        lifetimes: vec![parse_quote!('static), parse_quote!('_)],
        bounds: vec![parse_quote!(Copy), parse_quote!(?Sized)],
        ..Stock::default()
    };
    stock.visit_file(&file);
    for _ in 0..rng.one_of(&[1, 1, 2, 2, 3]) {
        let mut mutator = Mutator { rng, stock: &stock, passed: 0, target: None, in_body: false };
        mutator.visit_file_mut(&mut file);
        (mutator.target, mutator.passed) = (Some(mutator.rng.u32(..mutator.passed.max(1))), 0);
        mutator.visit_file_mut(&mut file);
    }
    // A blank line ends an item, and there is none inside one.
    file.items
        .into_iter()
        .map(|item| prettyplease::unparse(&syn::File { shebang: None, attrs: Vec::new(), items: vec![item] }) + "\n")
        .collect()
}

impl Visit<'_> for Stock {
    fn visit_type(&mut self, ty: &Type) {
        self.types.push(ty.clone());
        syn::visit::visit_type(self, ty);
    }

    fn visit_trait_bound(&mut self, bound: &syn::TraitBound) {
        self.bounds.push(bound.clone().into());
        syn::visit::visit_trait_bound(self, bound);
    }

    fn visit_lifetime(&mut self, lifetime: &syn::Lifetime) {
        self.lifetimes.push(lifetime.clone());
    }

    fn visit_generic_param(&mut self, param: &syn::GenericParam) {
        self.params.push(param.clone());
        syn::visit::visit_generic_param(self, param);
    }

    fn visit_expr(&mut self, value: &Expr) {
        self.values.extend(matches!(value, Expr::Path(_) | Expr::Lit(_) | Expr::Closure(_)).then(|| value.clone()));
        syn::visit::visit_expr(self, value);
    }

    fn visit_arm(&mut self, arm: &syn::Arm) {
        self.patterns.push(arm.pat.clone());
        syn::visit::visit_arm(self, arm);
    }
}

impl Mutator<'_> {
    fn is_due(&mut self, weight: u32) -> bool {
        let start = self.passed;
        self.passed += weight * if self.in_body { 1 } else { SIGNATURE_BIAS };
        self.target.is_some_and(|target| (start..self.passed).contains(&target))
    }

    fn stocked<T: Clone>(&mut self, stock: &[T], fallback: T) -> T {
        self.rng.pick(stock).cloned().unwrap_or(fallback)
    }

    /// Drops, doubles or moves one element, or adds `extra`.
    fn disturb<T: Clone>(&mut self, list: &mut Vec<T>, extra: Option<T>) {
        let at = self.rng.usize(..list.len().max(1));
        match (self.rng.u32(..6), extra) {
            (0..=2, Some(extra)) => list.insert(at, extra),
            _ if list.is_empty() => {}
            (3, _) => list.push(list[at].clone()),
            (4, _) => list.swap(at, 0),
            _ => drop(list.remove(at)),
        }
    }

    fn disturb_list<T: Clone, P: Default>(&mut self, list: &mut Punctuated<T, P>, extra: Option<T>) {
        let mut elements = std::mem::take(list).into_iter().collect();
        self.disturb(&mut elements, extra);
        *list = elements.into_iter().collect();
    }

    fn other_type(&mut self, ty: &Type) -> Type {
        let stock = self.stock;
        let (other, life) = (self.stocked(&stock.types, parse_quote!(u8)), self.rng.one_of(&stock.lifetimes));
        let (bound, value) = (self.rng.one_of(&stock.bounds), self.stocked(&stock.values, parse_quote!(1)));
        let bound = if matches!(&bound, syn::TypeParamBound::Trait(it) if it.modifier == syn::TraitBoundModifier::None)
        {
            bound
        } else {
            parse_quote!(Sized)
        };
        let ty: Type = if matches!(ty, Type::ImplTrait(_) | Type::TraitObject(_) | Type::BareFn(_)) {
            parse_quote!((#ty))
        } else {
            ty.clone()
        };
        match self.rng.u32(..22) {
            0 => parse_quote!(_),
            1 => parse_quote!(Self),
            2 => parse_quote!(str),
            3 => parse_quote!([#ty]),
            4 => parse_quote!(&#life #ty),
            5 | 6 => parse_quote!((dyn #bound)),
            7 | 8 => parse_quote!((impl #bound)),
            9 => parse_quote!([#ty; #value]),
            10 => parse_quote!((fn(&#ty) -> #ty)),
            11 => parse_quote!((#ty, #other)),
            12 => parse_quote!(()),
            13 => parse_quote!(Box<#ty>),
            14 => parse_quote!(Missing),
            15 => parse_quote!([#ty; usize::MAX]),
            _ if matches!(other, Type::ImplTrait(_) | Type::TraitObject(_) | Type::BareFn(_)) => parse_quote!((#other)),
            _ => other,
        }
    }
}

fn toggle<T: Default>(keyword: &mut Option<T>) {
    *keyword = if keyword.is_some() { None } else { Some(T::default()) };
}

impl VisitMut for Mutator<'_> {
    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        let outer = std::mem::replace(&mut self.in_body, true);
        if self.is_due(2) && block.stmts.pop().is_some() {
            block.stmts.extend(self.rng.bool().then(|| syn::Stmt::Expr(parse_quote!(todo!()), None)));
        }
        visit_mut::visit_block_mut(self, block);
        // What took the place of an `if` or a `match` needs the semicolon that those did without.
        for statement in block.stmts.iter_mut().rev().skip(1) {
            if let syn::Stmt::Expr(Expr::Paren(_), semicolon) = statement {
                *semicolon = Some(Default::default());
            }
        }
        self.in_body = outer;
    }

    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        visit_mut::visit_item_mut(self, item);
        if !self.is_due(if matches!(item, syn::Item::Impl(_) | syn::Item::Trait(_)) { 4 } else { 1 }) {
            return;
        }
        let repr = self.rng.one_of(&[
            parse_quote!(#[repr(packed)]),
            parse_quote!(#[repr(transparent)]),
            parse_quote!(#[repr(u8)]),
            parse_quote!(#[derive(Clone, Copy, PartialEq)]),
        ]);
        let bound = self.rng.one_of(&self.stock.bounds);
        match item {
            syn::Item::Impl(it) => self.disturb(&mut it.items, None),
            syn::Item::Trait(it) if self.rng.bool() => self.disturb(&mut it.items, None),
            syn::Item::Trait(it) => self.disturb_list(&mut it.supertraits, Some(bound)),
            syn::Item::Enum(it) if self.rng.bool() => self.disturb_list(&mut it.variants, None),
            syn::Item::Enum(syn::ItemEnum { attrs, .. }) | syn::Item::Struct(syn::ItemStruct { attrs, .. }) => {
                self.disturb(attrs, Some(repr))
            }
            _ => {}
        }
    }

    fn visit_signature_mut(&mut self, signature: &mut syn::Signature) {
        visit_mut::visit_signature_mut(self, signature);
        match self.is_due(2).then(|| self.rng.u32(..5)) {
            Some(0) => toggle(&mut signature.asyncness),
            Some(1) => toggle(&mut signature.constness),
            Some(2) => signature.output = syn::ReturnType::Default,
            Some(_) => drop(signature.inputs.pop()),
            None => {}
        }
    }

    fn visit_generics_mut(&mut self, generics: &mut syn::Generics) {
        visit_mut::visit_generics_mut(self, generics);
        if !self.is_due(2) {
            return;
        }
        if self.rng.percent(35) {
            let (ty, bound) = (self.stocked(&self.stock.types, parse_quote!(u8)), self.rng.one_of(&self.stock.bounds));
            let ty: Type = if matches!(ty, Type::Path(_)) { ty } else { parse_quote!((#ty)) };
            let predicate = if self.rng.bool() { parse_quote!(#ty: #bound) } else { parse_quote!(for<'z> #ty: #bound) };
            return self.disturb_list(&mut generics.make_where_clause().predicates, Some(predicate));
        }
        let extra = self.stocked(&self.stock.params, parse_quote!(const M: usize));
        self.disturb_list(&mut generics.params, Some(extra));
    }

    /// Changes a parameter's kind, or gives it a default.
    fn visit_generic_param_mut(&mut self, param: &mut syn::GenericParam) {
        visit_mut::visit_generic_param_mut(self, param);
        if !self.is_due(1) {
            return;
        }
        let ty = self.other_type(&parse_quote!(usize));
        *param = match (&*param, self.rng.bool()) {
            (syn::GenericParam::Type(syn::TypeParam { ident, .. }), true) => parse_quote!(const #ident: #ty),
            (syn::GenericParam::Type(syn::TypeParam { ident, bounds, .. }), false) => {
                parse_quote!(#ident: #bounds = #ty)
            }
            (syn::GenericParam::Const(syn::ConstParam { ident, .. }), true) => parse_quote!(#ident),
            (syn::GenericParam::Const(syn::ConstParam { ident, .. }), false) => parse_quote!(const #ident: #ty = 1),
            _ => return,
        };
    }

    fn visit_type_param_mut(&mut self, param: &mut syn::TypeParam) {
        visit_mut::visit_type_param_mut(self, param);
        if self.is_due(2) {
            let extra = self.rng.one_of(&self.stock.bounds);
            self.disturb_list(&mut param.bounds, Some(extra));
        }
    }

    fn visit_angle_bracketed_generic_arguments_mut(&mut self, arguments: &mut syn::AngleBracketedGenericArguments) {
        visit_mut::visit_angle_bracketed_generic_arguments_mut(self, arguments);
        if self.is_due(1) {
            let (life, value) =
                (self.rng.one_of(&self.stock.lifetimes), self.stocked(&self.stock.values, parse_quote!(1)));
            let extra = self.rng.one_of(&[
                GenericArgument::Lifetime(life),
                GenericArgument::Const(parse_quote!({ #value })),
                parse_quote!(u8),
            ]);
            self.disturb_list(&mut arguments.args, Some(extra));
        }
    }

    fn visit_type_mut(&mut self, ty: &mut Type) {
        visit_mut::visit_type_mut(self, ty);
        if self.is_due(2) {
            *ty = self.other_type(ty);
        }
    }

    /// A plain `self` has no type in the source to change.
    fn visit_receiver_mut(&mut self, receiver: &mut syn::Receiver) {
        if self.is_due(1) {
            let ty = self.other_type(&receiver.ty);
            *receiver = self.rng.one_of(&[parse_quote!(self), parse_quote!(&self), parse_quote!(self: #ty)]);
        }
    }

    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}

    fn visit_lifetime_mut(&mut self, lifetime: &mut syn::Lifetime) {
        if !self.in_body && self.is_due(1) {
            *lifetime = self.rng.one_of(&self.stock.lifetimes);
        }
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        visit_mut::visit_arm_mut(self, arm);
        if self.is_due(2) {
            arm.pat = self.stocked(&self.stock.patterns, parse_quote!(_));
        }
    }

    /// An expression in a pattern must stay a literal or a path.
    fn visit_pat_mut(&mut self, pattern: &mut syn::Pat) {
        if let syn::Pat::Type(typed) = pattern {
            match self.is_due(2) {
                true => *pattern = (*typed.pat).clone(),
                false => self.visit_type_mut(&mut typed.ty),
            }
        }
    }

    fn visit_generic_argument_mut(&mut self, argument: &mut GenericArgument) {
        if !matches!(argument, GenericArgument::Const(_)) {
            visit_mut::visit_generic_argument_mut(self, argument);
        }
    }

    fn visit_expr_mut(&mut self, value: &mut Expr) {
        visit_mut::visit_expr_mut(self, value);
        if !self.is_due(if matches!(value, Expr::Closure(_) | Expr::Async(_)) { 12 } else { 1 }) {
            return;
        }
        let other = self.stocked(&self.stock.values, parse_quote!(1));
        match (self.rng.u32(..8), &mut *value) {
            (0..=1, Expr::Closure(closure)) => toggle(&mut closure.asyncness),
            (2..=3, Expr::Closure(closure)) => toggle(&mut closure.capture),
            (4, Expr::Closure(closure)) => self.disturb_list(&mut closure.inputs, Some(parse_quote!(_))),
            (0..=2, Expr::Call(call)) => self.disturb_list(&mut call.args, Some(other)),
            (3, _) => *value = parse_quote!((&(#value))),
            (4, _) => *value = parse_quote!((const { #value })),
            (5, _) => {
                let ty = self.other_type(&parse_quote!(_));
                *value = parse_quote!(((#value) as #ty));
            }
            _ => *value = parse_quote!((#other)),
        }
    }
}
