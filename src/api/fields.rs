//! The fields of structs, enums and tuples, and the expressions that put them together and take them apart.

use super::{Adt, Api, Style, Variant};
use crate::lang::{Constructor, Expr, Name, Pattern, Place, arm, bind, call, take};
use crate::ty::{Head, Ty};

/// A tuple or a struct has only variant 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FieldId {
    pub variant: usize,
    pub position: usize,
}

impl Api {
    /// The public fields of a type, with their types.
    pub(crate) fn fields(&self, ty: &Ty) -> Vec<(FieldId, Ty)> {
        if *ty.head() == Head::Tuple {
            let field = |(position, part): (usize, &Ty)| (FieldId { variant: 0, position }, part.clone());
            return ty.args().iter().enumerate().map(field).collect();
        }
        let mut found = Vec::new();
        let Some(adt) = self.adt_of(ty).filter(|adt| !adt.packed) else { return found };
        for (variant, declared) in adt.variants.iter().enumerate().filter(|(_, it)| it.matchable) {
            for (position, field) in declared.fields.iter().enumerate() {
                if field.public && field.ty.unsupported_part().is_none() {
                    found.push((FieldId { variant, position }, field.ty.apply(ty.args())));
                }
            }
        }
        found
    }

    /// The guard that the paper's rule 10 lacks: nothing moves out of a type with a destructor (E0509).
    pub(crate) fn movable_fields(&self, ty: &Ty) -> Vec<(FieldId, Ty)> {
        if self.has_destructor(ty) { Vec::new() } else { self.fields(ty) }
    }

    pub(crate) fn has_destructor(&self, ty: &Ty) -> bool {
        self.adt_of(ty).is_some_and(|adt| adt.has_destructor)
    }

    pub(crate) fn is_enum(&self, ty: &Ty) -> bool {
        self.adt_of(ty).is_some_and(|adt| adt.variants.iter().any(|it| it.name.is_some()))
    }

    /// Whether it is the field of `Err`.
    pub(crate) fn is_error(&self, owner: &Ty, field: FieldId) -> bool {
        owner.as_adt() == Some(self.lang.result) && field.variant == 1
    }

    pub(crate) fn construct(&self, owner: &Ty, variant: usize, args: Vec<Expr>) -> Expr {
        let (mut constructor, declared) = self.constructor(owner, variant).expect("only an ADT has a constructor");
        match declared.style {
            Style::Tuple => return call(constructor.path, args),
            Style::Unit => {}
            // Its braces are needed, though they hold nothing.
            Style::Named if args.is_empty() => constructor.names = vec!["0".into()],
            Style::Named => constructor.names = field_names(declared),
        }
        constructor.with(args)
    }

    /// A field of `whole`. If an enum is of another variant, the program stops.
    pub(crate) fn project(&self, owner: &Ty, whole: Expr, FieldId { variant, position }: FieldId) -> Expr {
        let Some((mut constructor, declared)) = self.constructor(owner, variant) else { return whole.field(position) };
        let mut names = field_names(declared);
        if !self.is_enum(owner) {
            return Expr::Move(Place::Member(Box::new(whole.place()), names.remove(position), position));
        }
        let mut fields = vec![Pattern::Wild; names.len()];
        fields[position] = bind("it");
        if declared.style != Style::Tuple || !declared.constructible {
            constructor.names = names;
        }
        let wanted = arm(Pattern::Construct(constructor, fields), take("it"));
        whole.matching([wanted, arm(Pattern::Wild, call("stop", []).returned())])
    }

    fn adt_of(&self, ty: &Ty) -> Option<&Adt> {
        self.adt(ty.as_adt()?)
    }

    fn constructor(&self, owner: &Ty, variant: usize) -> Option<(Constructor, &Variant)> {
        let declared = &self.adt_of(owner)?.variants[variant];
        let def = self.def(owner.as_adt()?);
        let path = def.path.as_deref().unwrap_or(&def.name);
        let path = match &declared.name {
            Some(name) if self.lang.is_fallible(owner) => name.to_string(),
            Some(name) => format!("{path}::{name}"),
            None => path.into(),
        };
        Some((Constructor::at(path), declared))
    }
}

fn field_names(variant: &Variant) -> Vec<Name> {
    variant.fields.iter().map(|field| field.name.to_string().into()).collect()
}
