//! The table of forecasts.

use super::bulk::{integer, real, text};
use super::{Store, Value};
use crate::model::{Predicted, RecentErrors, RuleId};
use crate::support::error::Result;

/// One history's forecast for one period.
#[derive(Clone, Copy)]
pub struct ForecastRow<'a> {
    pub rule: RuleId,
    pub measure: &'a str,
    pub step: u32,
    pub period: &'a str,
    pub model: &'a str,
    pub predicted: Option<Predicted>,
    pub errors: Option<RecentErrors>,
    /// Why nothing is predicted.
    pub reason: Option<&'a str>,
}

/// One history's stored forecast.
pub struct StoredForecast {
    pub measure: String,
    /// The label of the first period after its past.
    pub first_period: String,
    /// Each period's label with its forecast. Empty where there is only a reason.
    pub steps: Vec<(String, Predicted)>,
    pub errors: Option<RecentErrors>,
    pub reason: Option<String>,
}

impl Store {
    pub fn clear_forecasts(&self) -> Result<()> {
        self.execute("DELETE FROM forecast", []).map(drop)
    }

    pub fn add_forecasts(&self, rows: &[ForecastRow<'_>]) -> Result<()> {
        let null = Value::Null.as_ref();
        let values = rows.iter().map(|row| {
            [
                integer(row.rule.0),
                text(row.measure),
                integer(row.step),
                text(row.period),
                text(row.model),
                row.predicted
                    .map_or(null, |predicted| real(predicted.value)),
                row.predicted.map_or(null, |predicted| real(predicted.low)),
                row.predicted.map_or(null, |predicted| real(predicted.high)),
                row.errors.map_or(null, |errors| real(errors.own)),
                row.errors.map_or(null, |errors| real(errors.of_last_value)),
                row.reason.map_or(null, text),
            ]
        });
        self.insert_all("forecast", values)
    }

    /// The forecast rules, those of findings first.
    pub fn forecast_rules(&self, limit: u32) -> Result<Vec<RuleId>> {
        self.all(job_sql!("forecast_rules"), [limit], |row| row.get(0))
    }

    pub fn forecasts_of(&self, rule: RuleId) -> Result<Vec<StoredForecast>> {
        let mut forecasts: Vec<StoredForecast> = Vec::new();
        let sql = "SELECT * FROM forecast WHERE rule_id = ? ORDER BY measure, step";
        self.each(sql, [rule], |row| {
            if row.get::<_, u32>("step")? == 1 {
                let own: Option<f64> = row.get("error")?;
                let errors = own.zip(row.get("last_value_error")?);
                forecasts.push(StoredForecast {
                    measure: row.get("measure")?,
                    first_period: row.get("period")?,
                    steps: Vec::new(),
                    errors: errors.map(|(own, of_last_value)| RecentErrors { own, of_last_value }),
                    reason: row.get("reason")?,
                });
            }
            if let Some((forecast, value)) = forecasts.last_mut().zip(row.get("value")?) {
                let predicted = Predicted {
                    value,
                    low: row.get("low")?,
                    high: row.get("high")?,
                };
                forecast.steps.push((row.get("period")?, predicted));
            }
            Ok(())
        })?;
        Ok(forecasts)
    }
}
