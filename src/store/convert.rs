//! Between rcm's types and errors and SQLite's.

use rusqlite::ErrorCode;
use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, ToSql, ToSqlOutput, ValueRef};

use super::{Job, Reason};
use crate::drift::Kind as DriftKind;
use crate::model::{
    AttributeId, BodyId, Direction, FindingId, ItemId, Kept, Measure, Named, Pattern, PeriodId,
    Role, RuleId, Shape, Side,
};
use crate::support::error::{Error, ErrorKind};

macro_rules! as_integer {
    ($($id:ident),+) => {$(
        impl ToSql for $id {
            fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
                Ok(self.0.into())
            }
        }

        impl FromSql for $id {
            fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
                u32::column_result(value).map(Self)
            }
        }
    )+};
}

macro_rules! as_name {
    ($($named:ident),+) => {$(
        impl ToSql for $named {
            fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
                Ok(self.name().into())
            }
        }

        impl FromSql for $named {
            fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
                Self::from_name(value.as_str()?).ok_or(FromSqlError::InvalidType)
            }
        }
    )+};
}

as_integer!(AttributeId, BodyId, FindingId, ItemId, PeriodId, RuleId);
as_name!(
    Direction, DriftKind, Job, Kept, Measure, Pattern, Reason, Role, Shape, Side
);

pub fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::store(format!("the store is damaged: {cause}"))
        .fix("restore it from a backup, or ingest the source files into a new store")
}

pub fn to_json(value: &impl serde::Serialize) -> Result<String, Error> {
    serde_json::to_string(value).map_err(Error::store)
}

pub fn from_json<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, Error> {
    serde_json::from_str(text)
        .map_err(|error| damaged(format!("stored settings cannot be read ({error})")))
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        use rusqlite::Error::{
            FromSqlConversionFailure, IntegralValueOutOfRange, InvalidColumnType,
        };
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => damaged(error),
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => Self::new(
                ErrorKind::Busy,
                "another program holds a write lock on the store",
            )
            .fix("commit or close it there, or wait longer with --wait SECONDS"),
            Some(ErrorCode::DiskFull) => Self::no_room("the disk is full"),
            Some(ErrorCode::SystemIoFailure) => Self::no_room("the disk refused a read or a write")
                .fix("check its space and health, and run the same command again"),
            Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen | ErrorCode::PermissionDenied) => {
                Self::new(ErrorKind::Io, error)
                    .fix("check the permissions of the store and of its folder")
            }
            Some(ErrorCode::TooBig) => {
                Self::store("a period's transactions exceed 1 GB when compressed")
                    .fix("use shorter periods, or --no-keep-transactions")
            }
            _ if matches!(
                error,
                FromSqlConversionFailure(..) | IntegralValueOutOfRange(..) | InvalidColumnType(..)
            ) =>
            {
                damaged(error)
            }
            _ => Self::store(error),
        }
    }
}
