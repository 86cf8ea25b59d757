//! Writes a pattern as Rust.

use super::pattern::{Annotation, Kind, NAMES, Pattern, Role, Spelling};
use super::types::{Pointer, Shape, Value};
use crate::lang::{self, Binding, Expr, Item, Mutability, Operator, named, var};

/// The macro that gives back the expression that it is given.
pub(super) const IDENTITY: &str = "same";

#[derive(Default)]
pub(super) struct Speller {
    /// The constants that the patterns so far have named.
    pub items: Vec<Item>,
    /// While this is `Some`, a literal or a range is written as a variable, and its test goes here as a comparison.
    pub comparisons: Option<Vec<Expr>>,
}

impl Speller {
    pub fn pattern(&mut self, pattern: &Pattern) -> lang::Pattern {
        let ty = &pattern.site.ty;
        match pattern.kind {
            Kind::Wild if pattern.site.role == Role::Rest => lang::Pattern::Rest,
            Kind::Wild => lang::Pattern::Wild,
            Kind::Value(_) | Kind::Range(_) if self.comparisons.is_some() => self.compared(pattern),
            Kind::Value(Spelling::Fragment) => lang::Pattern::Macro(IDENTITY.into(), vec![self.valued(pattern)]),
            Kind::Value(_) | Kind::Constant | Kind::AssociatedConstant | Kind::ByteString => self.valued(pattern),
            Kind::Range(form) => {
                let (lower, upper) = pattern.bounds(form);
                let [lower, upper] = [lower, upper].map(|bound| bound.map(|it| Box::new(self.value(it))));
                lang::Pattern::Value(Box::new(Expr::Range(lower, upper, form.is_inclusive())))
            }
            Kind::Fields | Kind::ElidedFields => {
                let mut fields = self.children(pattern);
                if pattern.kind == Kind::ElidedFields {
                    elide(&mut fields);
                }
                match ty.shape {
                    Shape::Adt(adt) => lang::Pattern::Construct(adt.variants[pattern.operand].constructor(), fields),
                    _ if fields == [lang::Pattern::Rest] => grouped(lang::Pattern::Rest),
                    _ => lang::Pattern::Tuple(fields),
                }
            }
            Kind::Slice | Kind::SliceWithRest => {
                lang::Pattern::Slice(self.children(pattern).into_iter().map(element).collect(), None)
            }
            Kind::Peel => self.pattern(&pattern.children[0]),
            Kind::Deref => {
                let target = self.pattern(&pattern.children[0]);
                match ty.shape {
                    Shape::Pointer(Pointer::Ref(mutability)) => lang::Pattern::Deref(mutability, Box::new(target)),
                    Shape::Pointer(Pointer::BuiltInBox) => lang::Pattern::Prefixed("box", Box::new(target)),
                    _ => lang::Pattern::Macro("deref".into(), vec![macro_argument(target)]),
                }
            }
            Kind::Or => {
                let nested = |it| if matches!(it, lang::Pattern::Or(_)) { grouped(it) } else { it };
                lang::Pattern::Or(self.children(pattern).into_iter().map(nested).collect())
            }
            Kind::Bind(annotation) | Kind::At(annotation) => {
                let binding = match annotation {
                    Annotation::None => Binding::Move,
                    Annotation::Mut => Binding::Mutable,
                    Annotation::Ref(mutability) => Binding::Ref(mutability),
                };
                let within = match pattern.site.role {
                    Role::Rest => Some(lang::Pattern::Rest),
                    _ => self.children(pattern).pop(),
                };
                lang::Pattern::Bind(NAMES[pattern.operand].into(), binding, within.map(Box::new))
            }
        }
    }

    fn children(&mut self, pattern: &Pattern) -> Vec<lang::Pattern> {
        pattern.children.iter().map(|child| self.pattern(child)).collect()
    }

