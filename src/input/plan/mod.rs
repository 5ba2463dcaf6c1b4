//! From flags, remembered settings and a first look at the files to a plan for reading them.

mod alike;
mod auto;
mod first_look;
mod hints;
mod measures;
mod revision;
mod time;
mod time_choice;
mod time_parts;
mod treatments;

pub use revision::{Doubt, Revision};

use std::borrow::Cow;
use std::hash::{BuildHasher, RandomState};

use super::conversion::Conversions;
use super::dates::DateFormat;
use super::elapsed::Elapsed;
use super::profile::ColumnProfile;
use super::sheet::{FileOptions, Form, Hints, Row};
use super::source::Source;
use super::thinned::Thinned;
use super::zone::Zone;
use super::{columns, joined, options};
use crate::model::{Decimal, Layout, ReadingSettings, Roles, fold};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;

pub struct Request<'a> {
    /// The flags laid over what the store remembers.
    pub settings: ReadingSettings,
    /// The flags alone: a column that they name has to exist.
    pub given: &'a ReadingSettings,
    pub remembered: &'a ReadingSettings,
    pub options: &'a FileOptions,
    /// False where the periods do not come from the rows.
    pub needs_time: bool,
    pub progress: &'a dyn Progress,
}

pub struct Plan {
    /// Complete, and fit to be remembered.
    pub settings: ReadingSettings,
    pub layout: Layout,
    /// What the first look decided, for the user to check.
    pub notices: Vec<String>,
    /// The same, where it must be seen even with notices turned off.
    pub warnings: Vec<String>,
    pub(super) hints: Hints,
    pub(super) files: Vec<FilePlan>,
    /// None where the time column holds labels and no dates.
    pub(super) dates: Option<DateFormat>,
    pub(super) zone: Option<Zone>,
    /// Whether `--auto` found them to be few.
    pub(super) leaves_out_unreadable_dates: bool,
}

pub(super) struct FilePlan {
    pub name: String,
    pub form: Form,
    pub header: Vec<String>,
    has_header: bool,
    usual_decimal: Option<Decimal>,
    profiles: Vec<ColumnProfile>,
    some_rows: Thinned,
    /// The column of each role, in the order of [`Roles::each`].
    pub roles: [Option<usize>; Roles::COUNT],
    /// The columns whose cells become items.
    pub attributes: Vec<usize>,
    /// Those and the ones that were judged and left out.
    pub candidates: Vec<usize>,
    /// The columns that metrics are made of.
    pub measures: Vec<usize>,
    /// Each column's decimal mark. Empty until all files have been looked at.
    pub decimals: Vec<Decimal>,
    /// What makes its cells read like those of the earlier files.
    pub conversions: Conversions,
    /// None unless further dates become numbers.
    elapsed: Option<Elapsed>,
}

impl FilePlan {
    /// The row with its cells as the store has them.
    #[inline]
    pub fn converted<'r>(&self, row: &'r Row) -> Cow<'r, Row> {
        let row = self.conversions.of_row(row);
        match &self.elapsed {
            Some(elapsed) => elapsed.of_row(row),
            None => row,
        }
    }

    fn has_role_in(&self, column: usize, roles: &[usize]) -> bool {
        roles.iter().any(|&role| self.roles[role] == Some(column))
    }
}

pub(super) const NO_DATES: &str = "no column holds dates";

// The positions of the roles in `FilePlan::roles`.
pub(super) const TIME: usize = 0;
pub(super) const BASKET: usize = 1;
pub(super) const ITEM: usize = 2;
pub(super) const ITEMS: usize = 3;
pub(super) const QUANTITY: usize = 4;
pub(super) const PRICE: usize = 5;
pub(super) const UNIT: usize = 6;
pub(super) const COUNT: usize = 7;
pub(super) const WEIGHT: usize = 8;

/// Takes the first look at all the files, and decides how to read them.
pub fn understand(sources: &[Source], request: Request<'_>) -> Result<Plan> {
    let mut planner = Planner::new(request)?;
    planner.files = sources.len();
    planner.request.progress.begin("Looking at rows", 0);
    for source in sources {
        let mut sheet = source.open(&planner.plan.hints)?;
        planner.look_at(&source.name, &mut sheet)?;
    }
    let parts = if planner.plan.settings.auto {
        planner.choose_time()?
    } else {
        planner.date_in_parts()
    };
    // The joined column has not been looked at yet.
    if let Some(parts) = parts {
        let notice = format!("Joined the date from its parts, as --time '{parts}' does.");
        let mut request = planner.request;
        request.settings.roles.time = Some(parts);
        let mut plan = understand(sources, request)?;
        plan.notices.insert(0, notice);
        return Ok(plan);
    }
    planner.offers_auto = planner.request.needs_time && !planner.plan.settings.auto;
    planner.finish()
}

pub(super) struct Planner<'a> {
    request: Request<'a>,
    pub plan: Plan,
    /// The number of files that will be looked at.
    files: usize,
    /// Whether the command has `--auto`, and it is off.
    offers_auto: bool,
}

/// The layout that the named columns imply. None where they leave it open.
fn layout_of(roles: &Roles) -> Result<Option<Layout>> {
    let usage = |cause: &str, remedy: &str| Err(Error::usage(cause).fix(remedy));
    match (&roles.basket, &roles.item, &roles.items) {
        (Some(_), Some(_), None) => Ok(Some(Layout::Long)),
        _ if roles.items.is_some() && roles.item.is_some() => usage(
            "--item and --items are two layouts",
            "use --basket with --item for one item a row, or --items for one basket a row",
        ),
        (Some(_), None, None) | (None, Some(_), _) => usage(
            "--basket and --item go together",
            "give both for one item a row, or --items for one basket a row",
        ),
        _ if roles.quantity.is_some() || roles.price.is_some() => usage(
            "--quantity and --price need one item a row",
            "add --basket COL --item COL",
        ),
        (_, _, items) => Ok(items.as_ref().map(|_| Layout::List)),
    }
}

