//! Formats a reduced program the way people write one for a bug report: short blocks stay on one line.

const WIDTH: usize = 100;

pub fn format(tree: &syn::File) -> Option<String> {
    // prettyplease panics on syntax that syn keeps only as tokens.
    let text = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| prettyplease::unparse(tree))).ok()?;
    let mut lines: Vec<String> = Vec::new();
    for line in text.lines() {
        lines.push(line.into());
        join_closed_group(&mut lines);
    }
    Some(lines.iter().flat_map(|line| [line, "\n"]).collect())
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

/// If the last line closes a bracket, joins the group into one line when that is simple and fits.
fn join_closed_group(lines: &mut Vec<String>) {
    let Some((close, before)) = lines.split_last().filter(|(last, _)| last.trim_start().starts_with(['}', ')', ']']))
    else {
        return;
    };
    let Some(open) = before.iter().rposition(|line| indentation(line) <= indentation(close)) else { return };
    let inner = &before[open + 1..];
    let is_list = inner.iter().all(|line| line.ends_with(',') || line.trim_start().starts_with("#["))
        && !inner.iter().any(|line| line.contains("=>"));
    let most = if before[open].ends_with("= {") { 2 } else { 1 };
    if !before[open].ends_with(['{', '(', '['])
        || !(is_list || inner.len() <= most)
        || inner.iter().any(|line| line.contains("//"))
    {
        return;
    }
    let gap = if before[open].ends_with('{') { " " } else { "" };
    let content = inner.iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ");
    // The comma of a tuple of one must stay.
    let content = if gap.is_empty() && inner.len() == 1 { &content } else { content.trim_end_matches(',') };
    let joined = format!("{}{gap}{content}{gap}{}", before[open], close.trim_start());
    if joined.len() <= WIDTH {
        lines.truncate(open);
        lines.push(joined);
    }
}
