//! The words that people put in and around tables: units, labels of summaries, and marks in place of a reading.

/// Symbols of units. They are short enough to be the names of parameters.
const UNIT_SYMBOLS: &str = "- s ms us µs ns sec min h hr d day days yr years m mm cm km nm um µm ft in g kg mg µg ug lb l L \
    ml mL mol mM uM µM nM K C F degC deg rad V mV kV A mA W kW J kJ N kN Pa kPa hPa MPa bar mbar psi Hz kHz MHz dB ppm ppb \
    rpm eV keV ohm count counts a.u. au unit units USD EUR $ € TS RN";

/// Units that are spelled out, in lower case and without a plural's `s`.
const UNIT_WORDS: &str = "second secs millisecond minute hour meter metre gram kilogram volt millivolt ampere amp watt \
    hertz kelvin celsius degree newton pascal percent sequence mo dy mn degt degf ua µa uv µv μs μm dbm ghz";

/// Labels that say that a row sums up the others. These lists are in lower case, with letters only.
pub(super) const SUMMARIES: &str = "total totals grandtotal subtotal sum mean average avg median stdev stddev \
    standarddeviation summe gesamt mittelwert somme moyenne totaal totale promedio итого всего 合计 合計 平均";

/// Labels that do so only beside those, since `SD` may be a state and `Max` a person.
const STATISTICS: &str = "sd std se sem stderr standarderror cv rsd n count min max minimum maximum range var variance \
    all overall media";

/// What instruments and laboratories write where there is no reading.
const NO_READING: &str = "bdl bld blq bql nd lod loq trace over overflow ovrflw under invalid error";

/// The letters of a short text, in lower case.
fn letters(text: &[u8]) -> Option<String> {
    let text = str::from_utf8(text).ok().filter(|text| text.len() < 30 && !text.contains(char::is_numeric))?;
    Some(text.chars().filter(|character| character.is_alphabetic()).flat_map(char::to_lowercase).collect())
}

fn is_among(list: &str, text: &[u8]) -> bool {
    letters(text).is_some_and(|letters| list.split(' ').any(|word| word == letters))
}

pub(super) fn is_summary(text: &[u8]) -> bool {
    is_among(SUMMARIES, text)
}

pub(super) fn is_statistic(text: &[u8]) -> bool {
    is_among(STATISTICS, text)
}

pub(super) fn is_no_reading(text: &[u8]) -> bool {
    is_among(NO_READING, text)
}

/// Whether a text is set off as units are, as `(ms)` and `°C` are.
pub(super) fn is_marked_unit(text: &str) -> bool {
    text.starts_with(['(', '[', '°', '%'])
}

pub(super) fn is_unit_symbol(text: &str) -> bool {
    let first = text.split(['/', '^', '*', '·', '²', '³']).next();
    is_marked_unit(text) || UNIT_SYMBOLS.split(' ').any(|unit| Some(unit) == first)
}

pub(super) fn is_unit(text: &str) -> bool {
    let lower = text.to_lowercase();
    // In the place of units, the tables of the US Geological Survey have widths and types such as `14n`.
    let is_format = text.strip_suffix(['s', 'n', 'd']).is_some_and(|width| width.parse::<u8>().is_ok());
    is_format
        || is_unit_symbol(text)
        || UNIT_WORDS.split(' ').any(|unit| unit == lower || Some(unit) == lower.strip_suffix('s'))
}