/// Refuses a layout that was stated and does not go with the named columns.
fn agreed_layout(settings: &ReadingSettings) -> Result<Option<Layout>> {
    match (layout_of(&settings.roles)?, settings.layout) {
        (None, Some(layout @ (Layout::Long | Layout::List))) => {
            let cause = format!("the layout `{layout}` needs its columns named");
            Err(Error::usage(cause).fix("add --basket COL --item COL, or --items COL"))
        }
        (Some(implied), Some(stated)) if implied != stated => {
            let cause =
                format!("the columns named are those of the layout `{implied}`, not `{stated}`");
            let remedy = "drop them or --layout; a store keeps one layout, \
                so use another --db for another";
            Err(Error::usage(cause).fix(remedy))
        }
        (implied, stated) => Ok(implied.or(stated)),
    }
}

fn parse_zone(name: &str) -> Result<Zone> {
    Zone::named(name).ok_or_else(|| {
        Error::usage(format!("`{name}` is no time zone"))
            .fix("use a name such as UTC, Europe/London or America/New_York")
    })
}

/// The folded names of the columns that any setting mentions. A column's number is no name.
fn expected_columns(settings: &ReadingSettings, given: &ReadingSettings) -> Vec<String> {
    let mut named: Vec<&str> = Vec::new();
    for (_, name) in settings.roles.each() {
        let Some(name) = name else { continue };
        named.push(name);
        if name.contains(',') {
            named.extend(name.split(','));
        }
    }
    let mut others: Vec<&String> = settings.columns.iter().chain(&settings.ignore).collect();
    // A survey's columns keep their ids where any flag uses those.
    others.extend(given.treatments.keys());
    others.extend(given.kinds.keys());
    others.extend(given.metric_columns());
    named.extend(others.into_iter().map(String::as_str));
    named.retain(|name| name.parse::<u32>().is_err());
    named.into_iter().map(fold).collect()
}

impl<'a> Planner<'a> {
    pub fn new(request: Request<'a>) -> Result<Self> {
        let mut settings = request.settings.clone();
        settings.layout = agreed_layout(&settings)?;
        measures::settle(&mut settings)?;
        let format = match &settings.date_format {
            Some(format) => format.parse::<DateFormat>().map_err(Error::usage)?,
            None => DateFormat::default(),
        };
        let zone = settings.timezone.as_deref().map(parse_zone).transpose()?;
        let hints = Hints {
            options: request.options.clone(),
            expected: expected_columns(&settings, request.given),
            reading: settings.clone(),
            known_header: settings.header.clone(),
            layout: settings.layout,
            needs_time: request.needs_time,
        };
        let plan = Plan {
            layout: Layout::Table,
            notices: Vec::new(),
            warnings: Vec::new(),
            hints,
            files: Vec::new(),
            dates: Some(format),
            zone,
            leaves_out_unreadable_dates: false,
            settings,
        };
        Ok(Self {
            request,
            plan,
            files: 1,
            offers_auto: false,
        })
    }

    /// Decides all that takes the profiles of every file.
    pub fn finish(mut self) -> Result<Plan> {
        if self.request.needs_time && self.plan.settings.roles.time.is_none() {
            self.find_time_column()?;
        }
        if self.plan.settings.auto {
            self.choose_reading();
        }
        self.read_time_column()?;
        self.tell_codes_from_dates();
        for index in 0..self.plan.files.len() {
            self.plan.files[index].decimals = self.decimals(&self.plan.files[index])?;
        }
        self.find_list_column();
        self.read_further_dates();
        self.read_alike();
        self.treat_columns()?;
        if self.plan.settings.auto {
            self.choose_measures();
        } else if self.offers_auto {
            self.tell_what_auto_would_see();
        }
        let mut plan = self.plan;
        if plan.settings.roles.unit.is_some() && plan.settings.unit_key.is_none() {
            // The standard library seeds each of its hashers from the operating system.
            plan.settings.unit_key = Some(RandomState::new().hash_one(()));
        }
        if plan.settings.item_separator.is_none() && plan.layout == Layout::List {
            plan.find_item_separator();
        }
        if plan.settings.header.is_empty() {
            plan.remember_header();
        }
        Ok(plan)
    }
}

impl Plan {
    /// Also finds the items that hold the separator themselves.
    fn find_item_separator(&mut self) {
        let lists = self
            .files
            .iter()
            .filter_map(|file| Some(&file.profiles[file.roles[ITEMS]?]));
        let Some(separator) = columns::list_separator(lists.clone()) else {
            return;
        };
        self.settings.item_separator = Some(separator.to_owned());
        if !self.settings.began_in_format_1 {
            let sample: Vec<_> = lists.flat_map(ColumnProfile::sample_once_each).collect();
            self.settings.whole_options = options::wholes(&sample, separator);
        }
    }

    /// Keeps the first header for later files that have none, without the columns that rcm joined.
    fn remember_header(&mut self) {
        let Some(file) = self.files.iter().find(|file| file.has_header) else {
            return;
        };
        let is_own = |name: &&String| joined::parts_of(&file.header, name).is_none();
        self.settings.header = file.header.iter().filter(is_own).cloned().collect();
    }
}
