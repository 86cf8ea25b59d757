//! The standard library as rustdoc describes it: `core`, `alloc` and the collections of `std`, as one API.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use rustdoc_types::{Crate, Id};

use super::items::Loader;
use super::paths::{self, Import};
use super::stability::is_internal;
use super::types::Definitions;
use super::{ApiError, STACK_BYTES, format};
use crate::api::source::items_of;
use crate::api::{Api, COLLECTIONS_SOURCE, Exclusion, Lang, Origin, STD_SOURCE};
use crate::ty::{DefId, Ty};

/// The modules of `core` and `alloc` that reach the machine, end the program on purpose, or serve the compiler.
const LEFT_OUT: &str = "arch autodiff contracts core_arch core_simd hint intrinsics os panic panicking pat profiling random \
    simd ub_checks";
/// The rest of `std` has files, processes, threads and the network.
const TAKEN_FROM_STD: [&str; 2] = ["collections", "hash"];
/// These make iterators that never end, and call nothing that could end them.
const ENDLESS: [&str; 2] = ["Iterator::cycle", "iter::repeat"];

pub(in super::super) fn read_std(json: [&str; 3], release: u32, with_unstable: bool) -> Result<Api, ApiError> {
    stacker::grow(STACK_BYTES, || {
        let (mut api, built_in) = (Api::empty_std(), Api::base("std").with_collections());
        let mut known: FxHashMap<Vec<String>, DefId> = FxHashMap::default();
        for json in json {
            let (krate, warnings) = format::parse(json)?;
            api.warnings.extend(warnings);
            add_crate(&mut api, &krate, &built_in, &mut known);
        }
        // Without these, the files are of some other crates.
        if !["Sized", "Iterator", "Vec", "HashMap"].iter().all(|name| api.by_key.contains_key(*name)) {
            return Err(ApiError::Foreign);
        }
        api.add_what_rustdoc_omits();
        api.restrict(release, with_unstable);
        let has_allocator = with_unstable && api.by_key.contains_key("std::alloc::Allocator");
        Ok(api.with_std_as_subject().with_unruly_values(has_allocator))
    })
}

/// `known` has the definitions so far, by the paths at which they are defined.
fn add_crate(api: &mut Api, krate: &Crate, built_in: &Api, known: &mut FxHashMap<Vec<String>, DefId>) {
    let name = krate.index.get(&krate.root).and_then(|root| root.name.as_deref());
    let is_std = name == Some("std");
    let is_taken = |module: &str| match is_std {
        true => TAKEN_FROM_STD.contains(&module),
        false => !LEFT_OUT.split(' ').any(|it| it == module),
    };
    let mut imports: FxHashMap<Id, Import> = paths::imports(krate, "std");
    imports.retain(|_, import| import.path.split("::").nth(1).is_some_and(is_taken));
    // `std` does not re-export all that is unstable in `core`.
    for import in imports.values_mut().filter(|import| name == Some("core") && import.feature.is_some()) {
        import.path = import.path.replacen("std", "core", 1);
    }

    let mark = api.mark();
    let mut definitions: Vec<_> =
        krate.paths.iter().filter(|(_, summary)| paths::is_definition(summary.kind)).collect();
    definitions.sort_by_key(|(id, _)| id.0);
    let mut defs = FxHashMap::default();
    for (id, summary) in definitions {
        let is_own = summary.crate_id == 0 && summary.path.get(1).is_some_and(|module| is_taken(module));
        if is_own && krate.index.contains_key(id) {
            let def = api.declare_in_std(&summary.path, imports.get(id), built_in);
            known.insert(summary.path.clone(), def);
        }
        defs.extend(known.get(&summary.path).map(|def| (*id, *def)));
    }
    api.lang = Lang::find(api);
    Loader::new(api, krate, imports, Definitions { by_id: defs, is_std: true }).add_items();
    api.finish(mark);
}

impl Api {
    /// What the built-in sources declare too keeps their names for it, so that they and the model can find it.
    fn declare_in_std(&mut self, defined: &[String], import: Option<&Import>, built_in: &Api) -> DefId {
        let key = paths::std_path(defined).unwrap_or_default();
        let same = built_in.by_key.get(&key).filter(|_| import.is_some());
        let path = same.map_or(import.map(|it| it.path.clone()), |id| built_in.def(*id).path.clone());
        let id = self.declare(defined.last().map_or("_", String::as_str), path, Origin::Std);
        self.def_mut(id).feature = import.and_then(|import| import.feature.clone());
        let aliases = built_in.by_key.iter().filter(|(_, other)| Some(*other) == same).map(|(alias, _)| alias.clone());
        for key in aliases.chain([key]).collect::<Vec<_>>() {
            self.by_key.entry(key).or_insert(id);
        }
        id
    }

    /// rustdoc shows the impls of only one tuple, and none of the methods that `alloc` gives to slices and `str`.
    fn add_what_rustdoc_omits(&mut self) {
        let documented: FxHashSet<String> = self.callables.iter().map(|callable| callable.path.clone()).collect();
        let mut items = items_of(&[STD_SOURCE, COLLECTIONS_SOURCE].concat()).expect("the built-in sources are valid");
        items.retain(|item| {
            let syn::Item::Impl(written) = item else { return false };
            match (&*written.self_ty, &written.trait_) {
                (syn::Type::Tuple(tuple), Some(_)) => tuple.elems.len() > 1,
                (syn::Type::Slice(_), None) => true,
                (syn::Type::Path(named), None) => named.path.is_ident("str"),
                _ => false,
            }
        });
        let first = self.callables.len();
        self.add_items(&items, Origin::Std);
        let added = self.callables.split_off(first);
        self.callables.extend(added.into_iter().filter(|callable| !documented.contains(&callable.path)));
    }

    fn restrict(&mut self, release: u32, with_unstable: bool) {
        let is_off_limits = |feature: Option<&str>| feature.is_some_and(|it| !with_unstable || is_internal(it));
        for def in self.defs.iter_mut().filter(|def| is_off_limits(def.feature.as_deref())) {
            Arc::make_mut(def).path = None;
        }
        let (destructor, iterator, endless) = (self.lang.drop, self.lang.iterator, self.lang.range_from);
        self.callables.retain(|callable| callable.owner_term().and_then(Ty::as_trait) != Some(destructor));
        for callable in self.callables.iter_mut().map(Arc::make_mut) {
            callable.since = release;
            if is_off_limits(callable.feature.as_deref()) {
                callable.excluded.get_or_insert(Exclusion::Unstable);
            } else if ENDLESS.iter().any(|path| callable.path.ends_with(path)) {
                callable.excluded.get_or_insert(Exclusion::NeverReturns);
            }
        }
        self.impls.retain(|it| it.header.as_trait() != Some(iterator) || it.header.arg(0).as_adt() != Some(endless));
    }
}
