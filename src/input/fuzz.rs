//! Mutates small valid files of every format and reads them: errors are fine, panics are not.
//!
//! `RCM_FUZZ_ROUNDS=500000 cargo test fuzz` runs for some minutes.

use std::path::PathBuf;

use fastrand::Rng;

use super::rules::{read_rules, recover};
use super::*;
use crate::model::{Every, ItemId, Items, ReadingSettings, Roles};
use crate::support::progress::Silent;

const TRANSACTIONS: [&str; 20] = [
    "date,id,item,item\nDay,Number,First?,Second?\n\"mardi 5 mars 2024 à 14h30\",1,a,\n\"5. marts 2024 kl. 14.30 EST\",1,b,a\nTotal,2,,\n",
    "date,id,item,,n\n,,a,b,Response\n1900-01-01,1,a,,#REF!\n2024-03-05,,,b,2.10\n2024-03-06,2,a,b,NA\n,2,a,,2.9\n",
    "date,id,item,n\n2024-03-05,1,\"A (x, y), B, c\",1\n2024-03-05,2,\"B, c\",1\n2024-03-06,3,\"B, c, A (x, y)\",1\n",
    "{\"schema\": {\"fields\": []}, \"data\": [{\"date\": \"2024-01\", \"id\": -12345678901234567890123, \"item\": [1], \"n\": 1}]}",
    "Report\n\ndate;id;item;n\n31.01.2024 09:30;1;\"tea; green\";1,5\n01.02.24;1;café;1.000,5\n",
    "date,id,item,n\n2024-03-05T23:30:01+01:00,7,\"['a', 'b\\u00e9']\",2\nMar 5th 2024 1:02 PM,8,\"{a,b}\",(3)\n2024-W11,9,a|b,€4\n45356,9,b,1e3\n",
    "a\tb\tc\nb\nc\ta\na\tb\n",
    "date,a,b\n2024Q1,1,0\n2024Q2,true,false\n",
    "@ITEM=1=tea\n1 2 3:6:1 2 3\n2 3:2:1 1\n# note\n4:1:1\n",
    "[{\"date\": \"2024-01-02\", \"id\": 1, \"item\": [\"a\", null], \"n\": NaN, \"x\": {\"y\": true}},\n{\"date\": 1709596800}]",
    "{\"date\": {\"0\": \"2024-01\", \"1\": \"2024-02\"}, \"item\": [\"a\", \"b\"]}",
    "{\"columns\": [\"date\", \"item\"], \"data\": [[\"2024-01\", \"a\"]]}\n",
    "[\"a\", \"b\"]\n[\"c\"]\n",
    "date,id,item,n\n,,,60,Grand total\n2024-01,1,a,10\n2024-01,1,b,20\n2024-01,1,Total,30\n2024-02,2,a,12\n2024-02,2,b,18\n2024-02,2 Total,,30\nTotal: All,--,--,60\n\nSource: a shop\n",
    " date       | id | item | n\n------------+----+------+---\n 2024-01-01 |  1 | a|é  | 2\n 2024-02-01 |  2 | b    | 3\n(2 rows)\n",
    "┌─────────┬──────┐\n│  date   │ item │\n│ varchar │ text │\n├─────────┼──────┤\n│ 2024-01 │ a    │\n├─────────┴──────┤\n│ 1 rows         │\n└────────────────┘\n",
    "| date | item |\n|:--|--:|\n| 2024-01 | a\\|b |\n",
    "date     id  item\n-------  --  ----\n2024-01  1   é\n2024-02  2   b\n",
    "item,Jan-24,Feb-24,n_2024_03,Q1 2024,Total\na,10,20,30,60,60\nb,1,,3,4,4\nAll,11,20,33,64,64\n",
    "year,item,Jan,Feb,Mar\n2023,a,1,2,3\n2024,a,4,5,\n",
];

const SPLICES: [&str; 34] = [
    "\"",
    "'",
    "\\",
    ",",
    ";",
    "\t",
    "\n",
    "\r",
    " ",
    "\0",
    "{",
    "}",
    "[",
    "]",
    "(",
    ")",
    ":",
    "-",
    ".",
    "=>",
    "==>",
    "<-",
    "%",
    "é",
    "\u{feff}",
    "0",
    "9999",
    "1e308",
    "1e-300",
    "4294967295",
    "99999999999999999999",
    "W53",
    "NaN",
    "=t",
];

