//! The first look at one file: which column is what, and what each holds.

use super::{COUNT, FilePlan, ITEMS, PRICE, Planner, QUANTITY, TIME, UNIT, WEIGHT};
use crate::input::conversion::Conversions;
use crate::input::joined;
use crate::input::numbers::Missing;
use crate::input::profile::{Interest, Profiler};
use crate::input::sheet::{Form, Sheet, find_column, unknown_column};
use crate::input::thinned::Thinned;
use crate::model::{Layout, Roles};
use crate::support::error::{Error, Result};

/// The column of each role, in the order of [`Roles::each`].
type RoleColumns = [Option<usize>; Roles::COUNT];

/// The roles whose cells are profiled. The others hold ids, which tell the plan nothing.
const PROFILED_ROLES: [usize; 6] = [TIME, ITEMS, QUANTITY, PRICE, COUNT, WEIGHT];

impl Planner<'_> {
    /// Finds the named columns in one file, and profiles its rows.
    pub fn look_at(&mut self, name: &str, sheet: &mut Sheet) -> Result<()> {
        let file = self
            .examine(name, sheet)
            .map_err(|error| error.in_file(name))?;
        self.plan.files.push(file);
        Ok(())
    }

    fn examine(&mut self, name: &str, sheet: &mut Sheet) -> Result<FilePlan> {
        self.fit_layout_to(sheet.form)?;
        let questions = &mut self.plan.settings.questions;
        for (id, name) in &sheet.questions {
            questions.entry(id.clone()).or_insert_with(|| name.clone());
        }
        let roles = self.find_roles(sheet)?;
        self.tell_columns_from_products(&sheet.header);
        let measures = self.find_measures(sheet)?;
        self.check_named_columns(sheet)?;
        let mut attributes = self.find_attributes(sheet, &roles);
        attributes.retain(|column| {
            !measures.contains(column) || self.stays_an_item(&sheet.header[*column])
        });
        let mut file = FilePlan {
            name: name.to_owned(),
            form: sheet.form,
            header: sheet.header.clone(),
            has_header: sheet.has_header,
            usual_decimal: sheet.usual_decimal,
            profiles: Vec::new(),
            some_rows: Thinned::for_one_of(self.files, sheet.header.len()),
            roles,
            candidates: attributes.clone(),
            attributes,
            measures,
            decimals: Vec::new(),
            conversions: Conversions::default(),
            elapsed: None,
        };
        let profiler = Profiler {
            missing: &Missing(self.plan.settings.missing.clone()),
            format: &self.plan.dates.clone().unwrap_or_default(),
            zone: self.plan.zone.as_ref(),
            count_column: roles[COUNT],
            progress: self.request.progress,
        };
        let interests = self.interests(&file);
        file.profiles = profiler.profile(sheet, &interests, &mut file.some_rows)?;
        Ok(file)
    }

    /// For a metric's column. A store that began without its items goes on without them.
    fn stays_an_item(&self, name: &str) -> bool {
        let remembered = self.request.remembered;
        self.plan.settings.auto && (remembered.layout.is_none() || remembered.is_mined(name))
    }

    /// A file without columns can only hold baskets, and one with columns cannot.
    fn fit_layout_to(&mut self, form: Form) -> Result<()> {
        let has_columns = form == Form::Columns;
        if let Some(layout) = self.plan.settings.layout {
            let needs_columns = layout != Layout::Baskets;
            if has_columns != needs_columns {
                let held = if has_columns {
                    "columns"
                } else {
                    "plain lists of items"
                };
                let cause = format!("it holds {held}, but the layout is `{layout}`");
                let remedy = "check the file and the flags; a store keeps one layout, \
                    so use another --db for another";
                return Err(Error::input(cause).fix(remedy));
            }
        }
        if !has_columns {
            self.plan.settings.layout = Some(Layout::Baskets);
        }
        Ok(())
    }

    /// What the profiler has to learn about each column.
    fn interests(&self, file: &FilePlan) -> Vec<Interest> {
        let seeks_time = self.request.needs_time && self.plan.settings.roles.time.is_none();
        let in_any_column = Interest {
            dates: seeks_time,
            ..Interest::default()
        };
        let mut interests = vec![in_any_column; file.header.len()];
        for &column in &file.attributes {
            interests[column].values = true;
            interests[column].dates = true;
        }
        for &column in &file.measures {
            interests[column].values = true;
        }
        for role in PROFILED_ROLES {
            if let Some(column) = file.roles[role] {
                interests[column].values = true;
                interests[column].is_time |= role == TIME;
            }
        }
        interests
    }

    /// Also respells each role's name in the settings as the header has it.
    fn find_roles(&mut self, sheet: &Sheet) -> Result<RoleColumns> {
        let mut columns = [None; Roles::COUNT];
        let given = self.request.given.roles.each();
        let remembered = self.request.remembered.roles.each();
        for (role, name) in self.plan.settings.roles.each_mut().into_iter().enumerate() {
            let Some(name) = name else { continue };
            let (flag, given_name) = given[role];
            let Some(column) = find_column(&sheet.header, name) else {
                // A unit that the store remembers may be missing; such rows stand alone.
                let is_optional = role == UNIT || role == TIME && !self.request.needs_time;
                if is_optional && given_name.is_none() {
                    continue;
                }
                return Err(unknown_column(&sheet.header, sheet.has_header, name, flag));
            };
            // A renamed column is no contradiction; choosing another of the same file is.
            if let (_, Some(earlier_name)) = remembered[role]
                && let Some(earlier) = find_column(&sheet.header, earlier_name)
                && earlier != column
            {
                let cause = format!(
                    "--{flag} {name} contradicts the store, which uses `{}`",
                    sheet.header[earlier]
                );
                return Err(
                    Error::usage(cause).fix("leave the flag out, or start another store with --db")
                );
            }
            if sheet.has_header {
                name.clone_from(&sheet.header[column]);
            }
            columns[role] = Some(column);
        }
        Ok(columns)
    }

    /// Whether each column makes items of its own, which is assumed while the layout is open.
    fn is_table(&self) -> bool {
        matches!(
            self.plan.settings.layout,
            None | Some(Layout::Table | Layout::OneHot)
        )
    }

    /// Refuses a flag that names a column which is not there.
    fn check_named_columns(&self, sheet: &Sheet) -> Result<()> {
        let given = self.request.given;
        let named = [
            ("columns", given.columns.iter().collect::<Vec<_>>()),
            ("ignore", given.ignore.iter().collect()),
            ("bins", given.treatments.keys().collect()),
            ("kind", given.kinds.keys().collect()),
        ];
        for (flag, names) in named {
            if !names.is_empty() && !self.is_table() {
                let cause = format!("--{flag} applies to tables, and these are baskets");
                return Err(Error::usage(cause).fix("leave it out; --exclude drops items"));
            }
            for name in names {
                // The same flags may be given for every file, also after a column was dropped.
                if find_column(&sheet.header, name).is_none()
                    && find_column(&self.request.remembered.header, name).is_none()
                {
                    return Err(unknown_column(&sheet.header, sheet.has_header, name, flag));
                }
            }
        }
        Ok(())
    }

    fn find_attributes(&self, sheet: &Sheet, roles: &RoleColumns) -> Vec<usize> {
        if !self.is_table() {
            return Vec::new();
        }
        let settings = &self.plan.settings;
        let resolve = |names: &[String]| -> Vec<usize> {
            names
                .iter()
                .filter_map(|name| find_column(&sheet.header, name))
                .collect()
        };
        let chosen = resolve(&settings.columns);
        let mut ignored = resolve(&settings.ignore);
        if let Some(time) = &settings.roles.time
            && let Some(parts) = joined::parts_of(&sheet.header, time)
        {
            ignored.extend(parts);
        }
        let is_used = |column: &usize| {
            (settings.columns.is_empty() || chosen.contains(column))
                && !ignored.contains(column)
                && !roles.contains(&Some(*column))
        };
        (0..sheet.header.len()).filter(is_used).collect()
    }
}
