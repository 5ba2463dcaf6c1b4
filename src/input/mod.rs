//! Files in, transactions out. One reading layer serves every command.
//!
//! A file is read twice: once to learn what only a whole column can tell (which way round the
//! dates are, where the bins lie), and once to turn rows into transactions.

mod ahead;
mod cell_map;
mod clock_text;
mod codes;
mod columns;
mod content;
mod conversion;
mod coordinates;
mod currencies;
mod cut;
mod date_words;
mod dates;
mod durations;
mod early;
mod elapsed;
mod folder;
mod formats;
#[cfg(test)]
mod fuzz;
mod ids;
mod joined;
mod labels;
mod lakes;
mod limits;
mod list;
mod log_stamps;
mod long_baskets;
mod measures;
mod name_words;
mod numbers;
mod options;
mod outline;
mod part;
mod periods;
mod plan;
mod profile;
mod profits;
mod rows;
pub mod rules;
mod scale;
mod shape;
mod sheet;
mod source;
pub mod spark;
mod speller;
mod spool;
mod strays;
mod stream;
mod tally;
mod thinned;
mod time_column;
mod total_words;
mod zone;

pub use cut::read_periods;
pub use dates::DateFormat;
pub use early::{Respelt, respell, seal};
pub use formats::Memory;
pub use labels::numbers_of_labels;
pub use limits::checked_size;
pub use periods::{Cut, ReadPeriods};
pub use plan::{Doubt, Plan, Request, Revision, understand};
pub use profits::read_profits;
pub use rows::read_rows;
pub use sheet::FileOptions;
pub use source::Source;
pub use stream::{Origin, Stream};
pub use zone::Zone;
