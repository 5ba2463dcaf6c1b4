//! The jobs, as the log of runs names them.

use crate::model::named_enum;

named_enum! {
    Job {
        Ingest = "ingest",
        Remine = "remine",
        Detect = "detect",
        Prune = "prune",
        Rank = "rank",
        Explain = "explain",
        Forecast = "forecast",
        Preferences = "preferences",
        Breakdown = "breakdown",
        DriftRare = "drift rare",
        DriftUtility = "drift utility",
    }
}
