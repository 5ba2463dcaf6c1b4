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

/// How Weka marks an item that is present in a basket, as in `bread=t`.
const WEKA_FLAGS: [&str; 2] = ["=t", "=1"];

/// A line that has the shape of a rule. Its figures may yet turn out to be no numbers.
struct WrittenRule {
    body: Side,
    head: Side,
    figures: Vec<WrittenFigure>,
}

struct WrittenFigure {
    /// As [`set_figure`] knows it.
    name: String,
    value: String,
}

fn figure(name: &str, value: &str) -> WrittenFigure {
    WrittenFigure {
        name: name.trim().to_lowercase(),
        value: value.trim().to_owned(),
    }
}

impl WrittenRule {
    fn into_record(self, line: u64) -> Result<Record<Side>> {
        let mut figures = Figures::default();
        for WrittenFigure { name, value } in &self.figures {
            set_figure(&mut figures, name, value)?;
        }
        Ok(Record::new(line, self.body, self.head, figures))
    }
}

/// `a b ==> c #SUP: 71 #CONF: 0.46 #LIFT: 1.03`
fn spmf(line: &str) -> Option<WrittenRule> {
    let (rule, figures) = line.split_at(line.find("#SUP:")?);
    let (body, head) = rule.split_once("==>")?;
    let named = figures
        .split('#')
        .filter_map(|text| text.split_once(':'))
        .map(|(name, value)| figure(if name == "SUP" { "count" } else { name }, value));
    let side = |text: &str| Side::Spaced(text.split_whitespace().collect::<Vec<_>>().join(" "));
    Some(WrittenRule {
        body: side(body),
        head: side(head),
        figures: named.collect(),
    })
}

/// `1. a=t b=t 19 ==> c=t 17  conf:(0.89)`, or from FPGrowth
/// `1. [a=1, b=1]: 19 ==> [c=1]: 17  <conf:(0.89)>`
fn weka(line: &str) -> Option<WrittenRule> {
    let (number, rule) = line.split_once(". ")?;
    number.parse::<u64>().ok()?;
    let (body, rest) = rule.split_once(" ==> ")?;
    let (head, measures) = rest.split_at(rest.rfind("conf:(")?);
    let (body, body_count) = weka_side(body)?;
    let (head, rule_count) = weka_side(head)?;
    let mut figures = vec![figure("bodycount", body_count), figure("count", rule_count)];
    if let Some((_, rest)) = measures.split_once("lift:(")
        && let Some((lift, _)) = rest.split_once(')')
    {
        figures.push(figure("lift", lift));
    }
    Some(WrittenRule {
        body,
        head,
        figures,
    })
}

/// The names, and the count after them.
fn weka_side(text: &str) -> Option<(Side, &str)> {
    let (items, count) = text.trim_end_matches([' ', '<', '\t']).rsplit_once(' ')?;
    let bracketed = items
        .trim()
        .strip_prefix('[')
        .and_then(|items| items.strip_suffix("]:"));
    let names = match bracketed {
        Some(items) => weka_names(items, ", "),
        None => weka_names(items, " "),
    };
    Some((names, count))
}

/// Each name is `attribute=value`, so it ends with the first piece that holds an equals sign.
fn weka_names(text: &str, separator: &str) -> Side {
    let pieces: Vec<&str> = text.trim().split(separator).collect();
    let is_flagged = |piece: &&str| WEKA_FLAGS.iter().any(|flag| piece.ends_with(flag));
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
    if !all_flagged
        && let [.., name, rest] = &mut names[..]
        && !rest.contains('=')
    {
        *name = format!("{name}{separator}{rest}");
        names.pop();
    }
    Side::Names(names)
}

/// `{a, b} -> {c} (conf: 0.413, supp: 0.063, lift: 0.925, conv: 0.943)`
fn efficient_apriori(line: &str) -> Option<WrittenRule> {
    let (rule, figures) = line.strip_suffix(')')?.split_at(line.rfind("(conf:")?);
    let (body, head) = split_rule(rule.trim())?;
    let figures = figures[1..]
        .split(", ")
        .filter_map(|text| text.split_once(':'))
        .map(|(name, value)| figure(name, value))
        .collect();
    Some(WrittenRule {
        body,
        head,
        figures,
    })
}

