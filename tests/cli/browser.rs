//! A real browser, for the tests of the report's page.

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use crate::support::*;

/// The page's document once it has loaded in a window of 1,300 by 900 pixels. `None` without Chromium.
pub fn document(desk: &Desk, page: &str) -> Option<String> {
    let on_path = |name: &&str| Command::new(name).arg("--version").output().is_ok();
    let Some(browser) = ["chromium", "chromium-browser", "google-chrome"].into_iter().find(on_path) else {
        left_out("Chromium");
        return None;
    };
    let mut command = Command::new(browser);
    command.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--window-size=1300,900"]);
    command.args(["--disable-background-networking", "--disable-component-update", "--disable-sync"]);
    // Chromium refuses to start its own sandbox as root.
    command.args((desk.path("tmp").metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
    command.arg(format!("--user-data-dir={}", desk.path("profile").display()));
    command.arg("--dump-dom").arg(format!("file://{}", desk.path(page).display()));
    Some(text(&command.output().unwrap().stdout))
}

/// The value of a JavaScript expression in a copy of the page that may run scripts.
pub fn evaluate(desk: &Desk, page: &str, expression: &str) -> Option<serde_json::Value> {
    let copy = desk.read(page).replace("Content-Security-Policy", "");
    desk.write("copy.html", format!("{copy}<script>document.title = JSON.stringify({expression})</script>"));
    let document = document(desk, "copy.html")?;
    let title = document.split_once("<title>").unwrap().1.split_once("</title>").unwrap().0;
    Some(serde_json::from_str(title).unwrap())
}
