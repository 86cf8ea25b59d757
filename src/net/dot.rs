//! Graphviz pictures of a net and of the start of its reachability graph.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::{Capability, Config, END_BORROW, Mode, Net, Rule, Transition};
use crate::api::Api;

/// Graphviz cannot lay out many more.
const MAX_STATES: usize = 200;

/// Two graphs in one text: `net`, then `reachability`.
pub(crate) fn dot(api: &Api, net: &Net) -> String {
    let mut out = String::from("digraph net {\n  rankdir=LR;\n");
    for (index, place) in net.places.iter().enumerate() {
        let _ = writeln!(out, "  p{index} [shape=ellipse, label={}];", quoted(&api.describe_ground(&place.ty)));
    }
    for (index, transition) in net.transitions.iter().enumerate() {
        let _ = writeln!(out, "  t{index} [shape=box, label={}];", quoted(label(api, transition)));
        for arc in &transition.arcs {
            let style = if arc.mode == Mode::Move { "solid" } else { "dashed" };
            let _ = writeln!(
                out,
                "  p{} -> t{index} [style={style}{}];",
                arc.place.0,
                if arc.pushes { ", label=push" } else { "" }
            );
        }
        out.extend(transition.output.map(|place| format!("  t{index} -> p{};\n", place.0)));
    }
    out.push_str("}\n\ndigraph reachability {\n  node [shape=box];\n");
    let mut states = vec![Config::default()];
    let mut numbers: FxHashMap<Config, usize> = [(Config::default(), 0)].into_iter().collect();
    let mut source = 0;
    while let Some(state) = states.get(source).cloned() {
        let _ = writeln!(out, "  s{source} [label={}];", quoted(&describe(api, net, &state)));
        net.successors(&state, &mut Config::default(), &mut |step, next| {
            if !numbers.contains_key(next) && states.len() < MAX_STATES {
                numbers.insert(next.clone(), states.len());
                states.push(next.clone());
            }
            let name = step.transition.map_or(END_BORROW, |id| label(api, net.transition(id)));
            out.extend(numbers.get(next).map(|target| format!("  s{source} -> s{target} [label={}];\n", quoted(name))));
        });
        source += 1;
    }
    out + "}\n"
}

fn label<'a>(api: &'a Api, transition: &Transition) -> &'a str {
    transition.step.callable().map_or(Rule::of(&transition.step).name, |id| &api.callable(id).path)
}

fn describe(api: &Api, net: &Net, state: &Config) -> String {
    let tokens = state.tokens.iter().map(|token| {
        let capability = match token.capability {
            Capability::Own => "own",
            Capability::Frozen => "frz",
            Capability::Blocked => "blk",
        };
        let loans: String = (0..state.depth)
            .filter(|depth| token.loans() >> depth & 1 == 1)
            .map(|depth| format!(" L{depth}"))
            .collect();
        format!("{capability} {}{loans}", api.describe_ground(&net.place(token.place).ty))
    });
    tokens.chain([format!("depth {}", state.depth)]).collect::<Vec<_>>().join("\n")
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}
