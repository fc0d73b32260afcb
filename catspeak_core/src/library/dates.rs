//! Dates and times. A datetime is GameMaker's: a number of days since 30 December 1899.
//!
//! There is no clock and no time zone, so every day has 24 hours.

use crate::heap::RawValue;
use crate::library::maths::numbers;
use crate::report::Result;
use crate::vm::{Args, Builtin, Vm, function};

const SECOND: i64 = 1000;
const MINUTE: i64 = 60 * SECOND;
const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;
/// The datetime of 1 January 1970.
const UNIX_EPOCH: i64 = 25_569;
/// About 270,000 years, as in JavaScript. Within it, no sum here overflows.
const FURTHEST_DAY: f64 = 1e8;
/// The days from 1 March of the year 0 to the datetime 0.
const MARCH_OF_YEAR_0: i64 = 719_468 - UNIX_EPOCH;
const DAYS_IN_400_YEARS: i64 = 146_097;
const CALENDAR_COST: u64 = 2;

macro_rules! part {
    ($declaration:literal, $doc:literal, $part:expr) => {
        function($declaration, $doc, |vm, args| {
            let part: fn(Datetime) -> i64 = $part;
            Ok(RawValue::number(part(Datetime::argument(vm, args, 0)?) as f64))
        })
    };
}

macro_rules! later {
    ($declaration:literal, $doc:literal, $add:expr) => {
        function($declaration, $doc, |vm, args| {
            let add: fn(Datetime, i64) -> Datetime = $add;
            Ok(add(Datetime::argument(vm, args, 0)?, whole(args.number(vm, 1)?)).into())
        })
    };
}

macro_rules! pair {
    ($declaration:literal, $doc:literal, $compute:expr) => {
        function($declaration, $doc, |vm, args| {
            let compute: fn(Datetime, Datetime) -> f64 = $compute;
            let (first, second) =
                (Datetime::argument(vm, args, 0)?, Datetime::argument(vm, args, 1)?);
            Ok(RawValue::number(compute(first, second)))
        })
    };
}

pub(super) const TABLE: &[Builtin] = &[
    function(
        "date_create_datetime(year, month, day, hour, minute, second)",
        "A datetime: the days since 30 December 1899. A part that is too large carries over.",
        |vm, args| {
            vm.spend(10)?;
            let [year, month, day, hour, minute, second] = numbers(vm, args, 0)?.map(whole);
            let time = hour * HOUR + minute * MINUTE + second * SECOND;
            Ok(Datetime::new(year, month, day, time).into())
        },
    ),
    function(
        "date_valid_datetime(year, month, day, hour, minute, second)",
        "Whether the calendar has that moment, in 1970 or later.",
        |vm, args| {
            let [year, month, day, hour, minute, second] = numbers(vm, args, 0)?.map(whole);
            let is_date =
                year >= 1970 && Datetime::new(year, month, day, 0).date() == [year, month, day];
            let is_time =
                [(hour, 24), (minute, 60), (second, 60)].map(|(it, end)| (0..end).contains(&it));
            Ok(RawValue::bool(is_date && is_time == [true; 3]))
        },
    ),
    part!("date_get_year(date)", "The year.", |it| it.date()[0]),
    part!("date_get_month(date)", "The month, from 1 to 12.", |it| it.date()[1]),
    part!("date_get_day(date)", "The day of the month, from 1.", |it| it.date()[2]),
    part!("date_get_hour(date)", "The hour, from 0 to 23.", |it| it.time() / HOUR),
    part!("date_get_minute(date)", "The minute, from 0 to 59.", |it| it.time() / MINUTE % 60),
    part!("date_get_second(date)", "The second, from 0 to 59.", |it| it.time() / SECOND % 60),
    part!("date_get_weekday(date)", "0 for Sunday, up to 6.", |it| (it.day() - 1).rem_euclid(7)),
    part!("date_get_week(date)", "The day of the year, divided by 7 and rounded down.", |it| {
        (it.since_new_year() / DAY + 1) / 7
    }),
    part!("date_get_day_of_year(date)", "From 1 to 366.", |it| it.since_new_year() / DAY + 1),
    part!("date_get_hour_of_year(date)", "The whole hours since the year began.", |it| {
        it.since_new_year() / HOUR
    }),
    part!("date_get_minute_of_year(date)", "The whole minutes since the year began.", |it| {
        it.since_new_year() / MINUTE
    }),
    part!("date_get_second_of_year(date)", "The whole seconds since the year began.", |it| {
        it.since_new_year() / SECOND
    }),
    part!("date_days_in_month(date)", "The length of its month.", |it| {
        let [year, month, _] = it.date();
        Datetime::new(year, month + 1, 0, 0).date()[2]
    }),
    part!("date_days_in_year(date)", "365 or 366.", Datetime::days_in_year),
    function("date_leap_year(date)", "Whether its year has 366 days.", |vm, args| {
        Ok(RawValue::bool(Datetime::argument(vm, args, 0)?.days_in_year() == 366))
    }),
    part!("date_date_of(date)", "The start of its day.", Datetime::day),
    function("date_time_of(date)", "The part of its day that has passed.", |vm, args| {
        Ok(Datetime(Datetime::argument(vm, args, 0)?.time()).into())
    }),
    later!("date_inc_year(date, amount)", "So many whole years later.", |it, years| {
        it.plus_months(12 * years)
    }),
    later!(
        "date_inc_month(date, amount)",
        "So many whole months later. A day that the month lacks carries over into the next.",
        Datetime::plus_months
    ),
    later!("date_inc_week(date, amount)", "So many whole weeks later.", |it, n| it
        .plus(7 * n, DAY)),
    later!("date_inc_day(date, amount)", "So many whole days later.", |it, n| it.plus(n, DAY)),
    later!("date_inc_hour(date, amount)", "So many whole hours later.", |it, n| it.plus(n, HOUR)),
    later!("date_inc_minute(date, amount)", "So many whole minutes later.", |it, n| {
        it.plus(n, MINUTE)
    }),
    later!("date_inc_second(date, amount)", "So many whole seconds later.", |it, n| {
        it.plus(n, SECOND)
    }),
    pair!("date_year_span(date1, date2)", "The time between, in years of 365.25 days.", |a, b| {
        a.span(b, DAY) / 365.25
    }),
    pair!(
        "date_month_span(date1, date2)",
        "The time between, in twelfths of such a year.",
        |a, b| { a.span(b, DAY) / 30.4375 }
    ),
    pair!("date_week_span(date1, date2)", "The time between, in weeks.", |a, b| a.span(b, 7 * DAY)),
    pair!("date_day_span(date1, date2)", "The time between, in days.", |a, b| a.span(b, DAY)),
    pair!("date_hour_span(date1, date2)", "The time between, in hours.", |a, b| a.span(b, HOUR)),
    pair!("date_minute_span(date1, date2)", "The time between, in minutes.", |a, b| {
        a.span(b, MINUTE)
    }),
    pair!("date_second_span(date1, date2)", "The time between, in seconds.", |a, b| {
        a.span(b, SECOND)
    }),
    pair!(
        "date_compare_datetime(date1, date2)",
        "-1 if the first is earlier, 1 if it is later, and else 0.",
        |a, b| (a.0 - b.0).signum() as f64
    ),
    pair!("date_compare_date(date1, date2)", "The same, for their days alone.", |a, b| {
        (a.day() - b.day()).signum() as f64
    }),
    pair!("date_compare_time(date1, date2)", "The same, for their times of day alone.", |a, b| {
        (a.time() / SECOND - b.time() / SECOND).signum() as f64
    }),
    function("date_date_string(date)", "The day as `31/12/1999`.", |vm, args| {
        text(vm, args, Datetime::date_text)
    }),
    function("date_time_string(date)", "The time as `23:59:00`.", |vm, args| {
        text(vm, args, Datetime::time_text)
    }),
    function("date_datetime_string(date)", "Both, with a space between.", |vm, args| {
        text(vm, args, |it| it.date_text() + " " + &it.time_text())
    }),
];

