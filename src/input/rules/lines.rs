//! Rules as lines of text: SPMF, Weka, efficient-apriori, Borgelt's apriori, and arules' `write`.

use super::table::{set_figure, split_rule};
use super::{Collector, Figures, Record, Side};
use crate::input::formats::Text;
use crate::model::trim;
use crate::support::error::{Error, Result};
use crate::support::words;

pub enum Dialect {
    Spmf,
    Weka,
    EfficientApriori,
    Borgelt,
    /// With the names of the columns after the rule. It is no CSV: names may hold bare separators.
    Arules(Vec<String>),
}

type Parsed = Option<(Side, Side, Vec<(String, String)>)>;

fn pair(name: &str, value: &str) -> (String, String) {
    (name.trim().to_lowercase(), value.trim().to_owned())
}

/// `a b ==> c #SUP: 71 #CONF: 0.46 #LIFT: 1.03`
fn spmf(line: &str) -> Parsed {
    let (rule, figures) = line.split_at(line.find("#SUP:")?);
    let (body, head) = rule.split_once("==>")?;
    let named = figures
        .split('#')
        .filter_map(|figure| figure.split_once(':'))
        .map(|(name, value)| pair(if name == "SUP" { "count" } else { name }, value));
    let side = |text: &str| Side::Spaced(text.split_whitespace().collect::<Vec<_>>().join(" "));
    Some((side(body), side(head), named.collect()))
}

/// `1. a=t b=t 19 ==> c=t 17  conf:(0.89)`, or from FPGrowth `1. [a=1, b=1]: 19 ==> [c=1]: 17  <conf:(0.89)>`
fn weka(line: &str) -> Parsed {
    let (number, rule) = line.split_once(". ")?;
    number.parse::<u64>().ok()?;
    let (body, rest) = rule.split_once(" ==> ")?;
    let (head, figures) = rest.split_at(rest.rfind("conf:(")?);
    let side = |text: &str| {
        let (items, count) = text.trim_end_matches([' ', '<', '\t']).rsplit_once(' ')?;
        let bracketed = items
            .trim()
            .strip_prefix('[')
            .and_then(|items| items.strip_suffix("]:"));
        Some((
            weka_names(
                bracketed.unwrap_or(items),
                if bracketed.is_some() { ", " } else { " " },
            ),
            count.to_owned(),
        ))
    };
    let ((body, body_count), (head, count)) = (side(body)?, side(head)?);
    let lift = figures
        .split_once("lift:(")
        .and_then(|(_, rest)| Some(pair("lift", rest.split_once(')')?.0)));
    Some((
        body,
        head,
        [pair("bodycount", &body_count), pair("count", &count)]
            .into_iter()
            .chain(lift)
            .collect(),
    ))
}

/// Each name is `attribute=value`, so it ends with the first piece that holds an equals sign.
fn weka_names(text: &str, separator: &str) -> Side {
    let pieces: Vec<&str> = text.trim().split(separator).collect();
    let is_flagged = |piece: &&str| ["=t", "=1"].iter().any(|flag| piece.ends_with(flag));
    let all_flagged = pieces.last().is_some_and(is_flagged)
        && pieces
            .iter()
            .filter(|piece| piece.contains('='))
            .all(is_flagged);
    let mut names: Vec<String> = pieces
        .split_inclusive(|piece| piece.contains('='))
        .map(|name| name.join(separator))
        .collect();
    // What follows the last equals sign is the rest of a value.
    if !all_flagged && names.len() > 1 && names.last().is_some_and(|last| !last.contains('=')) {
        let rest = names.pop().unwrap_or_default();
        names
            .last_mut()
            .into_iter()
            .for_each(|name| *name = format!("{name}{separator}{rest}"));
    }
    Side::Names(names)
}

/// `{a, b} -> {c} (conf: 0.413, supp: 0.063, lift: 0.925, conv: 0.943)`
fn efficient_apriori(line: &str) -> Parsed {
    let (rule, figures) = line.strip_suffix(')')?.split_at(line.rfind("(conf:")?);
    let (body, head) = split_rule(rule.trim())?;
    Some((
        body,
        head,
        figures[1..]
            .split(", ")
            .filter_map(|figure| figure.split_once(':'))
            .map(|(name, value)| pair(name, value))
            .collect(),
    ))
}

/// `c <- a b (15.3, 41.3)`: in percent, the support of the body and the confidence.
fn borgelt(line: &str) -> Parsed {
    let (rule, figures) = line.strip_suffix(')')?.rsplit_once('(')?;
    let ((head, body), (support, confidence)) = (rule.split_once(" <-")?, figures.split_once(',')?);
    let (support, count) = support
        .split_once('/')
        .map_or((support, None), |(share, count)| {
            (share, Some(pair("bodycount", count)))
        });
    let percent = |name, figure: &str| {
        figure
            .trim()
            .trim_end_matches('%')
            .parse::<f64>()
            .ok()
            .map(|_| pair(name, &format!("{}%", figure.trim().trim_end_matches('%'))))
    };
    let figures = [
        percent("bodysupport", support)?,
        percent("confidence", confidence)?,
    ]
    .into_iter()
    .chain(count);
    Some((
        Side::Spaced(body.to_owned()),
        Side::Spaced(head.to_owned()),
        figures.collect(),
    ))
}

