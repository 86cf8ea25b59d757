//! The versions of rustdoc's format, and what to say when a file is not one of them.

use std::ops::RangeInclusive;

use rustdoc_types::{Attribute, Crate};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// The rustdoc JSON format versions that are read without a warning.
pub const FORMATS: RangeInclusive<u32> = 57..=rustdoc_types::FORMAT_VERSION;

const MAX_NESTING: usize = 50_000;

/// Why a rustdoc JSON document could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ApiError {
    /// The text stops in the middle of the document.
    #[error("the JSON ends too early, so the file was cut short; write it again with rustdoc")]
    Truncated,
    /// The text is not JSON.
    #[error("this is not JSON ({0}); give the file that `rustdoc --output-format json` wrote")]
    NotJson(String),
    /// The text is JSON of another kind.
    #[error("this JSON is not rustdoc's; give the file that `rustdoc --output-format json` wrote")]
    Foreign,
    /// The document nests past the stated limit.
    #[error("the JSON nests more than {MAX_NESTING} levels deep, which is past the limit")]
    TooDeep,
    /// The document claims a supported version, and does not follow it.
    #[error("the file claims rustdoc JSON format {0} but does not follow it ({1}); write it again with rustdoc")]
    Damaged(u32, String),
    /// The document has a version outside [`FORMATS`], and reading it anyway failed.
    #[error(
        "the file is in rustdoc JSON format {0}, and loanshark reads formats {first} to {last} ({1}); \
         use a toolchain that writes one of those (`rustup toolchain install 1.95`, then `--compiler 1.95` \
         before any other compiler), or update loanshark",
        first = FORMATS.start(),
        last = FORMATS.end()
    )]
    Version(u32, String),
}

#[derive(Deserialize)]
struct Header {
    format_version: Option<u32>,
}

pub(super) fn parse(json: &str) -> Result<(Crate, Vec<String>), ApiError> {
    let json = json.trim_start_matches('\u{feff}');
    if nesting(json) > MAX_NESTING {
        return Err(ApiError::TooDeep);
    }
    let krate = match unbounded::<Crate>(json) {
        Ok(krate) => krate,
        Err(error) if error.is_eof() => return Err(ApiError::Truncated),
        Err(_) => parse_leniently(json)?,
    };
    let mut warnings = Vec::new();
    if !FORMATS.contains(&krate.format_version) {
        warnings.push(format!(
            "rustdoc JSON format {} is outside the known formats {} to {}; it was read as {}",
            krate.format_version,
            FORMATS.start(),
            FORMATS.end(),
            FORMATS.end()
        ));
    }
    Ok((krate, warnings))
}

fn unbounded<T: DeserializeOwned>(json: &str) -> serde_json::Result<T> {
    let mut reader = serde_json::Deserializer::from_str(json);
    reader.disable_recursion_limit();
    let value = T::deserialize(&mut reader)?;
    reader.end().map(|()| value)
}

/// Drops the parts that the model never reads and that differ between versions, then tries again.
fn parse_leniently(json: &str) -> Result<Crate, ApiError> {
    let mut document: Value = unbounded(json).map_err(|error| match error.is_eof() {
        true => ApiError::Truncated,
        false => ApiError::NotJson(error.to_string()),
    })?;
    let version = Header::deserialize(&document).ok().and_then(|it| it.format_version).ok_or(ApiError::Foreign)?;
    let Some(fields) = document.as_object_mut() else { return Err(ApiError::Foreign) };
    fields.insert("target".into(), serde_json::json!({ "triple": "", "target_features": [] }));
    fields.insert("external_crates".into(), serde_json::json!({}));
    let items = fields.get_mut("index").and_then(Value::as_object_mut).into_iter().flat_map(|it| it.values_mut());
    for item in items.filter_map(Value::as_object_mut) {
        for unread in ["stability", "const_stability", "span", "deprecation"] {
            item.remove(unread);
        }
        if let Some(attrs) = item.get_mut("attrs").and_then(Value::as_array_mut) {
            attrs.retain(|attr| Attribute::deserialize(attr).is_ok());
        }
    }
    Crate::deserialize(document).map_err(|error| match FORMATS.contains(&version) {
        true => ApiError::Damaged(version, error.to_string()),
        false => ApiError::Version(version, error.to_string()),
    })
}

fn nesting(json: &str) -> usize {
    let (mut depth, mut deepest, mut in_string, mut escaped) = (0usize, 0, false, false);
    for byte in json.bytes() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' if in_string => escaped = true,
            b'"' => in_string = !in_string,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}
