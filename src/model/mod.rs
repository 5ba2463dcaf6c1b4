//! The things that rcm talks about: items, periods, rules and their histories.

/// An enum whose variants have one spelling in flags, in settings and in the store.
macro_rules! named_enum {
    (
        $(#[$meta:meta])*
        $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $text:literal,)+ }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
        // A variant's doc comment is its help, and most names say enough.
        #[allow(missing_docs)]
        #[non_exhaustive]
        pub enum $name {
            $(
                $(#[$variant_meta])*
                #[serde(rename = $text)]
                #[cfg_attr(feature = "cli", value(name = $text))]
                $variant,
            )+
        }

        impl $crate::model::Named for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),+];

            fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)+
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                out.write_str($crate::model::Named::name(*self))
            }
        }
    };
}
pub(crate) use named_enum;

/// Keeps a value in settings as the text that a user would type for it.
macro_rules! serde_as_text {
    ($name:ty) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                out.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                let text = match serde_json::Value::deserialize(input)? {
                    serde_json::Value::String(text) => text,
                    other => other.to_string(),
                };
                text.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_as_text;

mod bins;
mod calendar;
mod change;
mod clock;
mod column;
mod data_columns;
mod early;
mod every;
pub mod extras;
mod finding;
mod history;
mod ids;
mod item;
mod lattice;
mod metric;
mod name;
mod notation;
mod note;
mod outlook;
mod period;
mod settings;
mod share;
mod stored_metric;
mod strays;
mod summaries;
mod time_axis;
mod transactions;

pub use bins::*;
pub use calendar::*;
pub use change::*;
pub use clock::*;
pub use column::*;
pub use data_columns::{Content, DataColumns};
pub use early::{EarlyFile, EarlyRow, EarlyRows};
pub use every::*;
pub use finding::*;
pub use history::*;
pub use ids::*;
pub use item::*;
pub use lattice::*;
pub use metric::*;
pub use name::*;
pub use notation::Notation;
pub use note::*;
pub use outlook::{Accuracy, Crossing, Predicted, RecentErrors};
pub use period::*;
pub use settings::*;
pub use share::*;
pub use stored_metric::*;
pub use strays::*;
pub use summaries::*;
pub use time_axis::*;
pub use transactions::*;

/// An enum made by `named_enum!`.
pub trait Named: Copy + 'static {
    const ALL: &'static [Self];

    fn name(self) -> &'static str;

    fn from_name(name: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|variant| variant.name() == name)
    }
}
