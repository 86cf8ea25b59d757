//! Variance, inferred from fields. A loan can be written only into a slot that is not covariant.

use super::desugar::Mark;
use super::{Api, DefKind};
use crate::ty::{DefId, Head, Life, Mutability, Ty};

impl Api {
    /// Starts from "covariant" and withdraws it until nothing changes, as recursive types need.
    pub(super) fn infer_variance(&mut self, mark: Mark) {
        let new = (mark.defs..self.defs.len()).map(|index| DefId(index as u32));
        let ids: Vec<DefId> = new.filter(|id| self.adt(*id).is_some_and(|adt| adt.fields_known)).collect();
        for id in &ids {
            self.set_covariant(*id, vec![true; self.def(*id).generics.params.len()]);
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for id in &ids {
                let adt = self.adt(*id).expect("filtered above");
                let mut covariant = adt.covariant.clone();
                for field in adt.variants.iter().flat_map(|variant| &variant.fields) {
                    self.walk_variance(&field.ty, true, &mut |term, is_covariant| match term.head() {
                        Head::Param(index) | Head::Life(Life::Param(index)) => {
                            covariant.get_mut(*index as usize).into_iter().for_each(|flag| *flag &= is_covariant);
                        }
                        Head::Unsupported(_) => covariant.fill(false),
                        _ => {}
                    });
                }
                if covariant != adt.covariant {
                    self.set_covariant(*id, covariant);
                    changed = true;
                }
            }
        }
    }

    fn set_covariant(&mut self, id: DefId, covariant: Vec<bool>) {
        if let DefKind::Adt(adt) = &mut self.def_mut(id).kind {
            adt.covariant = covariant;
        }
    }

    /// Visits each subterm in slot order, with whether its position is known to be covariant.
    pub(crate) fn walk_variance(&self, ty: &Ty, covariant: bool, visit: &mut impl FnMut(&Ty, bool)) {
        visit(ty, covariant);
        for (index, arg) in ty.args().iter().enumerate() {
            let keeps = match ty.head() {
                // Unsizing shortens an object's lifetime even behind `&mut`.
                Head::Ref(Mutability::Mut) => index == 0 || *arg.head() == Head::Dyn,
                Head::Dyn => index == 0,
                Head::FnPtr => index == 1,
                Head::Ref(_) | Head::Ptr(Mutability::Shared) | Head::Slice | Head::Array | Head::Tuple => true,
                Head::Adt(id) => self.adt(*id).is_some_and(|adt| adt.covariant.get(index) == Some(&true)),
                _ => false,
            };
            self.walk_variance(arg, covariant && keeps, visit);
        }
    }
}
