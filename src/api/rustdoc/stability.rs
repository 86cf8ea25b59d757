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

#[cfg(test)]
mod tests {
    use serde_json::json;

    fn feature_of(attribute: &str) -> Option<String> {
        let item = json!({
            "id": 0, "crate_id": 0, "name": "item", "span": null, "visibility": "public", "docs": null, "links": {},
            "attrs": [{ "other": attribute }], "deprecation": null, "inner": "extern_type",
        });
        super::feature_of(&serde_json::from_value(item).unwrap()).map(String::from)
    }

    #[test]
    fn only_the_stability_of_the_item_itself_counts() {
        let attribute = |name: &str, level: &str| {
            format!("#[attr = {name} {{stability: {name} {{level: {level} {{}},\nfeature: \"young\"}}}}]")
        };
        assert_eq!(feature_of(&attribute("Stability", "Unstable")).as_deref(), Some("young"));
        assert_eq!(feature_of(&attribute("Stability", "Stable")), None);
        assert_eq!(feature_of(&attribute("RustcConstStability", "Unstable")), None);
    }
}
