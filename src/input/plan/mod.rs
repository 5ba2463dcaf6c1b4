//! From flags, remembered settings and a first look at the files to a plan for reading them.

mod hints;
mod measures;
mod time;
mod treatments;

use std::hash::{BuildHasher, RandomState};

use chrono_tz::Tz;

use super::dates::DateFormat;
use super::numbers::Missing;
use super::profile::{ColumnProfile, Interest, Profiler};
use super::sheet::{FileOptions, Form, Hints, Sheet, find_column, unknown_column};
use super::source::Source;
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
    pub(super) hints: Hints,
    pub(super) files: Vec<FilePlan>,
    /// None where the time column holds labels and no dates.
    pub(super) dates: Option<DateFormat>,
    pub(super) zone: Option<Tz>,
}

pub(super) struct FilePlan {
    pub name: String,
    pub form: Form,
    pub header: Vec<String>,
    has_header: bool,
    usual_decimal: Option<Decimal>,
    profiles: Vec<ColumnProfile>,
    /// The column of each role, in the order of [`Roles::each`].
    pub roles: [Option<usize>; Roles::COUNT],
    /// The columns whose cells become items.
    pub attributes: Vec<usize>,
    /// The columns that metrics are made of.
    pub measures: Vec<usize>,
    pub decimals: Vec<Decimal>,
}

pub(super) const NO_DATES: &str = "no column holds dates";

pub(super) const TIME: usize = 0;
pub(super) const BASKET: usize = 1;
pub(super) const ITEM: usize = 2;
pub(super) const ITEMS: usize = 3;
pub(super) const QUANTITY: usize = 4;
pub(super) const PRICE: usize = 5;
pub(super) const UNIT: usize = 6;
pub(super) const COUNT: usize = 7;
pub(super) const WEIGHT: usize = 8;

pub fn understand(sources: &[Source], request: Request<'_>) -> Result<Plan> {
    let mut planner = Planner::new(request)?;
    planner.request.progress.begin("Looking at rows", 0);
    for source in sources {
        let mut sheet = source.open(&planner.plan.hints)?;
        planner.look_at(&source.name, &mut sheet)?;
    }
    planner.finish()
}

pub(super) struct Planner<'a> {
    request: Request<'a>,
    pub plan: Plan,
}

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

impl<'a> Planner<'a> {
    pub fn new(request: Request<'a>) -> Result<Self> {
        let mut settings = request.settings.clone();
        settings.layout = match (layout_of(&settings.roles)?, settings.layout) {
            (None, Some(layout @ (Layout::Long | Layout::List))) => {
                return Err(
                    Error::usage(format!("the layout `{layout}` needs its columns named"))
                        .fix("add --basket COL --item COL, or --items COL"),
                );
            }
            (Some(implied), Some(stated)) if implied != stated => {
                return Err(Error::usage(format!(
                    "the columns named are those of the layout `{implied}`, not `{stated}`"
                ))
                .fix("drop them or --layout; a store keeps one layout, so use another --db for another"));
            }
            (implied, stated) => implied.or(stated),
        };
        measures::settle(&mut settings)?;
        let zone = settings.timezone.as_deref().map(|name| {
            name.parse::<Tz>().map_err(|_| {
                Error::usage(format!("`{name}` is no time zone"))
                    .fix("use a name such as UTC, Europe/London or America/New_York")
            })
        });
        let format = settings
            .date_format
            .as_deref()
            .map(str::parse)
            .transpose()
            .map_err(Error::usage)?;
        let mut named: Vec<&str> = Vec::new();
        for name in settings
            .roles
            .each()
            .into_iter()
            .filter_map(|(_, name)| name.as_deref())
        {
            named.push(name);
            named.extend(name.split(',').filter(|_| name.contains(',')));
        }
        let mut others: Vec<&String> = settings.columns.iter().chain(&settings.ignore).collect();
        // A survey's columns keep their ids where any flag uses those.
        others.extend(
            request
                .given
                .treatments
                .keys()
                .chain(request.given.kinds.keys()),
        );
        others.extend(request.given.metric_columns());
        named.extend(others.into_iter().map(String::as_str));
        let hints = Hints {
            options: request.options.clone(),
            expected: named
                .into_iter()
                .filter(|name| name.parse::<u32>().is_err())
                .map(fold)
                .collect(),
            reading: settings.clone(),
            known_header: settings.header.clone(),
            layout: settings.layout,
        };
        let plan = Plan {
            layout: Layout::Table,
            notices: Vec::new(),
            hints,
            files: Vec::new(),
            dates: Some(format.unwrap_or_default()),
            zone: zone.transpose()?,
            settings,
        };
        Ok(Self { request, plan })
    }

