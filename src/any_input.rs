//! What must hold for any input at all. The fuzz targets and the quick property tests both run it.

use std::sync::Arc;

use crate::data::{Source, decode_text};
use crate::syntax::{self, StatementKind};
use crate::{Model, Order};

const TABLE: &str = "x,y,g\n1,2.5,a\n2,0,b\n3,NA,a\n4,-1,b\n";

/// A model compiles or is refused with a message, and what compiles can be differentiated.
pub fn model(bytes: &[u8]) {
    let Ok(text) = decode_text(bytes) else { return };
    // The table takes the place of one `data` line. More would open whatever files the input names.
    let data_lines = |program: syntax::Program| {
        program.statements.iter().filter(|statement| matches!(statement.kind, StatementKind::Data { .. })).count()
    };
    if syntax::parse(&text).map_or(0, data_lines) > 1 {
        return;
    }
    let table = Arc::new(Source::from_bytes("table.csv", TABLE.into()).expect("a valid table"));
    let result = Model::builder(&text).data_source(table).build().and_then(|model| {
        let start = model.parameters().start();
        let order = if start.len() <= 50 { Order::Hessian } else { Order::Gradient };
        assert_eq!(model.evaluand()?.evaluate(start, order).gradient.len(), start.len());
        for (_, quantity) in model.reports().iter().filter(|_| start.len() <= 50) {
            quantity.function.jacobian(start, 0..quantity.function.rows().min(300));
        }
        model.problem()
    });
    if let Err(error) = result {
        assert!(error.render_error(false).starts_with("error"));
    }
}

/// A table is read or refused, and the columns that can be read have one length.
pub fn table(bytes: &[u8]) {
    let Ok(source) = Source::from_bytes("table", bytes.to_vec()) else { return };
    let read = |column: usize| source.read(&[column]).ok().map(|columns| columns[0].values.len());
    let lengths: Vec<usize> = (0..source.headers().len().min(8)).filter_map(read).collect();
    assert!(lengths.windows(2).all(|pair| pair[0] == pair[1]), "{lengths:?}");
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    #[test]
    fn inputs_that_once_failed_are_handled() {
        for (folder, run) in [("model", super::model as fn(&[u8])), ("table", super::table)] {
            let folder = format!("{}/tests/inputs/{folder}", env!("CARGO_MANIFEST_DIR"));
            for file in std::fs::read_dir(folder).unwrap() {
                run(&std::fs::read(file.unwrap().path()).unwrap());
            }
        }
    }

    /// Random formulas that parse, with no regard for sizes or domains.
    #[test]
    fn well_formed_nonsense_is_handled() {
        const LEAVES: &[&str] =
            &["a", "v", "w", "x", "y", "g", "i", "A", "0", "1", "2", "20", "-1", "0.5", "inf", "[]", "\"a\""];
        const FORMS: &[&str] = &[
            "(# + #)",
            "(#*#)",
            "(#/#)",
            "(#^#)",
            "(# @ #)",
            "(# == #)",
            "(# > #)",
            "(#:#)",
            "#[#]",
            "#[#, #]",
            "#[:, #]",
            "[#, #]",
            "sum(#)",
            "[# for i in #]",
            "sum(# for i in 1:20)",
            "ifelse(#, #, #)",
            "log(#)",
            "c(#, #)",
            "F(#)",
            "F(#)",
            "F(#, #)",
        ];
        let names: Vec<&str> = crate::functions::all().map(|function| function.name).collect();
        let mut random = Pcg64::seed_from_u64(1);
        for _ in 0..4000 {
            let mut formula = "#".to_owned();
            let growth = random.random_range(1..5);
            for step in 0.. {
                let holes: Vec<usize> = formula.match_indices('#').map(|(at, _)| at).collect();
                let Some(&at) = holes.get(random.random_range(0..holes.len().max(1))) else { break };
                let choices = if step < growth { FORMS } else { LEAVES };
                let part = choices[random.random_range(0..choices.len())];
                formula.replace_range(at..=at, &part.replace('F', names[random.random_range(0..names.len())]));
            }
            let text = format!(
                "param a = 2; param v[2] = 1; param w[20] = 1; i = 1; A = [[a, 1], [2, 3]]\nminimize sum({formula})"
            );
            assert!(std::panic::catch_unwind(|| super::model(text.as_bytes())).is_ok(), "{text}");
        }
    }
}
