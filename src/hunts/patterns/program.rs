//! The programs of a match: its case, its plainer equivalents and its proofs.

use std::sync::Arc;

use super::domain::{all_values, inputs};
use super::matching::{Form, Match, Setting};
use super::oracle::{Outcome, covers, run};
use super::pattern::{Kind, Pattern, Spelling};
use super::spell::IDENTITY;
use super::types::{Adt, ENUM, STRUCT, Shape, VOID, Value, Variant};
use super::write::{self, FUNCTION, LOG, logging, number};
use crate::case::{Case, DEFAULT_EDITION, Expectation, Prediction};
use crate::lang::{
    self, Block, Expr, Fields, Item, Mutability, Program, Std, Stmt, call, invoke, named, param, print_items, take,
    word,
};

const PARAMS: [&str; 2] = ["T", "U"];
const EMPTY_RANGE_ERRORS: [&str; 2] = ["E0030", "E0579"];
/// Where a proof keeps what it has logged.
const RECORD: &str = "RECORD";

/// A match, with what the oracle says of it.
pub(super) struct Judged {
    it: Match,
    expectation: Expectation,
    /// Whether it is invalid only for a value that no program can make.
    lacks_only_unreal_values: bool,
    runs: Vec<(Value, Outcome)>,
}

impl Judged {
    pub fn new(it: Match) -> Judged {
        let rejected = |it, code, lacks_only_unreal_values| Judged {
            it,
            expectation: Expectation::Reject(code),
            lacks_only_unreal_values,
            runs: Vec::new(),
        };
        let empty_range_error = it.nodes().find_map(Pattern::empty_range_error);
        if let Some(code) = empty_range_error {
            return rejected(it, code, false);
        }
        let values = all_values(&it);
        if let Some(code) = it.form.coverage_error() {
            let left_out: Vec<&Value> = values.iter().filter(|value| !covers(&it, value)).collect();
            if !left_out.is_empty() {
                return rejected(it, code, left_out.iter().all(|value| !value.is_real));
            }
        }
        let runs = inputs(&it, values).into_iter().map(|input| (input.clone(), run(&it, &input))).collect();
        Judged { it, expectation: Expectation::Accept, lacks_only_unreal_values: false, runs }
    }

    /// Its case, with only the items that it needs.
    pub fn case(&self) -> Case {
        self.case_sharing(self.printed_items())
    }

    pub fn case_sharing(&self, items: Arc<str>) -> Case {
        self.case_of(items, write::function(&self.it), self.it.settings.contains(&Setting::CompileTime))
    }

    pub fn equivalents(&self) -> Vec<Case> {
        let function = match self.expectation {
            // Comparisons would be accepted even if the oracle were wrong about what the arms cover.
            Expectation::Accept if self.it.form.coverage_error().is_some() => write::expanded_function(&self.it),
            Expectation::Accept => write::comparing_function(&self.it),
            _ if self.lacks_only_unreal_values => write::expanded_function(&self.it),
            _ => return Vec::new(),
        };
        vec![self.case_of(self.printed_items(), function, false).or_rejected_with(&["E0004"])]
    }

    /// One program for each input, which asserts what comes of it.
    pub fn proofs(&self) -> Vec<Program> {
        let logs = self.logs();
        let proof = |(input, outcome): &(Value, Outcome)| {
            let mut items = self.types_and_macros();
            if logs {
                items.extend(recording_log());
            }
            items.extend(write::function(&self.it));
            let mut statements = as_statements(items);
            let answer = self.call(input, self.it.settings.contains(&Setting::CompileTime));
            statements.push(Std::AssertEq.of([answer, number(outcome.arm)]).stmt());
            if logs {
                let log: String = outcome.log.iter().map(|entry| format!("{entry};")).collect();
                statements.push(Std::AssertEq.of([record(), Expr::Text(log.into())]).stmt());
            }
            Program { edition: self.edition(), items: Arc::default(), main: Block::of(statements) }
        };
        self.runs.iter().map(proof).collect()
    }

