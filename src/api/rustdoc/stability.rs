//! Which items of std are unstable. Newer formats have a field for that, and older ones only the attribute's text.

use std::sync::LazyLock;

use regex::Regex;
use rustdoc_types::{Attribute, Item, StabilityLevel};

/// The feature that an item needs, if it is marked as unstable.
pub(super) fn feature_of(item: &Item) -> Option<&str> {
    static UNSTABLE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"(?s)^#\[attr = Stability\b.*\bUnstable\b.*\bfeature:\s*"(\w+)""#).expect("a valid pattern")
    });
    if let Some(stability) = &item.stability {
        let is_unstable =
            stability.level == StabilityLevel::Unstable && super::paths::is_identifier(&stability.feature);
        return is_unstable.then_some(&stability.feature);
    }
    item.attrs.iter().find_map(|attribute| match attribute {
        Attribute::Other(text) => Some(UNSTABLE.captures(text)?.get(1)?.as_str()),
        _ => None,
    })
}

/// Whether only std itself is meant to use a feature, so that its items need not be sound.
pub(super) fn is_internal(feature: &str) -> bool {
    feature.contains("internal") || feature.contains("intrinsics")
}
