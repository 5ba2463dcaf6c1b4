//! Options. Each is defined once, and is a field for Rust programs, a flag of the command line and a
//! keyword argument in Python. Its doc comment is its help.

pub mod analysis;
pub mod reading;
pub mod values;

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::support::error::{Error, Result};
use crate::support::words;

/// How many values an option takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionKind {
    /// `true` or `false`.
    Switch,
    /// A later value replaces an earlier one.
    One,
    /// Each value is added to the earlier ones.
    Many,
}

/// One of the options that [`Options::set`] knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OptionInfo {
    /// That of the field, such as `min_support`.
    pub name: &'static str,
    /// How many values it takes.
    pub kind: OptionKind,
}

/// The options of one call. Besides by their fields they can be set by name, from the text that
/// the flag takes.
///
/// ```
/// use rcm::Options;
///
/// let options = rcm::RunOptions::default().with("every", "week")?.with("min_support", "2%")?;
/// assert_eq!(options.ingest.every, Some("week".parse()?));
/// # Ok::<(), rcm::Error>(())
/// ```
pub trait Options: Default + Field {
    /// Sets the option of this name, in whichever group it stands.
    fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let name = name.replace('-', "_");
        let flag = name.replace('_', "-");
        match self.try_set("", &name, text) {
            Some(set) => set.map_err(|cause| Error::usage(format!("--{flag}: {cause}"))),
            None => {
                let names = Self::all().into_iter().map(|option| option.name);
                let error = Error::usage(format!("there is no option {}", words::quoted(&name)));
                Err(match crate::model::closest(&name, names).first() {
                    Some(near) => error.fix(format!("did you mean `{near}`?")),
                    None => error,
                })
            }
        }
    }

    /// The same, for a chain of calls.
    fn with(mut self, name: &str, text: &str) -> Result<Self> {
        self.set(name, text).map(|()| self)
    }

    /// Every option that [`Self::set`] knows.
    fn all() -> Vec<OptionInfo> {
        let mut all = Vec::new();
        Self::describe("", &mut all);
        all
    }
}

/// An option, or a group of them. `own` is the name of the field that holds it.
pub trait Field {
    /// None unless `name` is its own, or that of an option in the group.
    fn try_set(&mut self, own: &str, name: &str, text: &str) -> Option<Result<(), String>>;

    fn describe(own: &'static str, all: &mut Vec<OptionInfo>);
}

/// The type of one value of an option.
pub trait FromText: Sized {
    const KIND: OptionKind = OptionKind::One;

    fn from_text(text: &str) -> Result<Self, String>;
}

impl<T: FromText> Field for T {
    fn try_set(&mut self, own: &str, name: &str, text: &str) -> Option<Result<(), String>> {
        (own == name).then(|| T::from_text(text).map(|value| *self = value))
    }

    fn describe(name: &'static str, all: &mut Vec<OptionInfo>) {
        all.push(OptionInfo {
            name,
            kind: T::KIND,
        });
    }
}

impl<T: FromText> Field for Option<T> {
    fn try_set(&mut self, own: &str, name: &str, text: &str) -> Option<Result<(), String>> {
        (own == name).then(|| T::from_text(text).map(|value| *self = Some(value)))
    }

    fn describe(name: &'static str, all: &mut Vec<OptionInfo>) {
        T::describe(name, all);
    }
}

impl<T: FromText> Field for Vec<T> {
    fn try_set(&mut self, own: &str, name: &str, text: &str) -> Option<Result<(), String>> {
        (own == name).then(|| T::from_text(text).map(|value| self.push(value)))
    }

    fn describe(name: &'static str, all: &mut Vec<OptionInfo>) {
        all.push(OptionInfo {
            name,
            kind: OptionKind::Many,
        });
    }
}

impl<T: FromText> Field for Option<Vec<T>> {
    fn try_set(&mut self, own: &str, name: &str, text: &str) -> Option<Result<(), String>> {
        (own == name)
            .then(|| T::from_text(text).map(|value| self.get_or_insert_default().push(value)))
    }

    fn describe(name: &'static str, all: &mut Vec<OptionInfo>) {
        Vec::<T>::describe(name, all);
    }
}

/// A struct of options. A field may have a default after `=`. What follows `=>` is for clap, and
/// only compiled with the command line.
macro_rules! options {
    (
        $(#[$doc:meta])*
        pub struct $name:ident $(=> command $heading:tt)? {
            $($(#[$help:meta])* pub $field:ident: $type:ty $(= $default:expr)? => $kind:ident $clap:tt,)+
        }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq)]
        #[cfg_attr(feature = "cli", derive(clap::Args))]
        $(#[cfg_attr(feature = "cli", command $heading)])?
        #[non_exhaustive]
        #[must_use]
        pub struct $name {
            $(
                $(#[$help])*
                #[cfg_attr(feature = "cli", $kind $clap)]
                $(#[cfg_attr(feature = "cli", arg(default_value_t = $default))])?
                pub $field: $type,
            )+
        }

        impl Default for $name {
            fn default() -> Self {
                Self {
                    $($field: $crate::api::options::options!(@default $($default)?),)+
                }
            }
        }

        impl $crate::api::options::Field for $name {
            fn try_set(&mut self, _: &str, name: &str, text: &str) -> Option<std::result::Result<(), String>> {
                None$(.or_else(|| $crate::api::options::Field::try_set(&mut self.$field, stringify!($field), name, text)))+
            }

            fn describe(_: &'static str, all: &mut Vec<$crate::api::OptionInfo>) {
                $(<$type as $crate::api::options::Field>::describe(stringify!($field), all);)+
            }
        }

        impl $crate::api::Options for $name {}
    };
    (@default) => { Default::default() };
    (@default $default:expr) => { $default };
}
pub(super) use options;

/// Refuses a number that lies outside the range. None is always right.
pub(super) fn within<T: Copy + PartialOrd + Display>(
    flag: &str,
    value: impl Into<Option<T>>,
    range: RangeInclusive<T>,
) -> Result<()> {
    match value.into().filter(|value| !range.contains(value)) {
        Some(value) => Err(
            Error::usage(format!("--{flag} {value} is out of range")).fix(format!(
                "give a number from {} to {}",
                range.start(),
                range.end()
            )),
        ),
        None => Ok(()),
    }
}

pub(super) fn at_least(flag: &str, value: impl Into<Option<u32>>, least: u32) -> Result<()> {
    match value.into().filter(|&value| value < least) {
        Some(value) => Err(Error::usage(format!("--{flag} {value} is too small"))
            .fix(format!("give {least} or more"))),
        None => Ok(()),
    }
}

/// Refuses more than one of these flags. Each comes with whether it was given.
pub(super) fn at_most_one(flags: &[(&str, bool)]) -> Result<()> {
    let mut given = flags.iter().filter(|(_, is_given)| *is_given);
    match given.next().zip(given.next()) {
        Some(((first, _), (second, _))) => Err(Error::usage(format!(
            "--{first} cannot be used with --{second}"
        ))
        .fix("leave out one of the two")),
        None => Ok(()),
    }
}
