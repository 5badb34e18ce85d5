//! A moment in time: milliseconds in storage, RFC 3339 on the wire.

use std::{fmt, ops::Add, str::FromStr, time::Duration};

use serde::{Deserialize, Serialize};
use time::{OffsetDateTime, format_description::well_known::Rfc3339};

/// 9999-12-31T23:59:59.999Z, the last moment that RFC 3339 can write.
const LATEST: i64 = 253_402_300_799_999;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema), schema(value_type = String, format = DateTime))]
#[serde(try_from = "String", into = "String")]
pub struct Timestamp(i64);

impl Timestamp {
    pub fn from_millis(millis: i64) -> Self {
        Self(millis.clamp(0, LATEST))
    }

    /// An end as a person writes it: `2030-01-31`, which lasts through that day, or `2030-01-31 09:30`, perhaps with
    /// seconds and an offset. Without an offset it is in UTC. Files, the command line and the console all read with this.
    pub fn read_end(typed: &str) -> Option<Self> {
        Self::read(typed, "23:59:59")
    }

    /// The same, but a date means the start of that day.
    pub fn read_start(typed: &str) -> Option<Self> {
        Self::read(typed, "00:00:00")
    }

    fn read(typed: &str, default_time: &str) -> Option<Self> {
        let typed = typed.trim();
        let (date, time) = typed.split_once(['T', 't', ' ']).unwrap_or((typed, default_time));
        let (clock, offset) = time.split_at(time.find(['Z', 'z', '+', '-']).unwrap_or(time.len()));
        let clock = clock.trim();
        let seconds = if clock.len() == "09:30".len() { ":00" } else { "" };
        let offset = match (offset.len(), offset.split_at_checked("+01".len())) {
            (0, _) => "Z".to_owned(),
            (3, _) => format!("{offset}:00"),
            (5, Some((hours, minutes))) => format!("{hours}:{minutes}"),
            _ => offset.to_owned(),
        };
        format!("{date}T{clock}{seconds}{offset}").parse().ok()
    }

    pub fn millis(self) -> i64 {
        self.0
    }

    /// The form that a `datetime-local` input takes, in UTC: `2030-01-31T09:30`.
    pub fn to_minute(self) -> String {
        self.to_string().chars().take(16).collect()
    }

    /// "31 Jan", in UTC.
    pub fn to_day(self) -> String {
        let date = OffsetDateTime::UNIX_EPOCH + time::Duration::milliseconds(self.0);
        format!("{} {:.3}", date.day(), date.month().to_string())
    }

    /// "3 days ago" or "in 2 hours".
    pub fn relative_to(self, now: Self) -> String {
        const UNITS: [(i64, &str); 5] =
            [(31_536_000, "year"), (2_592_000, "month"), (86_400, "day"), (3_600, "hour"), (60, "minute")];
        let seconds = (self.0 - now.0).abs() / 1000;
        // The slack makes an invite of 72 hours read "in 3 days" a moment after it was made.
        let Some((size, unit)) = UNITS.into_iter().find(|(size, _)| seconds + size / 50 >= *size) else {
            return if self.0 > now.0 + 5_000 { "in a moment" } else { "just now" }.to_owned();
        };
        let span = crate::text::count(((seconds + size / 2) / size) as usize, unit);
        if self > now { format!("in {span}") } else { format!("{span} ago") }
    }
}

impl Add<Duration> for Timestamp {
    type Output = Self;

    fn add(self, span: Duration) -> Self {
        Self::from_millis(self.0.saturating_add(i64::try_from(span.as_millis()).unwrap_or(i64::MAX)))
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let moment = OffsetDateTime::UNIX_EPOCH + time::Duration::milliseconds(self.0);
        formatter.write_str(&moment.format(&Rfc3339).map_err(|_| fmt::Error)?)
    }
}

impl FromStr for Timestamp {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let moment =
            OffsetDateTime::parse(text, &Rfc3339).map_err(|_| "expected a time such as 2030-01-31T09:30:00Z")?;
        Ok(Self::from_millis(moment.unix_timestamp() * 1000 + i64::from(moment.millisecond())))
    }
}

impl TryFrom<String> for Timestamp {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<Timestamp> for String {
    fn from(moment: Timestamp) -> Self {
        moment.to_string()
    }
}
