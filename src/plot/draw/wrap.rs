//! Line breaks for legends and notes.

/// Breaks a list into lines no wider than `room`.
pub(super) fn wrapped<T>(items: impl IntoIterator<Item = T>, width: impl Fn(&T) -> f64, room: f64) -> Vec<Vec<T>> {
    let (mut lines, mut used): (Vec<Vec<T>>, f64) = (Vec::new(), 0.0);
    for item in items {
        let width = width(&item);
        used += width;
        match lines.last_mut() {
            Some(line) if used <= room => line.push(item),
            _ => {
                lines.push(vec![item]);
                used = width;
            }
        }
    }
    lines
}
