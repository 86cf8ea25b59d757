//! Declares an enum of rules with its table: each rule's weight, and the release that it needs.

macro_rules! rules {
    ($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $rule:ident = $weight:literal $(since $release:literal)?,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum $name {
            $($(#[$about])* $rule,)*
        }

        #[allow(dead_code, reason = "no table needs every column")]
        impl $name {
            pub const WEIGHTS: &[(u32, $name)] = &[$(($weight, $name::$rule),)*];

            pub fn all() -> impl Iterator<Item = $name> {
                $name::WEIGHTS.iter().map(|(_, rule)| *rule)
            }

            pub fn weight(self) -> u32 {
                $name::WEIGHTS[self as usize].0
            }

            pub fn name(self) -> &'static str {
                [$(stringify!($rule),)*][self as usize]
            }

            pub fn since(self) -> u32 {
                [$(0 $(+ $release)?,)*][self as usize]
            }
        }
    };
}

pub(super) use rules;
