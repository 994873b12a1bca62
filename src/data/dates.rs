//! Dates and times as days since 1970-01-01.

use crate::error::{Error, Result, shortened};

/// A date, or a time of day, as it is written.
#[derive(Clone, Copy)]
enum Written {
    Days(f64),
    TimeOfDay(f64),
    /// Two numbers of which either may be the month, the year, and the time of day.
    YearLast([i64; 2], i64, f64),
}

/// The days of each of a column's `texts`, and the order in which day and month were read if that had to be settled.
/// `None` if they are not all dates, or all times of day.
///
/// # Errors
///
/// Dates such as `03/04/2020` of which none settles the order, or which disagree on it.
pub(crate) fn days_of(texts: &[String]) -> Option<Result<(Vec<f64>, Option<&'static str>)>> {
    let written: Vec<Written> = texts.iter().map(|text| read(text)).collect::<Option<_>>()?;
    let times = written.iter().filter(|own| matches!(own, Written::TimeOfDay(_))).count();
    if written.is_empty() || (1..written.len()).contains(&times) {
        return None;
    }
    let with_month_at = |month: usize| -> Vec<Option<f64>> {
        let days = |&own: &Written| match own {
            Written::Days(days) | Written::TimeOfDay(days) => Some(days),
            Written::YearLast(parts, year, time) => Some(civil(year, parts[month], parts[1 - month])? + time),
        };
        written.iter().map(days).collect()
    };
    let readings = [with_month_at(1), with_month_at(0)];
    let quoted = |at: usize| format!("`{}`", shortened(&texts[at], 40));
    let refuse = |message: String| Err(Error::new(message).help("write the dates as 2020-03-04, with the year first"));
    let whole = |reading: usize| readings[reading].iter().flatten().copied().collect();
    Some(match readings.each_ref().map(|days| days.iter().position(Option::is_none)) {
        [None, None] => match (0..texts.len()).find(|&at| readings[0][at] != readings[1][at]) {
            Some(at) => refuse(format!("no row settles whether {} has the day or the month first", quoted(at))),
            None => Ok((whole(0), None)),
        },
        [None, Some(_)] => Ok((whole(0), Some("day"))),
        [Some(_), None] => Ok((whole(1), Some("month"))),
        [Some(a), Some(b)] => refuse(format!("{} has the day first, but {} has the month first", quoted(b), quoted(a))),
    })
}

/// Why a column that is mostly dates is not all dates.
pub(crate) fn stray_among_dates(texts: &[String]) -> Option<&String> {
    let mut strays = texts.iter().filter(|text| read(text).is_none());
    (2 * strays.clone().count() < texts.len()).then(|| strays.next())?
}

/// The days of an ISO date or time.
pub(crate) fn iso_days(text: &str) -> Option<f64> {
    match read(text)? {
        Written::Days(days) | Written::TimeOfDay(days) => Some(days),
        Written::YearLast(..) => None,
    }
}

/// The ISO date on which so many days since 1970-01-01 fall.
pub(crate) fn iso_date(days: f64) -> String {
    let guess = 1971 + (days / 365.2425).floor() as i64;
    let months = (guess - 2..=guess).flat_map(|year| (1..=12).map(move |month| (year, month)));
    let mut firsts = months.filter_map(|(year, month)| Some((year, month, civil(year, month, 1)?)));
    let (year, month, first) = firsts.rfind(|&(.., first)| first <= days).unwrap_or((1970, 1, 0.0));
    format!("{year:04}-{month:02}-{:02}", (days - first).floor() + 1.0)
}

fn digits(text: &str, lengths: std::ops::RangeInclusive<usize>) -> Option<i64> {
    (lengths.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())).then(|| text.parse().ok())?
}

fn read(text: &str) -> Option<Written> {
    let text = text.trim();
    if text.as_bytes().get(2) == Some(&b':') {
        return time_of_day(text).map(Written::TimeOfDay);
    }
    let (date, time) = match text.split_once([' ', 'T']) {
        Some((date, time)) => (date.trim_end_matches(','), time_of_day(time.trim_start())?),
        None => (text, 0.0),
    };
    let mark = date.chars().find(|mark| "-/.".contains(*mark))?;
    match date.split(mark).collect::<Vec<_>>()[..] {
        [year, month] if mark == '-' => civil(digits(year, 4..=4)?, digits(month, 2..=2)?, 1).map(Written::Days),
        [year, month, day] if year.len() == 4 => {
            Some(Written::Days(civil(digits(year, 4..=4)?, digits(month, 1..=2)?, digits(day, 1..=2)?)? + time))
        }
        [first, second, year] => {
            let (first, second, year) = (digits(first, 1..=2)?, digits(second, 1..=2)?, digits(year, 4..=4)?);
            civil(year, first, second).or(civil(year, second, first))?;
            Some(Written::YearLast([first, second], year, time))
        }
        _ => None,
    }
}

