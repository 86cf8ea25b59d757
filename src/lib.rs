//! Safe Rust programs whose verdict is known beforehand, cut from a Petri net of an API's ownership rules.
//!
//! This library is pure and deterministic. The `loanshark` binary adds compilers, processes and files.
//!
//! ```
//! use loanshark::{Api, Bounds, Expectation, Filter, Model, Plan};
//!
//! let model = Model::new(Api::std(), &Filter::default());
//!
//! // The same seed and slice number always give the same cases.
//! for case in model.slice(&Plan::new(7).twins(100), 0) {
//!     let is_marked = case.source().contains(loanshark::ERROR_MARK);
//!     assert_eq!(is_marked, case.expectation() != Expectation::Accept);
//! }
//!
//! let witness = model.synthesise("Watcher", &Bounds::default()).unwrap();
//! assert!(witness.case.source().contains("Watcher { target: v1 }"));
//! ```

#![forbid(unsafe_code)]

mod api;
mod case;
mod engine;
mod explore;
mod hunts;
mod lang;
mod machine;
mod model;
mod net;
mod program;
mod random;
mod solve;
mod ty;

pub use api::{Api, ApiError, FORMATS};
pub use case::{Case, Description, Expectation, LibraryCall, Needs, Plan, Prediction, Reproducer, Validity};
pub use engine::{Builds, Partitions, Profile};
pub use hunts::{Borrows, Generated, Hunt};
pub use lang::ERROR_MARK;
pub use machine::Fault;
pub use model::{Bounds, BoundsError, Exploration, Filter, Model, Reach, SynthError, WholeNet, Witness};
pub use solve::{Oracle, Question, Trial, Verdict};
