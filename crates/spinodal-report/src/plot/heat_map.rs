//! A table of coloured cells.

use super::canvas::{Anchor, Canvas, Font, Stroke};
use super::colour_bar::ColourBar;
use super::geometry::Rect;
use super::{Colour, Figure, Label, header};

/// The cells share about this many pixels across, within the limits of [`CELL_WIDTHS`].
const GRID_WIDTH: f64 = 390.0;
const CELL_WIDTHS: (f64, f64) = (46.0, 130.0);
const LEAST_BAR_HEIGHT: f64 = 220.0;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct HeatMap {
    pub title: Label,
    pub rows: Vec<Label>,
    pub columns: Vec<Label>,
    /// The quantity and its unit, for the colour bar.
    pub quantity: Label,
    /// A place without a cell stays blank.
    pub cells: Vec<Cell>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Cell {
    pub row: usize,
    pub column: usize,
    /// Without one the cell is grey. Infinity takes the last colour.
    pub value: Option<f64>,
    /// A few characters, written in the cell.
    pub text: String,
    pub hover: String,
    /// Where a click leads.
    pub link: Option<String>,
}

impl HeatMap {
    pub fn draw(&self) -> Figure {
        let widest = |labels: &[Label]| {
            labels.iter().map(|label| label.width(Font::LABEL.size)).fold(0.0, f64::max)
        };
        let columns = self.columns.len() as f64;
        let width = (GRID_WIDTH / columns).clamp(CELL_WIDTHS.0, CELL_WIDTHS.1).floor();
        let width = width.max(widest(&self.columns) + 8.0);
        let height = (0.8 * width).min(330.0 / self.rows.len() as f64).max(32.0).floor();
        let left = widest(&self.rows).ceil() + 26.0;
        let right = left + columns * width;
        let whole_width = (right + 24.0 + ColourBar::WIDTH).max(420.0);

        let mut canvas = Canvas::default();
        let top = header::draw(&mut canvas, &self.title, &[], [left, whole_width - 8.0]);
        let bottom = top + self.rows.len() as f64 * height;
        let place = |row: usize, column: usize| {
            Rect::new(left + column as f64 * width, top + row as f64 * height, width, height)
        };
        let bar = ColourBar::new(self.cells.iter().filter_map(|cell| cell.value));
        for cell in &self.cells {
            let colour = match (&bar, cell.value) {
                (Some(bar), Some(value)) => bar.colour(value),
                (None, Some(_)) => Colour::ramp(1.0),
                (_, None) => Colour::PALE,
            };
            cell.draw(&mut canvas, place(cell.row, cell.column), colour);
        }
        for (row, label) in self.rows.iter().enumerate() {
            let at = [left - 9.0, place(row, 0).centre()[1]];
            canvas.text(at, label, Font::LABEL.anchored(Anchor::End));
        }
        for (column, label) in self.columns.iter().enumerate() {
            canvas.text([place(0, column).centre()[0], bottom + 16.0], label, Font::LABEL);
        }
        let bar_bottom = bottom.clamp(top + LEAST_BAR_HEIGHT, top + 2.0 * LEAST_BAR_HEIGHT);
        if let Some(bar) = &bar {
            bar.draw(&mut canvas, right + 24.0, [top + 1.0, bar_bottom - 1.0], &self.quantity);
        }
        let whole_height = (bottom + 38.0).max(if bar.is_some() { bar_bottom + 16.0 } else { 0.0 });
        let description = format!("{}: {}", self.title.text(), self.quantity.text());
        Figure::new(canvas, [whole_width, whole_height], description)
    }
}

impl Cell {
    fn draw(&self, canvas: &mut Canvas, place: Rect, colour: Colour) {
        canvas.fill(&[place.corners()], colour, 1.0);
        canvas.outline(&place.corners(), Stroke::solid(Colour::WHITE, 2.0));
        let text = Label::plain(&self.text);
        let size = ((place.right - place.left - 8.0) / text.width(1.0)).min(14.0).floor();
        canvas.text(place.centre(), &text, Font { size, colour: colour.contrast(), ..Font::TICK });
        canvas.hover_box(place, &self.hover, self.link.as_deref());
    }
}