fn seeds() -> Vec<Vec<u8>> {
    let folder = |name: &str| {
        std::fs::read_dir(
            PathBuf::from(env!("CARGO_MANIFEST_DIR"))
                .join("fixtures")
                .join(name),
        )
        .unwrap()
    };
    let mut paths: Vec<PathBuf> = folder("rules")
        .chain(folder("forms"))
        .map(|file| file.unwrap().path())
        .filter(|path| path.is_file())
        .collect();
    paths.sort();
    TRANSACTIONS
        .iter()
        .map(|text| text.as_bytes().to_vec())
        .chain(paths.iter().map(|path| std::fs::read(path).unwrap()))
        .collect()
}

fn mutate(rng: &mut Rng, seeds: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = seeds[rng.usize(..seeds.len())].clone();
    for _ in 0..rng.usize(..6) {
        let start = rng.usize(..=bytes.len());
        let end = (start + rng.usize(..4) * rng.usize(..6)).min(bytes.len());
        let other = &seeds[rng.usize(..seeds.len())];
        let inserted = match rng.u8(..8) {
            0 => vec![rng.u8(..)],
            1 => Vec::new(),
            2 => bytes[start..end].repeat(rng.usize(..40)),
            3 => other[rng.usize(..other.len())..]
                .iter()
                .copied()
                .take(rng.usize(..60))
                .collect(),
            4 => vec![rng.u8(b'0'..=b'9')],
            _ => SPLICES[rng.usize(..SPLICES.len())].into(),
        };
        bytes.splice(start..end, inserted);
    }
    bytes
}

fn as_transactions(sources: &[Source], rng: &mut Rng) -> crate::Result<()> {
    let name = |name: &str| Some(name.to_owned());
    let roles = match rng.u8(..4) {
        0 => Roles {
            basket: name("id"),
            item: name("item"),
            quantity: name("n"),
            ..Roles::default()
        },
        1 => Roles {
            items: name("item"),
            ..Roles::default()
        },
        _ => Roles::default(),
    };
    let every = [
        None,
        Some(Every::Rows(2)),
        Some(Every::Value),
        "2w".parse().ok(),
    ][rng.usize(..4)];
    let given = ReadingSettings {
        roles,
        every,
        timezone: name("Asia/Tokyo"),
        date_format: rng.bool().then(|| "dmy".to_owned()),
        ..ReadingSettings::default()
    };
    let remembered = ReadingSettings::default();
    let options = FileOptions::default();
    let request = Request {
        settings: given.clone(),
        given: &given,
        remembered: &remembered,
        options: &options,
        needs_time: every != Some(Every::Rows(2)),
        progress: &Silent,
    };
    let read = read_periods(
        sources,
        &understand(sources, request)?,
        None,
        &mut Items::default(),
        rng.bool(),
        &Silent,
    )?;
    (0..read.periods.len()).try_for_each(|period| read.transactions(period).map(drop))
}

fn as_rules(sources: &[Source], rng: &mut Rng) -> crate::Result<()> {
    let mut items = Items::default();
    let mut intern = |names: Vec<String>| {
        Vec::from_iter(
            names
                .iter()
                .map(|name| items.intern(items.spell(None, name)))
                .collect::<std::collections::BTreeSet<ItemId>>(),
        )
    };
    let records: Vec<_> = read_rules(sources, &FileOptions::default(), None, rng.bool())?
        .records
        .into_iter()
        .map(|record| record.map(&mut intern))
        .collect();
    let recovered = recover(&records, rng.bool().then_some(40), |error, _| error)?;
    assert!(recovered.rules.iter().all(
        |rule| rule.rule_count <= rule.body_count && rule.body_count <= recovered.transactions
    ));
    Ok(())
}

#[test]
fn no_mutated_file_makes_a_parser_panic() {
    let rounds = std::env::var("RCM_FUZZ_ROUNDS").map_or(3000, |rounds| rounds.parse().unwrap());
    let seeds = seeds();
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut read = [0; 2];
    for round in 0..rounds {
        let mut rng = Rng::with_seed(round);
        let bytes = mutate(&mut rng, &seeds);
        std::fs::write(file.path(), &bytes).unwrap();
        let sources = Source::all(&[file.path().to_owned()]).unwrap();
        let outcomes = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            [
                as_transactions(&sources, &mut rng).is_ok(),
                as_rules(&sources, &mut rng).is_ok(),
            ]
        }));
        let outcomes =
            outcomes.unwrap_or_else(|_| panic!("round {round}: {}", bytes.escape_ascii()));
        read = [0, 1].map(|kind| read[kind] + u64::from(outcomes[kind]));
    }
    // Were nearly all refused at once, the deeper code would go untested.
    assert!(read.iter().all(|&files| files * 20 > rounds), "{read:?}");
}
