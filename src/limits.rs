//! Every limit on the size of a model or its data. `docs/limits.md` lists them for users.

use crate::error::Error;

/// The most of something that thalweg accepts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limit {
    pub most: u64,
    unit: &'static str,
    advice: &'static str,
}

pub(crate) const NESTING: Limit =
    Limit { most: 1_000, unit: "levels of nesting", advice: "name the inner parts with definitions such as `a = ...`" };

pub(crate) const NODES: Limit = Limit {
    most: 5_000_000,
    unit: "expression nodes once functions are expanded",
    advice: "write repeated terms as one `sum(... for i in 1:n)` or as a vector expression",
};

pub(crate) const PARAMETERS: Limit =
    Limit { most: 10_000_000, unit: "parameters", advice: "check the length in the `param` line" };

pub(crate) const INFERRED_PARAMETERS: Limit = Limit {
    most: 2_000,
    unit: "parameters in a model with standard errors",
    advice: "their covariance is a dense matrix, so fit the model in smaller parts",
};

pub(crate) const ELEMENTS: Limit =
    Limit { most: 2_000_000_000, unit: "elements in one range or array", advice: "check the ends of the range" };

pub(crate) const STORED: Limit = Limit {
    most: 100_000_000,
    unit: "computed numbers held in one vector",
    advice: "reduce it with `sum`, which holds none of them",
};

pub(crate) const DATA_FILE_BYTES: Limit = Limit {
    most: 16_000_000_000,
    unit: "bytes in one data file",
    advice: "save only the rows and columns that the model uses",
};

pub(crate) const DATA_ROW_BYTES: Limit = Limit {
    most: 16_000_000,
    unit: "bytes in one row of a data file",
    advice: "look for a quote that is never closed",
};

pub(crate) const UNPACKED_GROWTH: Limit = Limit {
    most: 100,
    unit: "times its own size that a workbook, a gzip file or a Parquet file may unpack to",
    advice: "if the file is sound, unpack it or save it as CSV",
};

pub(crate) const MODEL_FILE_BYTES: Limit = Limit {
    most: 50_000_000,
    unit: "bytes in one model file",
    advice: "move the numbers to a data file and read it with `data \"file.csv\"`",
};

pub(crate) const STARTS: Limit = Limit {
    most: 100_000_000,
    unit: "numbers in all the starts, each start counting as at least 100",
    advice: "ask for fewer with --starts",
};

pub(crate) const FULL_MATRIX: Limit = Limit {
    most: 5_000,
    unit: "parameters for a method that holds a full matrix",
    advice: "use `--method lbfgs` or `auto`",
};

pub(crate) const DECOMPOSED: Limit = Limit {
    most: 1_000,
    unit: "parameters for `lm`, `gauss-newton`, `--fix-hessian pinv` and a Hessian by `--fd`",
    advice: "leave the option out",
};

pub(crate) const EQUATIONS: Limit =
    Limit { most: 20_000, unit: "equations in one system", advice: "minimize the sum of their squared differences" };

pub(crate) const CONSTRAINTS: Limit =
    Limit { most: 10_000_000, unit: "constraints", advice: "check the ends of the range" };

pub(crate) const ACTIVE_SET: Limit =
    Limit { most: 1_000, unit: "parameters for `sqp`", advice: "use `--method interior-point` or `auto`" };

impl Limit {
    /// Refuses a `count` past the limit. It is a float because users may ask for 1e300 of something.
    pub fn check(self, count: f64) -> Result<(), Error> {
        // A fuzzer would take the long runs that large sizes ask for as hangs.
        let most = if cfg!(fuzzing) { self.most.min(20_000) } else { self.most };
        if count > most as f64 { Err(self.error()) } else { Ok(()) }
    }

    pub fn error(self) -> Error {
        let message = format!("this is past the limit of {} {}", with_commas(self.most), self.unit);
        Error::new(message).help(self.advice)
    }
}

/// `1234567` as `1,234,567`.
pub(crate) fn with_commas(count: u64) -> String {
    let digits = count.to_string();
    let mut text = String::new();
    for (place, digit) in digits.chars().enumerate() {
        if place > 0 && (digits.len() - place).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}