    /// Finds the named columns in one file, and profiles its rows.
    pub fn look_at(&mut self, name: &str, sheet: &mut Sheet) -> Result<()> {
        let file = self
            .examine(name, sheet)
            .map_err(|error| error.in_file(name))?;
        self.plan.files.push(file);
        Ok(())
    }

    fn examine(&mut self, name: &str, sheet: &mut Sheet) -> Result<FilePlan> {
        let has_columns = sheet.form == Form::Columns;
        let layout = &mut self.plan.settings.layout;
        if has_columns == (*layout == Some(Layout::Baskets)) && layout.is_some() {
            return Err(Error::input(format!(
                "it holds {}, but the layout is `{}`",
                if has_columns { "columns" } else { "plain lists of items" },
                layout.unwrap_or(Layout::Table)
            ))
            .fix("check the file and the flags; a store keeps one layout, so use another --db for another"));
        } else if !has_columns {
            *layout = Some(Layout::Baskets);
        }
        for (id, name) in &sheet.questions {
            self.plan
                .settings
                .questions
                .entry(id.clone())
                .or_insert_with(|| name.clone());
        }
        let roles = self.find_roles(sheet)?;
        let measures = self.find_measures(sheet)?;
        let mut attributes = self.find_attributes(sheet, &roles)?;
        attributes.retain(|column| !measures.contains(column));
        let settings = &self.plan.settings;
        let seeks_time = self.request.needs_time && settings.roles.time.is_none();
        let mut interests = vec![
            Interest {
                dates: seeks_time,
                ..Interest::default()
            };
            sheet.header.len()
        ];
        attributes.iter().for_each(|&column| {
            interests[column] = Interest {
                values: true,
                dates: true,
                is_time: false,
            }
        });
        roles[ITEMS..UNIT]
            .iter()
            .chain([&roles[TIME], &roles[COUNT], &roles[WEIGHT]])
            .flatten()
            .chain(&measures)
            .for_each(|&column| interests[column].values = true);
        roles[TIME]
            .iter()
            .for_each(|&column| interests[column].is_time = true);
        let (missing, format) = (
            Missing(settings.missing.clone()),
            self.plan.dates.clone().unwrap_or_default(),
        );
        let profiler = Profiler {
            missing: &missing,
            format: &format,
            zone: self.plan.zone,
            count_column: roles[COUNT],
            progress: self.request.progress,
        };
        let profiles = profiler.profile(sheet, &interests)?;
        let (header, has_header, usual_decimal) =
            (sheet.header.clone(), sheet.has_header, sheet.usual_decimal);
        Ok(FilePlan {
            name: name.to_owned(),
            form: sheet.form,
            header,
            has_header,
            usual_decimal,
            profiles,
            roles,
            attributes,
            measures,
            decimals: Vec::new(),
        })
    }

    fn find_roles(&mut self, sheet: &Sheet) -> Result<[Option<usize>; Roles::COUNT]> {
        let mut columns = [None; Roles::COUNT];
        let (given, remembered) = (
            self.request.given.roles.each(),
            self.request.remembered.roles.each(),
        );
        for (role, name) in self.plan.settings.roles.each_mut().into_iter().enumerate() {
            let (Some(name), flag) = (name, given[role].0) else {
                continue;
            };
            columns[role] = find_column(&sheet.header, name);
            let earlier = remembered[role]
                .1
                .as_deref()
                .and_then(|name| find_column(&sheet.header, name));
            match columns[role] {
                // A renamed column is no contradiction; choosing another of the same file is.
                Some(column) if earlier.is_some_and(|earlier| earlier != column) => {
                    return Err(Error::usage(format!(
                        "--{flag} {name} contradicts the store, which uses `{}`",
                        sheet.header[earlier.unwrap_or(column)]
                    ))
                    .fix("leave the flag out, or start another store with --db"));
                }
                Some(column) if sheet.has_header => name.clone_from(&sheet.header[column]),
                Some(_) => {}
                // A unit that the store remembers may be missing; such rows stand alone.
                None if role == UNIT && given[role].1.is_none() => {}
                None if role == TIME && !self.request.needs_time && given[role].1.is_none() => {}
                None => return Err(unknown_column(&sheet.header, sheet.has_header, name, flag)),
            }
        }
        Ok(columns)
    }

