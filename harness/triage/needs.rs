//! What a program uses of the language. For a reduced program, that is what its bug needs.

use std::collections::BTreeSet;

use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Token, UnOp};

/// These are seldom in a reduced program by accident, whereas the others often only help to show a value.
const STRUCTURAL: [&str; 17] = [
    "closures",
    "trait objects",
    "function pointers",
    "async",
    "packed types",
    "aligned types",
    "destructors",
    "unwinding",
    "associated types",
    "generic associated types",
    "associated constants",
    "opaque types",
    "higher-ranked bounds",
    "const generics",
    "constants in patterns",
    "unions",
    "addresses",
];

#[derive(Default)]
struct Uses(BTreeSet<&'static str>);

pub fn uses(source: &str) -> BTreeSet<String> {
    let mut uses = Uses::default();
    crate::text::parse_rust(source).iter().for_each(|file| uses.visit_file(file));
    uses.0.into_iter().map(String::from).collect()
}

/// The uses that tell most about a cause.
pub fn telling(uses: &BTreeSet<String>) -> BTreeSet<&str> {
    let (structural, others): (BTreeSet<&str>, _) =
        uses.iter().map(String::as_str).partition(|it| STRUCTURAL.contains(it));
    if structural.is_empty() { others } else { structural }
}

impl Uses {
    fn add(&mut self, feature: &'static str) {
        self.0.insert(feature);
    }

    fn add_associated_type(&mut self, generics: &syn::Generics) {
        self.add(if generics.params.is_empty() { "associated types" } else { "generic associated types" });
    }
}

fn operator(operator: &BinOp) -> Option<&'static str> {
    use BinOp::*;
    match operator {
        Add(_) | Sub(_) | Mul(_) | AddAssign(_) | SubAssign(_) | MulAssign(_) => Some("arithmetic"),
        Div(_) | Rem(_) | DivAssign(_) | RemAssign(_) => Some("division"),
        Shl(_) | Shr(_) | ShlAssign(_) | ShrAssign(_) => Some("shifts"),
        BitAnd(_) | BitOr(_) | BitXor(_) | BitAndAssign(_) | BitOrAssign(_) | BitXorAssign(_) => Some("bit operations"),
        _ => None,
    }
}

/// Whether an expression only brings in a number that the compiler cannot know.
fn is_input(expr: &Expr) -> bool {
    matches!(expr, Expr::MethodCall(call) if call.method == "count" || call.method == "len")
}

impl Visit<'_> for Uses {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Closure(_) => self.add("closures"),
            Expr::Async(_) | Expr::Await(_) => self.add("async"),
            Expr::Cast(cast) if !is_input(&cast.expr) => self.add("casts"),
            Expr::Binary(it) => self.0.extend(operator(&it.op)),
            Expr::Unary(it) => match it.op {
                UnOp::Not(_) => self.add("complement"),
                UnOp::Neg(_) if !matches!(*it.expr, Expr::Lit(_)) => self.add("negation"),
                UnOp::Deref(_) => self.add("references"),
                _ => {}
            },
            Expr::ForLoop(_) | Expr::While(_) | Expr::Loop(_) => self.add("loops"),
            Expr::Index(_) => self.add("indexing"),
            Expr::RawAddr(_) => self.add("addresses"),
            _ => {}
        }
        visit::visit_expr(self, expr);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let args = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        args.iter().flatten().for_each(|arg| self.visit_expr(arg));
    }

    fn visit_ident(&mut self, name: &syn::Ident) {
        match name.to_string().as_str() {
            "f32" | "f64" => self.add("floats"),
            "i128" | "u128" => self.add("128-bit integers"),
            "Option" | "Result" | "Some" | "Ok" => self.add("enums"),
            "Drop" => self.add("destructors"),
            "catch_unwind" => self.add("unwinding"),
            "wrapping_add" | "wrapping_sub" | "wrapping_mul" => self.add("arithmetic"),
            _ => {}
        }
    }

    fn visit_lit_float(&mut self, _: &syn::LitFloat) {
        self.add("floats");
    }

    fn visit_attribute(&mut self, attribute: &syn::Attribute) {
        let syn::Meta::List(list) = &attribute.meta else { return };
        for (word, feature) in [("packed", "packed types"), ("align", "aligned types")] {
            if list.path.is_ident("repr") && list.tokens.to_string().contains(word) {
                self.add(feature);
            }
        }
    }

    fn visit_item(&mut self, item: &syn::Item) {
        match item {
            syn::Item::Enum(_) => self.add("enums"),
            syn::Item::Union(_) => self.add("unions"),
            syn::Item::Static(_) => self.add("statics"),
            syn::Item::Trait(_) => self.add("traits"),
            _ => {}
        }
        visit::visit_item(self, item);
    }

    fn visit_trait_item(&mut self, item: &syn::TraitItem) {
        match item {
            syn::TraitItem::Type(it) => self.add_associated_type(&it.generics),
            syn::TraitItem::Const(_) => self.add("associated constants"),
            _ => {}
        }
        visit::visit_trait_item(self, item);
    }

    fn visit_type(&mut self, ty: &syn::Type) {
        match ty {
            syn::Type::TraitObject(_) => self.add("trait objects"),
            syn::Type::BareFn(_) => self.add("function pointers"),
            syn::Type::Ptr(_) => self.add("addresses"),
            _ => {}
        }
        visit::visit_type(self, ty);
    }

    fn visit_signature(&mut self, signature: &syn::Signature) {
        if signature.asyncness.is_some() {
            self.add("async");
        }
        if matches!(&signature.output, syn::ReturnType::Type(_, ty) if matches!(**ty, syn::Type::ImplTrait(_))) {
            self.add("opaque types");
        }
        visit::visit_signature(self, signature);
    }

    /// A function's name does as well as a closure where one is expected.
    fn visit_parenthesized_generic_arguments(&mut self, args: &syn::ParenthesizedGenericArguments) {
        self.add("closures");
        visit::visit_parenthesized_generic_arguments(self, args);
    }

    fn visit_bound_lifetimes(&mut self, _: &syn::BoundLifetimes) {
        self.add("higher-ranked bounds");
    }

    fn visit_const_param(&mut self, _: &syn::ConstParam) {
        self.add("const generics");
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        let name = pattern.ident.to_string();
        if name.len() > 1 && name.starts_with(char::is_uppercase) && name == name.to_uppercase() {
            self.add("constants in patterns");
        }
        visit::visit_pat_ident(self, pattern);
    }
}

#[cfg(test)]
mod tests {
    #[track_caller]
    fn check(source: &str, expected: &[&str]) {
        assert_eq!(Vec::from_iter(super::telling(&super::uses(source))), expected);
    }

    #[test]
    fn structure_tells_more_than_operators() {
        check("fn f(x: u8) -> bool { !x == 0 }", &["complement"]);
        check("fn f(x: bool) { println!(\"{}\", if x { 0.0 } else { -0.0 } == 0.0) }", &["floats"]);
        check("fn f(g: impl Fn(u8)) { g(1 + 2 as u8) }", &["closures"]);
        check("fn main() { let n = std::env::args().count() as u8; }", &[]);
    }
}
