//! Enums whose cases have a word each.

/// Declares one from `Variant = "word"`.
macro_rules! choice {
    ($(#[$meta:meta])+ $type:ident { $($(#[doc = $about:literal])+ $variant:ident = $word:expr,)+ }) => {
        $(#[$meta])+
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $type {
            $($(#[doc = $about])+ $variant,)+
        }

        impl $type {
            pub const ALL: &[Self] = &[$(Self::$variant),+];
            /// In the order of [`ALL`](Self::ALL).
            pub const NAMES: &[&str] = &[$($word),+];

            /// Its word in sweep files and views.
            pub const fn name(self) -> &'static str {
                Self::NAMES[self as usize]
            }

            pub fn named(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|choice| choice.name() == name)
            }

            /// A sentence or two, in Markdown.
            pub fn help(self) -> &'static str {
                [$(concat!($($about),+)),+][self as usize].trim()
            }
        }
    };
}
pub(crate) use choice;