    fn find_attributes(
        &self,
        sheet: &Sheet,
        roles: &[Option<usize>; Roles::COUNT],
    ) -> Result<Vec<usize>> {
        let (given, settings) = (self.request.given, &self.plan.settings);
        let named = [
            ("columns", given.columns.iter().collect::<Vec<_>>()),
            ("ignore", given.ignore.iter().collect()),
            ("bins", given.treatments.keys().collect()),
            ("kind", given.kinds.keys().collect()),
        ];
        let is_table = matches!(settings.layout, None | Some(Layout::Table | Layout::OneHot));
        for (flag, name) in named
            .iter()
            .flat_map(|(flag, names)| names.iter().map(move |name| (flag, name)))
        {
            if !is_table {
                return Err(Error::usage(format!(
                    "--{flag} applies to tables, and these are baskets"
                ))
                .fix("leave it out; --exclude drops items"));
            }
            // The same flags may be given for every file, also after a column was dropped.
            if find_column(&sheet.header, name).is_none()
                && find_column(&self.request.remembered.header, name).is_none()
            {
                return Err(unknown_column(&sheet.header, sheet.has_header, name, flag));
            }
        }
        let resolve = |names: &[String]| {
            names
                .iter()
                .filter_map(|name| find_column(&sheet.header, name))
                .collect::<Vec<_>>()
        };
        let chosen = resolve(&settings.columns);
        let mut ignored = resolve(&settings.ignore);
        ignored.extend(
            settings
                .roles
                .time
                .iter()
                .filter_map(|time| joined::parts_of(&sheet.header, time))
                .flatten(),
        );
        let is_used = |column: &usize| {
            is_table
                && (settings.columns.is_empty() || chosen.contains(column))
                && !ignored.contains(column)
                && !roles.contains(&Some(*column))
        };
        Ok((0..sheet.header.len()).filter(is_used).collect())
    }

    pub fn finish(mut self) -> Result<Plan> {
        if self.request.needs_time && self.plan.settings.roles.time.is_none() {
            self.find_time_column()?;
        }
        self.read_time_column()?;
        for index in 0..self.plan.files.len() {
            self.plan.files[index].decimals = self.decimals(&self.plan.files[index])?;
        }
        self.find_list_column();
        self.treat_columns()?;
        let plan = &mut self.plan;
        if plan.settings.roles.unit.is_some() {
            // The standard library seeds each of its hashers from the operating system.
            plan.settings
                .unit_key
                .get_or_insert_with(|| RandomState::new().hash_one(()));
        }
        if plan.settings.item_separator.is_none() && plan.layout == Layout::List {
            let lists = plan
                .files
                .iter()
                .filter_map(|file| Some(&file.profiles[file.roles[ITEMS]?]));
            plan.settings.item_separator =
                columns::list_separator(lists.clone()).map(str::to_owned);
            if let Some(separator) = plan
                .settings
                .item_separator
                .as_ref()
                .filter(|_| !plan.settings.began_in_format_1)
            {
                let sample: Vec<(&str, u64)> = lists
                    .flat_map(|list| &list.sample)
                    .map(|cell| (cell.as_str(), 1))
                    .collect();
                plan.settings.whole_options = options::wholes(&sample, separator);
            }
        }
        if let Some(file) = plan
            .files
            .iter()
            .find(|file| file.has_header)
            .filter(|_| plan.settings.header.is_empty())
        {
            let is_joined = |name: &String| joined::parts_of(&file.header, name).is_some();
            plan.settings.header = file
                .header
                .iter()
                .filter(|name| !is_joined(name))
                .cloned()
                .collect();
        }
        Ok(self.plan)
    }
}