    fn valued(&mut self, pattern: &Pattern) -> lang::Pattern {
        lang::Pattern::Value(Box::new(self.value(pattern)))
    }

    /// A literal, or the path of a constant.
    fn value(&mut self, pattern: &Pattern) -> Expr {
        let ty = &pattern.site.ty;
        if let Kind::Value(spelling) = pattern.kind {
            return Expr::Constant(spelling.of(pattern.special()).expect("the rule offers no other").into());
        }
        let value = value_of(pattern);
        if pattern.kind == Kind::ByteString {
            let byte = |it: &Value| ty.args[0].args[0].show(it).parse::<u8>().expect("the elements are bytes");
            let bytes: Vec<u8> = value.parts[0].parts.iter().map(byte).collect();
            return Expr::Constant(format!("b\"{}\"", bytes.escape_ascii()).into());
        }
        let name = format!("C{}", self.items.len());
        if pattern.kind == Kind::Constant {
            self.items.push(Item::constant(name.clone(), ty.written(), ty.expr(&value)));
            return Expr::Constant(name.into());
        }
        let member = Item::constant("VALUE", ty.written(), ty.expr(&value));
        self.items.push(Item::tuple_struct(name.clone(), []));
        self.items.push(Item::implement(None, named(name.clone(), []), [member]));
        Expr::Constant(format!("{name}::VALUE").into())
    }

    fn compared(&mut self, pattern: &Pattern) -> lang::Pattern {
        let tests = match pattern.kind {
            Kind::Range(form) => {
                let (lower, upper) = pattern.bounds(form);
                vec![(Operator::Ge, lower), (if form.is_inclusive() { Operator::Le } else { Operator::Lt }, upper)]
            }
            _ => vec![(Operator::Eq, Some(pattern))],
        };
        let comparisons = self.comparisons.get_or_insert_default();
        let name = format!("part{}", comparisons.len());
        for (operator, bound) in tests {
            let Some(bound) = bound else { continue };
            let bound = bound.site.ty.expr(&value_of(bound));
            comparisons.push(var(name.clone()).deref().copy().binary(operator, bound));
        }
        lang::Pattern::Bind(name.into(), Binding::Ref(Mutability::Shared), None)
    }
}

/// The value of a pattern that is made of literals and constructors.
fn value_of(pattern: &Pattern) -> Value {
    let mut parts: Vec<Value> = pattern.children.iter().map(value_of).collect();
    match pattern.kind {
        Kind::Constant | Kind::AssociatedConstant | Kind::ByteString => parts.remove(0),
        Kind::Slice => Value::new(0, parts),
        _ => Value::new(pattern.operand, parts),
    }
}

/// Puts `..` in the place of the first run of wildcards, or else at the end.
fn elide(fields: &mut Vec<lang::Pattern>) {
    if fields.is_empty() {
        return;
    }
    let is_wild = |field: &lang::Pattern| *field == lang::Pattern::Wild;
    let start = fields.iter().position(is_wild).unwrap_or(fields.len());
    let run = fields[start..].iter().take_while(|field| is_wild(field)).count();
    fields.splice(start..start + run, [lang::Pattern::Rest]);
}

/// In a slice pattern, `a..` needs parentheses.
fn element(pattern: lang::Pattern) -> lang::Pattern {
    let is_range_from = matches!(&pattern, lang::Pattern::Value(it) if matches!(**it, Expr::Range(_, None, _)));
    if is_range_from { grouped(pattern) } else { pattern }
}

/// How `$p:pat` takes a pattern that starts with `..=` is tried by `matches!`, so `deref!` need not report it again.
fn macro_argument(pattern: lang::Pattern) -> lang::Pattern {
    if matches!(pattern, lang::Pattern::Value(_) | lang::Pattern::Or(_)) { grouped(pattern) } else { pattern }
}

fn grouped(pattern: lang::Pattern) -> lang::Pattern {
    lang::Pattern::Grouped(Box::new(pattern))
}
