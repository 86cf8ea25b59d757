//! Turns the list of hunts into their modules and the enum [`Hunt`](super::Hunt).

/// A line `Variant => module,` declares the module, which has `HUNT: Definition`, and names the hunt after it.
macro_rules! registry {
    ($($variant:ident => $module:ident,)*) => {
        $(mod $module;)*

        /// A way to look for bugs. Its [profile](Hunt::profile) says what it asks.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        #[serde(rename_all = "snake_case")]
        #[non_exhaustive]
        pub enum Hunt {
            $($variant,)*
        }

        impl Hunt {
            /// Every hunt that there is.
            pub const REGISTERED: &[Hunt] = &[$(Hunt::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Hunt::$variant => stringify!($module),)*
                }
            }

            fn definition(self) -> &'static crate::engine::Definition {
                match self {
                    $(Hunt::$variant => &$module::HUNT,)*
                }
            }
        }
    };
}

pub(super) use registry;
