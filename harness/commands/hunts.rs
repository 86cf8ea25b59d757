//! `hunts`.

use std::process::ExitCode;

use anyhow::Result;
use loanshark::Hunt;
use serde_json::json;

use super::Context;

pub fn hunts(context: &Context) -> Result<ExitCode> {
    let width = Hunt::REGISTERED.iter().map(|hunt| hunt.name().len()).max().unwrap_or(0);
    let mut rows = Vec::new();
    let mut text = String::new();
    for hunt in Hunt::REGISTERED {
        let profile = hunt.profile();
        rows.push(json!({
            "name": hunt.name(),
            "asks": profile.asks,
            "default": profile.is_default,
            "takes_apis": hunt.takes_apis(),
            "rules": hunt.rules(),
        }));
        text += &format!("{hunt:width$}  {}", profile.asks);
        if hunt.takes_apis() {
            text += if hunt.takes_generated() { " Also on std and crates." } else { " Only on std and crates." };
        }
        if !profile.is_default {
            text += " Only with --hunt.";
        }
        text += "\n";
    }
    context.print(json!({ "hunts": rows }), &text)?;
    Ok(ExitCode::SUCCESS)
}
