//! Picks the items that one program uses. Items are paragraphs: a blank line ends each.

use rustc_hash::FxHashSet;

const KEYWORDS: [&str; 7] = ["fn", "struct", "enum", "trait", "type", "const", "static"];

struct Item<'a> {
    text: &'a str,
    /// The names that it defines. For an impl, the words of its header.
    names: Vec<&'a str>,
    is_impl: bool,
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    code.flat_map(|line| line.split(|it: char| !it.is_alphanumeric() && it != '_')).filter(|word| !word.is_empty())
}

fn item(text: &str) -> Option<Item<'_>> {
    let header = text.lines().find(|line| !line.starts_with(['/', '#']))?;
    if header.starts_with("impl") {
        return Some(Item { text, names: words(header.split('{').next()?).collect(), is_impl: true });
    }
    let mut names: Vec<&str> =
        words(header).skip_while(|it| !KEYWORDS.contains(it)).filter(|it| !KEYWORDS.contains(it)).take(1).collect();
    // A method call needs its trait without naming it.
    if words(header).any(|word| word == "trait") {
        names.extend(words(text).zip(words(text).skip(1)).filter(|(before, _)| *before == "fn").map(|(_, name)| name));
    }
    Some(Item { text, names, is_impl: false })
}

/// The paragraphs of `items` that `body` leads to, each followed by a blank line.
pub(crate) fn used_by(items: &str, body: &str) -> String {
    let items: Vec<Item<'_>> = items.split("\n\n").filter_map(|text| item(text.trim_matches('\n'))).collect();
    let defined: FxHashSet<&str> =
        items.iter().filter(|it| !it.is_impl).flat_map(|it| it.names.first().copied()).collect();
    let mut mentioned: FxHashSet<&str> = words(body).collect();
    let mut kept = vec![false; items.len()];
    let is_needed = |item: &Item<'_>, mentioned: &FxHashSet<&str>| match item.is_impl {
        true => item.names.iter().all(|name| !defined.contains(name) || mentioned.contains(name)),
        false => item.names.is_empty() || item.names.iter().any(|name| mentioned.contains(name)),
    };
    while let Some(index) = (0..items.len()).find(|index| !kept[*index] && is_needed(&items[*index], &mentioned)) {
        kept[index] = true;
        mentioned.extend(words(items[index].text));
    }
    items.iter().zip(kept).filter(|(_, kept)| *kept).flat_map(|(item, _)| [item.text, "\n\n"]).collect()
}