/// `c <- a b (15.3, 41.3)`: in percent, the support of the body and the confidence. The body's
/// count may follow its support, as in `15.3/71`.
fn borgelt(line: &str) -> Option<WrittenRule> {
    let (rule, measures) = line.strip_suffix(')')?.rsplit_once('(')?;
    let (head, body) = rule.split_once(" <-")?;
    let (support, confidence) = measures.split_once(',')?;
    let (support, count) = match support.split_once('/') {
        Some((share, count)) => (share, Some(count)),
        None => (support, None),
    };
    let percent = |name, text: &str| {
        let number = text.trim().trim_end_matches('%');
        number.parse::<f64>().ok()?;
        Some(figure(name, &format!("{number}%")))
    };
    let mut figures = vec![
        percent("bodysupport", support)?,
        percent("confidence", confidence)?,
    ];
    if let Some(count) = count {
        figures.push(figure("bodycount", count));
    }
    Some(WrittenRule {
        body: Side::Spaced(body.to_owned()),
        head: Side::Spaced(head.to_owned()),
        figures,
    })
}

/// `"7" "{a,12\" pizza} => {c}" 0.09 0.76 ...`, with any separator, quoted or not.
fn arules(line: &str, columns: &[String]) -> Option<WrittenRule> {
    let start = line.find('{')?;
    let end = line.rfind('}')? + 1;
    let rule = line.get(start..end)?;
    let is_quoted = line[..start].ends_with('"');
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
    if cells.len() != columns.len() || !rule.contains("=>") {
        return None;
    }
    let (body, head) = split_rule(&rule)?;
    let figures = columns
        .iter()
        .zip(cells)
        .map(|(name, cell)| figure(name, cell))
        .collect();
    Some(WrittenRule {
        body,
        head,
        figures,
    })
}

/// The names of the columns after the rule, if `header` is one that arules writes.
fn arules_columns(header: &str) -> Option<Vec<String>> {
    let header = header.to_lowercase();
    let mut names = header
        .split([' ', ',', ';', '\t', '|'])
        .map(|name| name.trim_matches('"'))
        .filter(|name| !name.is_empty());
    let is_rule = |name: &&str| ["rules", "lhs", "rhs"].contains(name);
    if !is_rule(&names.next()?) {
        return None;
    }
    let columns: Vec<String> = names.skip_while(is_rule).map(str::to_owned).collect();
    // Only the reader of tables knows periods.
    let has_periods = columns.iter().any(|name| name == "period");
    (!has_periods).then_some(columns)
}

impl Dialect {
    /// The first dialect that reads any line of `head`, the beginning of a file.
    pub fn of(head: &str) -> Option<Self> {
        let lines = || head.lines().map(trim).filter(|line| !line.is_empty());
        let header = lines().take_while(|line| !line.contains("=>")).last();
        let arules = header.and_then(arules_columns).map(Self::Arules);
        let others = [
            Self::Spmf,
            Self::Weka,
            Self::EfficientApriori,
            Self::Borgelt,
        ];
        for dialect in others.into_iter().chain(arules) {
            if lines().any(|line| dialect.parse(line).is_some()) {
                return Some(dialect);
            }
        }
        let is_weka_without_rules = lines().any(|line| {
            line.starts_with("No large itemsets and rules") || line.starts_with("No rules found")
        });
        is_weka_without_rules.then_some(Self::Weka)
    }

    fn parse(&self, line: &str) -> Option<WrittenRule> {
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
        let first = collector.records.len();
        let mut line = String::new();
        let mut number = 0;
        while text.next_line(&mut line, &mut number)? {
            let line = trim(&line);
            if let Some(rule) = self.parse(line) {
                collector.add(number, rule.into_record(number))?;
                continue;
            }
            // Weka prints a report around its rules; the others print nothing else once they have
            // begun.
            let may_be_report = matches!(self, Self::Weka) || collector.records.len() == first;
            let is_comment =
                line.starts_with(['#', '%', '@']) || !line.contains(char::is_alphanumeric);
            if line.contains(arrow) || !(may_be_report || is_comment) {
                let cause = format!("{} is no rule as {name} writes them", words::quoted(line));
                let error =
                    Error::input(cause).fix("mend it, or check whether the file was cut short");
                collector.add(number, Err(error))?;
            }
        }
        if matches!(self, Self::Weka) {
            drop_flags(&mut collector.records[first..]);
        }
        Ok(name.to_owned())
    }
}

/// Where all names end in the same flag, they are the items of baskets, and it is no part of them.
fn drop_flags(records: &mut [Record<Side>]) {
    let mut names: Vec<&mut String> = Vec::new();
    for record in records {
        for side in [&mut record.body, &mut record.head] {
            if let Side::Names(own) = side {
                names.extend(own);
            }
        }
    }
    let ends_all = |flag: &&str| names.iter().all(|name| name.ends_with(flag));
    if let Some(flag) = WEKA_FLAGS.into_iter().find(ends_all) {
        for name in names {
            name.truncate(name.len() - flag.len());
        }
    }
}
