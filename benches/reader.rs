//! Our reader of delimited text beside the `csv` crate, each turning a file into columns of numbers.
//!
//! The crate is used at its best: one reused byte record, a large buffer, and `fast-float2` for the numbers.

use std::fmt::Write;
use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use thalweg::{DataOptions, describe_data};

const ROWS: usize = 1_000_000;
const RUNS: usize = 9;

type Spelling = fn(f64) -> String;

fn with_csv_crate(path: &Path) -> usize {
    let mut reader = csv::ReaderBuilder::new().buffer_capacity(1 << 18).from_path(path).unwrap();
    let (mut record, mut columns) = (csv::ByteRecord::new(), [(); 4].map(|()| Vec::with_capacity(ROWS)));
    while reader.read_byte_record(&mut record).unwrap() {
        for (column, cell) in columns.iter_mut().zip(&record) {
            column.push(fast_float2::parse::<f64, _>(cell).unwrap());
        }
    }
    black_box(columns)[0].len()
}

fn with_ours(path: &Path) -> usize {
    describe_data(path, &DataOptions::new()).unwrap().rows
}

fn median_seconds(read: impl Fn() -> usize) -> f64 {
    let time = |_| {
        let began = Instant::now();
        assert_eq!(read(), ROWS);
        began.elapsed().as_secs_f64()
    };
    let mut seconds: Vec<f64> = (0..RUNS).map(time).collect();
    seconds.sort_by(f64::total_cmp);
    seconds[RUNS / 2]
}

fn main() {
    let spellings: [(&str, Spelling); 3] = [
        ("six decimals", |x| format!("{x:.6}")),
        ("all digits", |x| x.to_string()),
        ("quoted", |x| format!("\"{x:.6}\"")),
    ];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    println!("The crate's time over ours, for {ROWS} rows of 4 numbers");
    for (name, spelled) in spellings {
        let (mut random, mut text) = (rand_pcg::Pcg64::seed_from_u64(1), "a,b,c,d\n".to_owned());
        for _ in 0..ROWS {
            let cells = [(); 4].map(|()| spelled(20.0 * random.random::<f64>() - 10.0));
            writeln!(text, "{}", cells.join(",")).unwrap();
        }
        std::fs::write(&path, text).unwrap();
        let theirs = median_seconds(|| with_csv_crate(&path));
        let alone = one_thread.install(|| median_seconds(|| with_ours(&path)));
        let together = median_seconds(|| with_ours(&path));
        let threads = rayon::current_num_threads();
        println!("{name:13} {:5.2} on one thread   {:5.2} on {threads}", theirs / alone, theirs / together);
    }
}