/// `"7" "{a,12\" pizza} => {c}" 0.09 0.76 ...`, with any separator, quoted or not.
fn arules(line: &str, columns: &[String]) -> Parsed {
    let (start, end) = (line.find('{')?, line.rfind('}')? + 1);
    let (rule, is_quoted) = (line.get(start..end)?, line[..start].ends_with('"'));
    let rule = if is_quoted {
        rule.replace("\\\"", "\"").replace("\"\"", "\"")
    } else {
        rule.to_owned()
    };
    let rest = line[end..].trim_start_matches('"');
    let separator = rest
        .trim_start_matches(' ')
        .chars()
        .next()
        .filter(|mark| ",;\t|".contains(*mark))
        .unwrap_or(' ');
    let cells: Vec<&str> = rest
        .split(separator)
        .map(|cell| cell.trim_matches([' ', '"']))
        .filter(|cell| !cell.is_empty())
        .collect();
    let (body, head) =
        split_rule(&rule).filter(|_| cells.len() == columns.len() && rule.contains("=>"))?;
    Some((
        body,
        head,
        columns
            .iter()
            .zip(cells)
            .map(|(name, cell)| pair(name, cell))
            .collect(),
    ))
}

impl Dialect {
    pub fn of(head: &str) -> Option<Self> {
        let lines = || head.lines().map(trim).filter(|line| !line.is_empty());
        let header = lines()
            .take_while(|line| !line.contains("=>"))
            .last()
            .unwrap_or_default()
            .to_lowercase();
        let names = header
            .split([' ', ',', ';', '\t', '|'])
            .map(|name| name.trim_matches('"'))
            .filter(|name| !name.is_empty());
        let is_rule = |name: &&str| ["rules", "lhs", "rhs"].contains(name);
        let columns: Vec<String> = names
            .clone()
            .skip_while(is_rule)
            .map(str::to_owned)
            .collect();
        let is_arules = names.clone().next().as_ref().is_some_and(is_rule)
            && !columns.iter().any(|name| name == "period");
        let dialects = [
            Self::Spmf,
            Self::Weka,
            Self::EfficientApriori,
            Self::Borgelt,
        ]
        .into_iter()
        .chain(is_arules.then_some(Self::Arules(columns)));
        let is_silent_weka = lines().any(|line| {
            line.starts_with("No large itemsets and rules") || line.starts_with("No rules found")
        });
        dialects
            .into_iter()
            .find(|dialect| lines().any(|line| dialect.parse(line).is_some()))
            .or(is_silent_weka.then_some(Self::Weka))
    }

    fn parse(&self, line: &str) -> Parsed {
        match self {
            Self::Spmf => spmf(line),
            Self::Weka => weka(line),
            Self::EfficientApriori => efficient_apriori(line),
            Self::Borgelt => borgelt(line),
            Self::Arules(columns) => arules(line, columns),
        }
    }

    /// Returns the format's name.
    pub(super) fn read(&self, mut text: Text, collector: &mut Collector<'_>) -> Result<String> {
        let (name, arrow) = match self {
            Self::Spmf => ("SPMF", "==>"),
            Self::Weka => ("Weka", "==>"),
            Self::EfficientApriori => ("efficient-apriori", "->"),
            Self::Borgelt => ("Borgelt's apriori", "<-"),
            Self::Arules(_) => ("arules", "=>"),
        };
        let (mut line, mut number, first) = (String::new(), 0, collector.records.len());
        while text.next_line(&mut line, &mut number)? {
            let line = trim(&line);
            let Some((body, head, named)) = self.parse(line) else {
                // Weka prints a report around its rules; the others print nothing else once they have begun.
                let is_prose = !line.contains(arrow)
                    && (matches!(self, Self::Weka)
                        || collector.records.len() == first
                        || !line.contains(char::is_alphanumeric)
                        || line.starts_with(['#', '%', '@']));
                if !is_prose {
                    collector.add(
                        number,
                        Err(Error::input(format!(
                            "{} is no rule as {name} writes them",
                            words::quoted(line)
                        ))
                        .fix("mend it, or check whether the file was cut short")),
                    )?;
                }
                continue;
            };
            let mut figures = Figures::default();
            let read = named
                .iter()
                .try_for_each(|(name, value)| set_figure(&mut figures, name, value));
            collector.add(
                number,
                read.map(|()| Record::new(number, body, head, figures)),
            )?;
        }
        if matches!(self, Self::Weka) {
            drop_flags(&mut collector.records[first..]);
        }
        Ok(name.to_owned())
    }
}

/// Weka writes a basket's item as `bread=t` or `bread=1`.
fn drop_flags(records: &mut [Record<Side>]) {
    let sides = records
        .iter_mut()
        .flat_map(|record| [&mut record.body, &mut record.head]);
    let mut names: Vec<&mut String> = sides
        .filter_map(|side| {
            if let Side::Names(names) = side {
                Some(names)
            } else {
                None
            }
        })
        .flatten()
        .collect();
    if ["=t", "=1"]
        .iter()
        .any(|flag| names.iter().all(|name| name.ends_with(flag)))
    {
        names
            .iter_mut()
            .for_each(|name| name.truncate(name.len() - 2));
    }
}
