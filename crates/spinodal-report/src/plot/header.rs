//! The title and the legend. Both stand above the plot, where they cover no data.

use super::canvas::{Anchor, Canvas, Font};
use super::geometry::Rect;
use super::{Label, Series};

const LINE: f64 = 21.0;
const KEY_WIDTH: f64 = 24.0;
const KEY_GAP: f64 = 6.0;
const ENTRY_GAP: f64 = 16.0;

/// Draws them between `left` and `right`, and returns where the plot may begin.
pub(crate) fn draw(
    canvas: &mut Canvas,
    title: &Label,
    series: &[Series],
    [left, right]: [f64; 2],
) -> f64 {
    let mut y = -3.0;
    if !title.is_empty() {
        y += LINE + 2.0;
        // Bold letters are wider by an eighth.
        let size = Font::TITLE.size.min((right - left) / (1.125 * title.width(1.0)));
        canvas.text(
            [left, y - 2.0],
            title,
            Font { size: (size * 2.0).floor() / 2.0, ..Font::TITLE },
        );
    }
    let font = Font::TICK.anchored(Anchor::Start);
    let mut x = f64::INFINITY;
    let mut listed: Vec<&Label> = Vec::new();
    for (one, name) in series.iter().filter_map(|one| Some((one, one.name.as_ref()?))) {
        if listed.contains(&name) {
            continue;
        }
        listed.push(name);
        let width = KEY_WIDTH + KEY_GAP + name.width(font.size);
        if x + width > right {
            (x, y) = (left, y + LINE);
        }
        one.draw_key(canvas, Rect::new(x, y - 6.0, KEY_WIDTH, 12.0));
        canvas.text([x + KEY_WIDTH + KEY_GAP, y], name, font);
        x += width + ENTRY_GAP;
    }
    y + 17.0
}
