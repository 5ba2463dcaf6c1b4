//! One data file of a folder, with the columns that its place there stands for.

use std::path::PathBuf;

#[derive(Clone, Debug)]
pub struct PartitionColumn {
    /// As it is spelt in the folder's name.
    pub name: String,
    pub value: String,
    /// Whether it stands in the path that the user gave.
    pub is_in_own_name: bool,
}

pub struct Part {
    pub path: PathBuf,
    pub partition: Vec<PartitionColumn>,
    pub remark: Option<String>,
}

/// Hive's spelling of a name or a value in a folder's name.
pub fn unescape(text: &str) -> String {
    if text == "__HIVE_DEFAULT_PARTITION__" {
        return String::new();
    }
    percent_encoding::percent_decode_str(text)
        .decode_utf8_lossy()
        .into_owned()
}