    fn case_of(&self, items: Arc<str>, function: Vec<Item>, is_at_compile_time: bool) -> Case {
        let mut statements = as_statements(function);
        let mut output = String::new();
        for (input, outcome) in &self.runs {
            statements.push(logging(vec![self.call(input, is_at_compile_time)], Expr::Tuple(Vec::new())).stmt());
            output.extend(outcome.log.iter().chain([&outcome.arm.to_string()]).map(|line| format!("{line}\n")));
        }
        let case = Case::sharing(items, &Block::of(statements), self.edition(), self.expectation);
        match self.expectation {
            Expectation::Reject(code) if EMPTY_RANGE_ERRORS.contains(&code) => {
                case.or_rejected_with(&EMPTY_RANGE_ERRORS)
            }
            Expectation::Reject(_) => case,
            _ => case.predicting(Prediction::printing(output)),
        }
    }

    fn call(&self, input: &Value, is_at_compile_time: bool) -> Expr {
        let call = call(FUNCTION, [self.it.ty.expr(input)]);
        if is_at_compile_time { Expr::InlineConst(call.block()) } else { call }
    }

    fn edition(&self) -> u16 {
        if self.it.form == Form::LetChain { 2024 } else { DEFAULT_EDITION }
    }

    fn printed_items(&self) -> Arc<str> {
        let mut items = self.types_and_macros();
        if self.expectation == Expectation::Accept || self.logs() {
            items.push(printing_log());
        }
        print_items(&items).into()
    }

    fn logs(&self) -> bool {
        let has_logged_guard = self.it.arms.iter().any(|arm| arm.guard.is_some_and(|guard| guard.is_logged));
        let has_binding = self.it.has(|kind| matches!(kind, Kind::Bind(_) | Kind::At(_)));
        has_logged_guard || (has_binding && self.it.logs_variables_in_body())
    }

    fn types_and_macros(&self) -> Vec<Item> {
        let nodes = self.it.ty.nodes();
        let mut types = declared_types();
        types.retain(|(shape, _)| nodes.iter().any(|ty| ty.shape == *shape));
        let mut items: Vec<Item> = types.into_iter().map(|(_, item)| item).collect();
        if self.it.has(|kind| kind == Kind::Value(Spelling::Fragment)) {
            items.push(identity_macro());
        }
        items
    }
}

/// All the items that any case needs, so that a batch has them once.
pub(super) fn shared_items() -> Arc<str> {
    let types = declared_types().into_iter().map(|(_, item)| item);
    print_items(&types.chain([identity_macro(), printing_log()]).collect::<Vec<_>>()).into()
}

fn as_statements(items: Vec<Item>) -> Vec<Stmt> {
    items.into_iter().map(|item| Stmt::Item(Box::new(item))).collect()
}

fn declared_types() -> Vec<(Shape, Item)> {
    let fields = |variant: &Variant| Fields {
        types: variant.fields.iter().map(|param| word(PARAMS[*param])).collect(),
        names: variant.constructor().names,
    };
    let variant = |it: &Variant| lang::Variant { name: it.name().into(), fields: fields(it), discriminant: None };
    let generic = |adt: &'static Adt, kind| {
        (Shape::Adt(adt), Item::new(adt.name, kind).generic(PARAMS[..adt.params].iter().map(|name| param(*name, []))))
    };
    let types = [
        (Shape::Empty(VOID), Item::new(VOID, lang::Kind::Enum(Vec::new()))),
        generic(&STRUCT, lang::Kind::Struct(fields(&STRUCT.variants[0]))),
        generic(&ENUM, lang::Kind::Enum(ENUM.variants.iter().map(variant).collect())),
    ];
    types.map(|(shape, item)| (shape, item.marked("derive(Clone, Copy, Debug, PartialEq, Eq)"))).into()
}

fn identity_macro() -> Item {
    Item::macro_rules(IDENTITY, "$e:expr", "$e")
}

fn printing_log() -> Item {
    log_function(invoke("println", [Expr::Text("{value:?}".into())]))
}

fn recording_log() -> [Item; 2] {
    let empty = call("std::sync::Mutex::new", [call("String::new", [])]);
    let ty = named("std::sync::Mutex", [word("String")]);
    let entry = invoke("format", [Expr::Text("{value:?};".into())]);
    [
        Item::new(RECORD, lang::Kind::Constant { keyword: "static", ty, value: Some(empty) }),
        log_function(record().place().add_assign(entry.shared())),
    ]
}

fn record() -> Expr {
    take(RECORD).method("lock", []).method("unwrap", []).deref()
}

fn log_function(note: Expr) -> Item {
    let params = [("value", word("std::fmt::Debug").object().reference(Mutability::Shared)), ("result", word("R"))];
    Item::function(LOG, params, word("R"), Block::ending([note.stmt()], take("result"))).generic([param("R", [])])
}