/// `14:05`, `2:05:09.5 PM` or `14:05:09+01:00` in days, and in UTC if it has a zone.
fn time_of_day(text: &str) -> Option<f64> {
    let end = text.find(|own: char| !own.is_ascii_digit() && !":.,".contains(own)).unwrap_or(text.len());
    let mut parts = text[..end].splitn(3, ':');
    let (hour, minute) = (digits(parts.next()?, 1..=2)?, digits(parts.next()?, 2..=2)?);
    let second: f64 = parts.next().map_or(Some(0.0), |second| second.replace(',', ".").parse().ok())?;
    let minutes = match &*text[end..].trim().to_uppercase() {
        "" | "Z" | "UTC" | "GMT" => 60 * hour,
        half @ ("AM" | "PM") if (1..=12).contains(&hour) => 60 * (hour % 12 + 12 * i64::from(half == "PM")),
        zone => {
            let offset = zone.strip_prefix(['+', '-'])?.replace(':', "");
            let offset = digits(&offset, 4..=4).or(digits(&offset, 2..=2).map(|hours| 100 * hours))?;
            60 * hour - (offset / 100 * 60 + offset % 100) * if zone.starts_with('-') { -1 } else { 1 }
        }
    };
    let is_on_the_clock = (hour < 24 || (hour, minute, second) == (24, 0, 0.0)) && minute < 60 && second < 61.0;
    is_on_the_clock.then(|| ((minutes + minute) as f64 * 60.0 + second) / 86_400.0)
}

/// The days to a date of the Gregorian calendar, if there is such a date. Years are counted from March, which puts the
/// leap day last.
fn civil(year: i64, month: i64, day: i64) -> Option<f64> {
    let to_first = |month: i64| {
        let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
        365 * year + year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400) + (153 * month + 2) / 5 - 719_468
    };
    let exists = (1..=12).contains(&month) && (1..=to_first(month + 1) - to_first(month)).contains(&day);
    exists.then(|| (to_first(month) + day - 1) as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(texts: &[&str]) -> Option<Result<Vec<f64>>> {
        days_of(&texts.iter().map(|&text| text.to_owned()).collect::<Vec<_>>()).map(|days| Ok(days?.0))
    }

    #[test]
    fn dates_are_those_of_r() {
        for (text, days) in [
            ("1970-01-01", 0.0),
            ("2020-02-29", 18321.0),
            ("1900-03-01", -25508.0),
            ("2000/12/31", 11322.0),
            ("2020-03", 18322.0),
            ("2020-03-01T18:00:00Z", 18322.75),
            ("2020-03-01 00:00:00+06:00", 18321.75),
            ("2020-03-01 12:00 AM", 18322.0),
            ("06:00:00", 0.25),
        ] {
            assert_eq!(iso_days(text), Some(days), "{text}");
        }
        for text in ["2021-02-29", "1900-02-29", "2020-13-01", "2020-03-01 25:00", "03/04/2020", "1-2-3", "é:é", ""] {
            assert_eq!(iso_days(text), None, "{text}");
        }
        for days in (-40_000..40_000).step_by(7).map(f64::from) {
            assert_eq!(iso_days(&iso_date(days + 0.5)), Some(days));
        }
    }

    #[test]
    fn some_row_must_settle_the_order_of_day_and_month() {
        assert_eq!(column(&["01.03.2020", "13.03.2020 6:00"]), Some(Ok(vec![18322.0, 18334.25])));
        assert_eq!(column(&["3/1/2020", "3/13/2020"]), Some(Ok(vec![18322.0, 18334.0])));
        assert!(column(&["01/03/2020", "02/03/2020"]).unwrap().unwrap_err().message().contains("no row settles"));
        assert!(column(&["13/03/2020", "03/14/2020"]).unwrap().unwrap_err().message().contains("but `03/14/2020`"));
        assert!(column(&["01/03/20", "13/03/20"]).is_none() && column(&["2020-03-01", "12:00"]).is_none());
    }
}
