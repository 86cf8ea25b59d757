//! Reads rustdoc's JSON.

mod format;
mod items;
mod paths;
mod stability;
mod standard;
mod types;

pub use format::{ApiError, FORMATS};
pub(super) use standard::read_std;

use super::Api;

/// Parsing, walking and dropping a document all recurse as deep as it nests. Untouched stack costs nothing.
const STACK_BYTES: usize = 1 << 30;

pub(super) fn read(json: &str) -> Result<Api, ApiError> {
    stacker::grow(STACK_BYTES, || {
        let (krate, warnings) = format::parse(json)?;
        let root = krate.index.get(&krate.root).and_then(|root| root.name.as_deref());
        let name = root.filter(|name| paths::is_identifier(name)).ok_or(ApiError::Foreign)?;
        let mut api = Api::base(name);
        api.warnings = warnings;
        items::add_crate(&mut api, &krate);
        Ok(api)
    })
}
