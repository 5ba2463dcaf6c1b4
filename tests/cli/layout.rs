//! The source keeps to docs/architecture.md: imports point down, and no files import each other.
//!
//! It is read as rustfmt writes it. A folder's `mod.rs` may name its files and be named by them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// From the top down.
const LAYERS: [&[&str]; 13] = [
    &["cli"],
    &["api"],
    &["web", "output"],
    &["jobs"],
    &["wording"],
    &["store", "input"],
    &["findings"],
    &["rules"],
    &["forecast", "preferences", "drift"],
    &["columns"],
    &["table"],
    &["history"],
    &["stats", "model", "support"],
];

/// Tests may import whatever they need, and the program only calls the library.
const EXEMPT: [&str; 4] = ["tests", "testing", "fuzz", "main"];

/// A path from the crate's root, such as `["table", "sums"]`.
type Name = Vec<String>;

/// What one file defines, and the paths into the crate that it names.
struct Module {
    defined: BTreeSet<String>,
    paths: Vec<Name>,
}

fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// `a::{b, c::d}` gives `a::b` and `a::c::d`. The text may go on after the path.
fn spelt_out(text: &str) -> Vec<Name> {
    let mut paths = Vec::new();
    let mut path = Name::new();
    // For each open brace, the length of the path before it.
    let mut braces = Vec::new();
    let mut rest = text;
    loop {
        rest = rest.trim_start();
        if let Some(inner) = rest.strip_prefix('{') {
            braces.push(path.len());
            rest = inner;
            continue;
        }
        let end = rest.find(|letter| !is_in_name(letter) && letter != '*');
        let (word, after) = rest.split_at(end.unwrap_or(rest.len()));
        if !word.is_empty() && word != "self" {
            path.push(word.to_owned());
        }
        if let Some(further) = after.strip_prefix("::") {
            rest = further;
            continue;
        }
        if !word.is_empty() {
            paths.push(path.clone());
        }
        if braces.is_empty() {
            return paths;
        }
        rest = &after[after.find([',', '}']).unwrap()..];
        if rest.starts_with('}') {
            braces.pop();
        }
        rest = &rest[1..];
        let Some(&length) = braces.last() else {
            return paths;
        };
        path.truncate(length);
    }
}

/// The words of a line that may be the name of a public item, or of a type made in a macro.
fn defined_in(line: &str) -> Vec<&str> {
    if line.starts_with("pub") && !line.contains("use ") {
        let head = line.split([':', '<', '=', '{']).next().unwrap();
        return head.split(|letter| !is_in_name(letter)).collect();
    }
    let in_macro = line
        .strip_prefix("    ")
        .and_then(|line| line.strip_suffix(" {"));
    Vec::from_iter(in_macro.map(|line| line.trim_start_matches("pub struct ")))
}

/// Each module's code, without comments and tests.
fn read(folder: &Path, module: &[String]) -> BTreeMap<Name, String> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let mut name = module.to_vec();
        if stem != "mod" && stem != "lib" {
            name.push(stem.to_owned());
        }
        if path.is_dir() {
            files.extend(read(&path, &name));
        } else if path.extension().is_some_and(|own| own == "rs") && !EXEMPT.contains(&stem) {
            let text = fs::read_to_string(&path).unwrap();
            let lines = text
                .lines()
                .take_while(|line| !line.ends_with("mod tests {"));
            let code: Vec<&str> = lines
                .filter(|line| !line.trim().starts_with("//"))
                .collect();
            files.insert(name, code.join("\n"));
        }
    }
    files
}

fn parse(module: &[String], files: &BTreeMap<Name, String>) -> Module {
    let code = &files[module];
    let mut paths = Vec::new();
    for (end, _) in code.match_indices("::") {
        let before = code[..end].trim_end_matches(is_in_name);
        let first = &code[before.len()..end];
        let is_child = || files.contains_key(&[module, &[first.to_owned()]].concat());
        if before.ends_with(':') || !(first == "crate" || first == "super" || is_child()) {
            continue;
        }
        for path in spelt_out(&code[before.len()..]) {
            let mut whole = module.to_vec();
            for word in path {
                match word.as_str() {
                    "crate" => whole.clear(),
                    "super" => whole.truncate(whole.len() - 1),
                    _ => whole.push(word),
                }
            }
            paths.push(whole);
        }
    }
    Module {
        defined: code
            .lines()
            .flat_map(defined_in)
            .map(str::to_owned)
            .collect(),
        paths,
    }
}

/// The module that defines what the path names, through the re-exports of folders.
fn home(path: &[String], modules: &BTreeMap<Name, Module>) -> Name {
    let length = (0..=path.len()).rfind(|&length| modules.contains_key(&path[..length]));
    let (module, rest) = path.split_at(length.unwrap());
    let Some(name) = rest
        .first()
        .filter(|name| !modules[module].defined.contains(*name))
    else {
        return module.to_vec();
    };
    for exported in &modules[module].paths {
        let (last, from) = exported.split_last().unwrap();
        if (last == name || last == "*") && from.len() > module.len() && from.starts_with(module) {
            let found = home(&[from, &rest[..1]].concat(), modules);
            if last == name || modules[&found].defined.contains(name) {
                return found;
            }
        }
    }
    module.to_vec()
}

/// None for the crate's root.
fn layer(module: &[String]) -> Option<usize> {
    let top = module.first()?.as_str();
    let layer = LAYERS.iter().position(|layer| layer.contains(&top));
    Some(layer.unwrap_or_else(|| panic!("{top} is in no layer")))
}

fn faults(files: &BTreeMap<Name, String>) -> Vec<String> {
    let parsed = |name: &Name| (name.clone(), parse(name, files));
    let modules: BTreeMap<Name, Module> = files.keys().map(parsed).collect();
    let mut imports = BTreeSet::new();
    for (name, module) in &modules {
        imports.extend(
            module
                .paths
                .iter()
                .map(|path| (name.clone(), home(path, &modules))),
        );
    }
    let mut faults = Vec::new();
    for (from, to) in &imports {
        let [own, other] = [from, to].map(|module| module.join("/"));
        if layer(to).is_some() && layer(to) < layer(from) {
            faults.push(format!("{own} imports {other}, which is above it"));
        }
        if from < to && !to.starts_with(from) && imports.contains(&(to.clone(), from.clone())) {
            faults.push(format!("{own} and {other} import each other"));
        }
    }
    faults
}

#[test]
fn imports_point_down_and_no_two_files_import_each_other() {
    let files = read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[]);
    assert_eq!(faults(&files), Vec::<String>::new());
}

#[test]
fn faults_show_through_braces_and_re_exports() {
    let files = [
        ("", ""),
        ("jobs", "pub fn run() {}"),
        ("table", "pub use a::*;\npub use b::{B, other};"),
        ("table/a", "use super::{c::{self, C}, B};\npub struct A;"),
        ("table/b", "pub struct B(crate::table::A);"),
        ("table/c", "pub const C: fn() = crate::jobs::run;"),
    ];
    let module = |(path, code): (&str, &str)| {
        let name = path.split_terminator('/').map(str::to_owned).collect();
        (name, code.to_owned())
    };
    assert_eq!(
        faults(&files.map(module).into()),
        [
            "table/a and table/b import each other",
            "table/c imports jobs, which is above it"
        ]
    );
}