/// Without its fraction, and within 32 bits.
fn whole(number: f64) -> i64 {
    (number as i32).into()
}

fn text(vm: &mut Vm, args: &Args, write: fn(Datetime) -> String) -> Result<RawValue> {
    let text = write(Datetime::argument(vm, args, 0)?);
    vm.spend(2 * text.len() as u64)?;
    vm.new_string(text.as_bytes()).map(RawValue::from)
}

/// In milliseconds.
#[derive(Clone, Copy)]
struct Datetime(i64);

impl From<Datetime> for RawValue {
    fn from(Datetime(milliseconds): Datetime) -> Self {
        Self::number(milliseconds as f64 / DAY as f64)
    }
}

impl Datetime {
    fn argument(vm: &mut Vm, args: &Args, index: usize) -> Result<Self> {
        vm.spend(CALENDAR_COST)?;
        match args.number(vm, index)? {
            days if days.abs() <= FURTHEST_DAY => Ok(Self((days * DAY as f64).round() as i64)),
            _ => Err(args.wrong(vm, index, "a datetime")),
        }
    }

    /// Years are counted from March here and in [`Self::date`], which puts the leap day last.
    fn new(year: i64, month: i64, day: i64, time: i64) -> Self {
        let months = 12 * year + month - 3;
        let (year, month) = (months.div_euclid(12), months.rem_euclid(12));
        let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
        let days = 365 * year + leap_days + (153 * month + 2) / 5 + day - 1;
        Self(time).plus(days - MARCH_OF_YEAR_0, DAY)
    }

    /// The year, the month and the day.
    fn date(self) -> [i64; 3] {
        let days = self.day() + MARCH_OF_YEAR_0;
        let (era, days) = (days.div_euclid(DAYS_IN_400_YEARS), days.rem_euclid(DAYS_IN_400_YEARS));
        let year = (days - days / 1460 + days / 36_524 - days / (DAYS_IN_400_YEARS - 1)) / 365;
        let days = days - (365 * year + year / 4 - year / 100);
        let month = (5 * days + 2) / 153;
        [
            400 * era + year + (month + 2) / 12,
            (month + 2) % 12 + 1,
            days - (153 * month + 2) / 5 + 1,
        ]
    }

    fn day(self) -> i64 {
        self.0.div_euclid(DAY)
    }

    fn time(self) -> i64 {
        self.0.rem_euclid(DAY)
    }

    fn plus(self, count: i64, unit: i64) -> Self {
        Self(self.0.saturating_add(count.saturating_mul(unit)))
    }

    fn plus_months(self, months: i64) -> Self {
        let [year, month, day] = self.date();
        Self::new(year, month + months, day, self.time())
    }

    fn since_new_year(self) -> i64 {
        self.0 - Self::new(self.date()[0], 1, 1, 0).0
    }

    fn days_in_year(self) -> i64 {
        Self::new(self.date()[0], 12, 31, 0).since_new_year() / DAY + 1
    }

    /// It counts whole seconds.
    fn span(self, other: Self, unit: i64) -> f64 {
        ((self.0 - other.0).abs() / SECOND) as f64 / (unit / SECOND) as f64
    }

    fn date_text(self) -> String {
        let [year, month, day] = self.date();
        format!("{day:02}/{month:02}/{year}")
    }

    fn time_text(self) -> String {
        let seconds = self.time() / SECOND;
        format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    }
}
